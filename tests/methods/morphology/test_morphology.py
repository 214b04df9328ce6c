import numpy as np
import pytest
from numpy.testing import assert_array_equal

import random_images as random
from morphlab.methods import (
    Pipeline,
    bottomhat,
    boundary,
    closing,
    dilate,
    erode,
    flatten,
    gradient,
    opening,
    tophat,
)
from morphlab.methods._core.elements import as_element


def by_definition(image, se, lowest):
    footprint = as_element(se).footprint
    values, reach = image.astype(float), max(footprint.shape)
    padded = np.pad(values, reach, constant_values=np.nan)
    offsets = (np.argwhere(footprint) - np.array(footprint.shape) // 2) * (1 if lowest else -1)
    shifted = [padded[reach + y :, reach + x :][: len(image), : image.shape[1]] for y, x in offsets]
    return (np.fmin if lowest else np.fmax).reduce(shifted)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16, np.float32])
def test_erosion_and_dilation_follow_their_definitions(dtype):
    for rng in random.generators(80):
        image, se = random.image(rng, dtype), random.element(rng)
        for function, lowest in ((erode, True), (dilate, False)):
            expected, result = by_definition(image, se, lowest), function(image, se)
            covered = ~np.isnan(expected)
            assert result.dtype == image.dtype
            assert_array_equal(result[covered], expected[covered], se)


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_erosion_and_dilation_are_dual(dtype):
    for rng in random.generators(60):
        image, footprint = random.image(rng, dtype), as_element(random.element(rng)).footprint
        odd = np.pad(footprint, [(0, 1 - side % 2) for side in footprint.shape])
        assert_array_equal(erode(image, footprint), ~dilate(~image, odd[::-1, ::-1]))


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.float32])
def test_opening_and_closing_are_idempotent_and_go_one_way(dtype):
    for rng in random.generators(60):
        image, se = random.image(rng, dtype), random.element(rng, origin=dtype is np.float32)
        opened, closed = opening(image, se), closing(image, se)
        assert (opened <= image).all()
        assert (closed >= image).all()
        assert_array_equal(opening(opened, se), opened)
        assert_array_equal(closing(closed, se), closed)


def test_a_mask_and_its_grey_picture_get_the_same_answer():
    for rng in random.generators(40):
        mask, se = random.image(rng, bool), random.element(rng)
        for function in (opening, closing, tophat, bottomhat, gradient):
            assert_array_equal(function(mask, se), function(mask * np.uint8(255), se) > 0)


def test_dilation_is_the_minkowski_sum():
    dot = np.zeros((5, 5), bool)
    dot[2, 2] = True
    assert np.argwhere(dilate(dot, "000/011/000")).tolist() == [[2, 2], [2, 3]]


def test_an_even_element_opens_its_own_shape_in_place():
    block = np.pad(np.ones((2, 2), bool), 2)
    assert_array_equal(opening(block, "square:2"), block)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (4, 5)])
@pytest.mark.parametrize("se", ["square:31", "disk:20", "rect:301x300"])
def test_an_element_larger_than_the_image_sees_all_of_it(shape, se):
    image = np.random.default_rng(0).integers(1, 255, shape, np.uint8)
    assert (erode(image, se) == image.min()).all()
    assert (dilate(image, se) == image.max()).all()
    assert dilate(image == image.max(), se).all()
    assert erode(image > 0, se).all()


def test_repeats_make_a_larger_element():
    image = random.image(np.random.default_rng(1), np.uint8, (40, 40))
    assert_array_equal(erode(image, "square:3", times=3), erode(image, "square:7"))
    assert_array_equal(opening(image, "cross:1", times=3), opening(image, "diamond:3"))


def test_gaps_are_ignored_like_the_outside():
    image = np.array([[5, np.nan, 1, np.inf, 9, 7]], np.float32)
    assert_array_equal(erode(image, "rect:1x3"), [[5, np.nan, 1, np.nan, 7, 7]])
    assert_array_equal(closing(image, "rect:1x3"), [[5, np.nan, 1, np.nan, 9, 9]])


def test_a_difference_of_signed_levels_does_not_wrap():
    image = np.array([[-30000, 30000, -30000]], np.int16)
    assert tophat(image, "rect:1x3").tolist() == [[0, 60000, 0]]
    assert tophat(image // 10, "rect:1x3").dtype == np.int16


def test_boundary_is_the_inner_outline():
    assert_array_equal(
        boundary(random.drawing(".....", ".###.", ".###.", ".###.", ".....")),
        random.drawing(".....", ".###.", ".#.#.", ".###.", "....."),
    )


def test_flatten_gives_ink_one_level_under_any_light():
    light, ink = np.repeat([[240, 60]], 30, axis=1).repeat(20, axis=0), np.zeros((20, 60), bool)
    ink[8:11, [10, 11, 45, 46]] = True
    page = np.where(ink, light // 3, light).astype(np.uint8)
    assert_array_equal(flatten(page, "square:7", objects="dark"), np.where(ink, 85, 255))
    glow = (light // 2 + 50 * ink).astype(np.uint8)
    assert_array_equal(flatten(glow, "square:7", objects="bright"), 50 * ink)
    for image, objects in ((page, "dark"), (glow, "bright")):
        assert_array_equal(
            Pipeline.parse("flatten se=square:7 | otsu").run(image, objects).image, ink
        )
