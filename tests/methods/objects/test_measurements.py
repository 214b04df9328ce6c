"""Measurements of objects, against scikit-image's, ImageJ's and the definitions."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import ndimage
from scipy.spatial.distance import pdist
from skimage.measure import regionprops

import random_images as random
from morphlab.methods import label, otsu
from morphlab.methods._morphology.label_runs import LabelRuns
from morphlab.methods._objects import measure_objects

PROPERTIES = {
    "label": "label",
    "pixels": "num_pixels",
    "area": "area",
    "equivalent_diameter": "equivalent_diameter_area",
    "major_axis": "axis_major_length",
    "minor_axis": "axis_minor_length",
    "eccentricity": "eccentricity",
    "solidity": "solidity",
    "mean": "intensity_mean",
    "min": "intensity_min",
    "max": "intensity_max",
    "std": "intensity_std",
}


def random_labels(rng):
    """Components, or labels that touch, nest, come in pieces and have gaps between them."""
    shape = rng.choice(random.SIDES[:7], 2)
    if rng.random() < 0.5:
        return ndimage.label(random.image(rng, bool, tuple(shape)))[0]
    return (random.image(rng, np.uint8, tuple(shape)) // 43).astype(np.int32) * 7


@pytest.mark.parametrize("spacing", [(1, 1), (0.3, 0.3), (2, 0.5)])
def test_the_numbers_are_those_of_regionprops(spacing):
    for rng in random.generators(16):
        labels = random_labels(rng)
        image = rng.normal(1000, 5, labels.shape)
        table = measure_objects(labels, {"": image}, spacing)
        objects = regionprops(labels, image, spacing=spacing)
        names = PROPERTIES | ({"perimeter": "perimeter"} if spacing[0] == spacing[1] else {})
        for ours, theirs in names.items():
            assert_allclose(table[ours], [each[theirs] for each in objects], 1e-9, 1e-6, ours)
        for index, each in enumerate(objects):
            centroid = table["centroid_row"][index], table["centroid_column"][index]
            assert_allclose(centroid, each.coords.mean(axis=0))
            if each.eccentricity > 1e-3:
                turn = table["orientation"][index] - each.orientation
                assert np.sin(turn) == pytest.approx(0, abs=1e-6)
            corners = (each.coords[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
            feret = pdist(np.unique(corners, axis=0) * spacing).max()
            assert table["feret_diameter"][index] == pytest.approx(feret)
        assert all(np.isfinite(column).all() for column in table.values())
        assert (table["circularity"] <= 1).all()


def test_pixels_that_are_not_square():
    table = measure_objects(np.pad(np.ones((4, 10), int), 2), spacing=(2, 0.5))
    assert table["area"] == [40]
    assert table["feret_diameter"] == pytest.approx([9.434], abs=1e-3)
    assert table["perimeter"] == pytest.approx([2 * (3 * 2 + 9 * 0.5)], rel=0.1)
    assert table["orientation"] == [0]


def test_a_circle_in_oblong_pixels_is_round():
    y, x = np.indices((70, 140))
    table = measure_objects((np.hypot(2 * y - 70, x - 70) < 60).astype(int), spacing=(2, 1))
    assert table["perimeter"] == pytest.approx([2 * np.pi * 60], rel=0.08)
    assert table["eccentricity"] < 0.15


def test_the_smallest_squares():
    labels = np.zeros((5, 12), int)
    labels[1, 1], labels[1:3, 3:5], labels[1:4, 6:9] = 1, 2, 3
    table = measure_objects(labels)
    assert_array_equal(table["area"], [1, 4, 9])
    assert_allclose(table["feret_diameter"], [1.414, 2.828, 4.243], atol=1e-3)
    assert_array_equal(table["circularity"], 1)
    assert_array_equal(table["eccentricity"], 0)


@pytest.mark.filterwarnings("error")
def test_intensities_leave_out_what_is_not_finite():
    labels = np.array([[1, 1, 1, 1, 1, 2, 3, 3]])
    image = np.array([[0.25, 0.5, np.nan, 0.75, np.inf, np.nan, 1e308, 1e308]])
    table = measure_objects(labels, {"": image, "red": np.full(labels.shape, 200, np.uint8)})
    assert [table[name][0] for name in ("min", "max", "mean", "sum")] == [0.25, 0.75, 0.5, 1.5]
    assert table["std"][0] == pytest.approx(np.std([0.25, 0.5, 0.75]))
    assert all(np.isnan(table[name][1]) for name in ("min", "max", "mean", "std", "sum"))
    assert not any(np.isinf(column).any() for column in table.values())
    assert_array_equal(table["sum_red"], [1000, 200, 400])


def test_no_objects_give_empty_columns():
    table = measure_objects(np.zeros((3, 3), np.int32), {"": np.ones((3, 3))})
    assert {len(column) for column in table.values()} == {0}


def test_more_objects_than_16_bits_hold():
    mask = np.zeros((540, 540), bool)
    mask[::2, ::2] = True
    table = measure_objects(label(mask))
    assert_array_equal(table["label"], np.arange(270**2) + 1)
    assert_array_equal(table["centroid_row"], np.nonzero(mask)[0])


def test_labels_may_be_huge_and_in_several_pieces():
    labels = np.array([[0, 2**40, 0], [7, 0, 2**40]])
    assert measure_objects(labels)["label"].tolist() == [7, 2**40]
    assert_array_equal(LabelRuns.find(labels).paint(np.array([2, 1])), [[0, 1, 0], [2, 0, 1]])


def test_a_regions_rim_is_a_border_but_a_dead_pixel_is_not():
    labels, region = np.zeros((9, 20), int), np.ones((9, 20), bool)
    labels[0, 1], labels[3:6, 3:6], labels[3:6, 12:15] = 1, 2, 3
    region[:, 15:] = region[4, 4] = False
    assert measure_objects(labels)["touches_border"].tolist() == [True, False, False]
    assert measure_objects(labels, region=region)["touches_border"].tolist() == [True, False, True]


def test_imagejs_areas(data):
    image = np.asarray(Image.open(data / "imagej/blobs.gif").convert("L"))
    expected = np.loadtxt(data / "imagej/blobs-particles.tsv", skiprows=1)[:, 1]
    assert_array_equal(measure_objects(label(otsu(image, objects="dark")))["area"], expected)

    planes, side = tifffile.imread(data / "imagej/confocal-mask.tif"), 1 / 2.295473
    areas = [measure_objects(label(each > 0), spacing=(side, side))["area"] for each in planes]
    expected = np.loadtxt(data / "imagej/confocal-particles.tsv", skiprows=1)[:, 1]
    assert_allclose(np.concatenate(areas), expected, atol=1e-3)
