"""Known answers on the classic exercises."""

import numpy as np
import pytest

from morphlab.imaging import read_image
from morphlab.methods import Pipeline, granulometry, label
from morphlab.methods._morphology import count_objects


@pytest.fixture
def run(data):
    return lambda text, name: Pipeline.parse(text).run(read_image(data / "textbook" / name))


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("blobz1.png", 130),
        ("blobz2.png", 94),
        ("fingerprint.tif", 125),
        ("polymersomes.tif", 181),
        ("rice.tif", 134),
    ],
)
def test_otsu(run, name, level):
    assert run("otsu", name).threshold == level


@pytest.mark.parametrize(
    ("name", "level", "within"),
    [("blobz1.png", 130, 1), ("blobz2.png", 94, 1), ("polymersomes.tif", 169.4, 0.05)],
)
def test_iterative(run, name, level, within):
    assert run("iterative", name).threshold == pytest.approx(level, abs=within)


@pytest.mark.parametrize(
    ("text", "pixels", "objects"),
    [
        ("otsu", 256_011, 497),
        ("long-characters", 70_635, 104),
        ("fill-holes", 311_450, None),
        ("clear-border", 253_707, 486),
        ("zhang-suen", 43_007, None),
        ("guo-hall", 41_531, 497),
    ],
)
def test_text(run, text, pixels, objects):
    mask = run(text, "text.tif").image
    assert mask.sum() == pixels
    assert objects in (None, count_objects(mask))


@pytest.mark.parametrize("text", ["shading", "tophat se=disk:40 | otsu"])
def test_rice(run, text):
    result = run(text, "rice.tif")
    assert (result.threshold, result.image.sum()) == (57, 102_156)


def test_dowels_come_in_two_sizes(run):
    peaks = granulometry(run("smooth se=disk:5", "dowels.tif").image).peaks
    assert sorted(peaks) == pytest.approx([19, 29], abs=1)


def test_the_texture_boundary_cuts_the_image_in_two(run):
    line = run("texture-boundary", "blobs.tif").image
    sides = label(~line, 4)
    count = sides.max()
    assert (count_objects(line), count) == (1, 2)
    assert np.bincount(sides.ravel())[1:].min() > line.size / 4
