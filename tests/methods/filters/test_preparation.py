import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import random_images as random
from morphlab.methods import Pipeline, box, gaussian, invert, median, opening
from morphlab.methods._estimates import opened

DTYPES = [np.uint8, np.uint16, np.int16, np.float32, np.float64]


def assert_rounded(ours, exact, image):
    assert ours.dtype == image.dtype
    allowed = np.abs(image.astype(float)).max() * 1e-6 + (0 if image.dtype.kind == "f" else 0.5)
    assert_allclose(ours, exact, rtol=0, atol=allowed)


def test_gaussian_is_scipys_rounded(fine_strips):
    for rng in random.generators(80):
        image, sigma = random.image(rng, rng.choice(DTYPES)), rng.choice([0, 0.1, 0.7, 2, 9.3])
        exact = ndimage.gaussian_filter(image.astype(float), sigma, mode="nearest")
        assert_rounded(gaussian(image, sigma), exact, image)


def test_box_is_scipys_rounded(fine_strips):
    for rng in random.generators(80):
        image, size = random.image(rng, rng.choice(DTYPES)), rng.choice([1, 3, 9, 41, 301])
        assert_rounded(box(image, size), ndimage.uniform_filter(image.astype(float), size), image)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_white_stays_white_however_wide_the_blur(dtype):
    image = np.full((3, 70), np.iinfo(dtype).max, dtype)
    for blurred in (
        gaussian(image, 1),
        gaussian(image, 500),
        *(box(image, n) for n in (3, 181, 4001)),
    ):
        assert_array_equal(blurred, image)


@pytest.mark.parametrize(
    ("ours", "plain"),
    [
        (lambda f: gaussian(f, 1.5), lambda f: ndimage.gaussian_filter(f, 1.5, mode="nearest")),
        (lambda f: box(f, 5), lambda f: ndimage.uniform_filter(f, 5)),
    ],
)
def test_blurs_average_the_finite_pixels_alone(ours, plain):
    rng = np.random.default_rng(0)
    image = rng.normal(50, 9, (30, 80))
    valid = rng.random(image.shape) > 0.3
    image[~valid] = rng.choice([np.nan, np.inf, -np.inf], np.count_nonzero(~valid))
    expected = plain(np.where(valid, image, 0)) / plain(valid.astype(float))
    assert_allclose(ours(image), np.where(valid, expected, np.nan))


@pytest.mark.parametrize("size", [1, 3, 5, 7, 9, 11, 13, 17, 19])
def test_median_is_scipys(size, fine_strips):
    for rng in random.generators(12):
        image = random.image(rng, rng.choice([bool, np.uint8, np.int8, np.uint16, np.float32]))
        expected = ndimage.median_filter(image, size, mode="nearest")
        assert_array_equal(median(image, size), expected, strict=True)


@pytest.mark.parametrize(
    ("shape", "size"),
    [((3, 2400), 5), ((135, 140), 19), ((9, 40), 45), ((67, 67), 3), ((69, 130), 5), ((93, 69), 5)],
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_median_has_no_seams_between_its_pieces(shape, size, dtype, fine_strips):
    image = np.random.default_rng(1).integers(np.iinfo(dtype).max, size=shape, dtype=dtype)
    assert_array_equal(median(image, size), ndimage.median_filter(image, size, mode="nearest"))


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([0, 55], np.uint8, [255, 200]),
        ([0, 4000], np.uint16, [4095, 95]),
        ([3, 100], np.int8, [124, 27]),
        ([-128, 127], np.int8, [127, -128]),
        ([1, 2**64 - 1], np.uint64, [2**64 - 2, 0]),
        ([0.25, 1], np.float32, [0.75, 0]),
        ([5, 200], np.float64, [250, 55]),
        ([-3e38, 2], np.float32, [3e38, -2]),
        ([True, False], bool, [False, True]),
    ],
)
def test_invert_turns_about_the_datas_own_white(values, dtype, expected):
    assert_array_equal(invert(np.array([values], dtype)), np.array([expected], dtype), strict=True)


def test_a_threshold_finds_the_same_objects_after_invert():
    image = np.array([[10, 20, 200, 210]], np.uint8)
    assert_array_equal(Pipeline.parse("invert | otsu").run(image, "dark").image, image < 100)


def test_an_opening_outwards_is_that_of_the_continued_plane(fine_strips):
    for rng in random.generators(30):
        plane, reach = random.image(rng, np.float32), rng.choice([1, 2, 3, 20])
        reach = min(reach, max(plane.shape))
        wide = opening(np.pad(plane, reach, "edge"), f"square:{2 * reach + 1}")
        assert_array_equal(opened(plane, 2 * reach, True), wide[reach:-reach, reach:-reach])
