"""Cutting touching objects apart, and leaving single ones whole."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import random_images as random
from morphlab.datasets import open_dataset
from morphlab.evaluation._metrics import match_objects
from morphlab.methods import Pipeline, label, split

Y, X = np.indices((130, 200)) - np.array([65.3, 100.3])[:, None, None]


def discs(shape, *circles):
    """Labels of discs (row, column, radius). Where they overlap, the nearer rim gives way."""
    y, x = np.indices(shape)
    depths = np.array([radius - np.hypot(y - row, x - column) for row, column, radius in circles])
    return (depths.argmax(axis=0) + 1) * (depths.max(axis=0) >= 0)


def assert_same_objects(found, truth):
    assert found.max() == truth.max()
    for each in range(1, truth.max() + 1):
        match = found == np.bincount(found[truth == each]).argmax()
        assert np.sum(match & (truth == each)) / np.sum(match | (truth == each)) > 0.8


def test_three_pairs_of_touching_discs_are_six():
    truth = discs((100, 70), *((row, column, 11) for row in (20, 50, 80) for column in (25, 44)))
    assert_same_objects(Pipeline.parse("otsu | split").run(40 + 100 * (truth > 0)).image, truth)


def test_nothing_is_lost_at_the_edge():
    mask = discs((40, 60), (20, 30, 8), (3, 10, 4)) > 0
    assert_array_equal(split(mask), label(mask))
    assert split(mask).max() == 2


def test_pairs_of_all_sizes_in_one_image():
    pairs = [(10, 4), (30, 8), (100, 45)]
    circles = [(y, 100 + side * 0.85 * r, r) for y, r in pairs for side in (-1, 1)]
    truth = discs((150, 200), *circles)
    assert_same_objects(split(truth > 0), truth)


def test_a_small_object_is_cut_from_a_large_one():
    truth = discs((100, 120), (50, 50, 40), (50, 96, 8))
    assert_same_objects(split(truth > 0), truth)


@pytest.mark.parametrize("width", [1, 3, 8, 20])
@pytest.mark.parametrize("angle", [0, 0.3, 0.78])
def test_rods_worms_and_rings_stay_whole(angle, width):
    across, along = Y * np.cos(angle) - X * np.sin(angle), Y * np.sin(angle) + X * np.cos(angle)
    for offset in (across, across - 10 * np.sin(along / 20), np.hypot(Y, X) - 40 - angle):
        mask = (abs(offset) < width / 2 + 0.3) & (abs(along) < 70)
        assert_array_equal(split(mask), label(mask))


def test_a_ragged_object_stays_whole():
    for rng in random.generators(5):
        noise = ndimage.gaussian_filter(rng.normal(size=Y.shape), 2.5)
        mask = ndimage.binary_fill_holes(np.hypot(Y, X / 2) + 2 * noise / noise.std() < 35)
        assert_array_equal(split(mask), label(mask))


def test_narrowing_says_how_sharp_a_neck_must_be():
    mask = discs((60, 90), (30, 33, 20), (30, 57, 20)) > 0
    assert (split(mask).max(), split(mask, narrowing=0.3).max()) == (2, 1)


def test_any_mask_is_shared_out_among_connected_objects_in_reading_order(fine_strips):
    for rng in random.generators(30):
        mask = random.image(rng, bool)
        found = split(mask)
        assert_array_equal(found > 0, mask)
        in_reading_order = list(dict.fromkeys(found[mask].tolist()))
        assert in_reading_order == list(range(1, len(in_reading_order) + 1))
        assert all(label(found == each).max() == 1 for each in np.unique(found[mask])[:20])


def test_real_particles(data):
    scores = []
    for sample in open_dataset(data / "domains/particles").samples:
        truth = sample.load_truth(sample.load_picture().pixels.shape)
        scores.append(match_objects(split(truth.mask), truth.labels).object_f1)
    assert np.mean(scores) > 0.92
