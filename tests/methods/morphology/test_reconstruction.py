import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import morphology

import random_images as random
from morphlab.methods import MethodError, clear_border, fill_holes, label, reconstruct, remove_small
from morphlab.methods._morphology import count_holes, count_objects


def neighbours(connectivity):
    return ndimage.generate_binary_structure(2, connectivity // 4)


@pytest.mark.parametrize("connectivity", [4, 8])
def test_labels_are_scipys(connectivity):
    for rng in random.generators(60):
        mask = random.image(rng, bool)
        expected, count = ndimage.label(mask, neighbours(connectivity))
        assert label(mask, connectivity).max() == count
        assert_array_equal(label(mask, connectivity), expected)


def test_objects_are_8_connected_and_holes_4_connected():
    mask = random.drawing(".#....", "#.#..#", ".#.#..", "..#...")
    assert (count_objects(mask), count_holes(mask)) == (2, 2)


@pytest.mark.parametrize("connectivity", [4, 8])
@pytest.mark.parametrize("shape", [None, (1100, 130)])
def test_grey_reconstruction_is_scikit_images(connectivity, shape):
    for rng in random.generators(2 if shape else 40):
        ceiling = random.image(rng, np.uint8, shape)
        marker = np.where(rng.random(ceiling.shape) < 20 / ceiling.size, ceiling, np.uint8(0))
        expected = morphology.reconstruction(marker, ceiling, footprint=neighbours(connectivity))
        assert_array_equal(reconstruct(marker, ceiling, connectivity), expected)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_a_spiral_is_followed_to_its_end(dtype):
    path = random.spiral(1024).astype(dtype)
    marker = np.zeros_like(path)
    marker[0, 0] = 1
    assert path.sum() > 500_000
    assert_array_equal(reconstruct(marker, path, 4), path)


def test_a_marker_above_the_mask_is_cut_down_to_it():
    ceiling = np.array([[3, 5, 1, 4]], np.uint8)
    assert reconstruct(np.array([[9, 0, 0, 0]], np.uint8), ceiling).tolist() == [[3, 3, 1, 1]]
    assert reconstruct(ceiling == 5, ceiling).tolist() == [[3, 5, 1, 1]]


def test_nothing_regrows_through_a_gap():
    ceiling = np.array([[4, 4, np.nan, 4]], np.float32)
    marker = np.array([[4, np.nan, 0, 1]], np.float32)
    assert_array_equal(reconstruct(marker, ceiling), [[4, 4, np.nan, 1]])


def test_reconstruction_refuses_what_does_not_fit():
    with pytest.raises(MethodError, match=r"\(2, 3\).*\(3, 2\)"):
        reconstruct(np.ones((2, 3)), np.ones((3, 2)))
    with pytest.raises(MethodError, match="4 or 8"):
        reconstruct(np.ones((2, 3)), np.ones((2, 3)), 2)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_a_diamond_holds_a_hole_unless_the_background_is_8_connected(dtype):
    diamond = random.drawing(".....", "..#..", ".#.#.", "..#..", ".....").astype(dtype)
    assert fill_holes(diamond).sum() == 5
    assert_array_equal(fill_holes(diamond, connectivity=8), diamond)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_holes_up_to_max_size_are_filled(dtype):
    mask = random.drawing("##########", "#.#..#...#", "##########").astype(dtype)
    assert_array_equal(fill_holes(mask, 2), random.drawing("#" * 10, "######...#", "#" * 10))


def test_min_size_is_kept():
    mask = random.drawing("#.##.###")
    assert_array_equal(remove_small(mask, 2), random.drawing("..##.###"))


def test_an_object_tied_to_the_border_by_a_corner_is_cleared():
    mask = random.drawing("#.....", ".#..#.", "......")
    assert np.argwhere(clear_border(mask)).tolist() == [[1, 4]]
    assert np.argwhere(clear_border(mask, 4)).tolist() == [[1, 1], [1, 4]]
