import numpy as np
import pytest

from morphlab.imaging._overlays import (
    ERROR_COLOURS,
    Layer,
    display_range,
    error_classes,
    error_overlay,
    outline,
    stretch,
)


@pytest.mark.parametrize(
    ("values", "dtype", "expected"),
    [
        ([10, 100, 200], "uint8", [10, 100, 200]),
        ([10, 20, 40], "uint8", [0, 85, 255]),
        ([77, 77], "uint8", [77, 77]),
        ([33000, 34000, 36000], "uint16", [0, 85, 255]),
        ([-32768, 32767], "int16", [0, 255]),
        ([False, True], "bool", [0, 255]),
        ([np.nan, 0.25, 0.75, np.inf, -np.inf], "float32", [0, 0, 255, 255, 0]),
        ([np.nan], "float64", [0]),
        ([-1.7e308, 1.7e308], "float64", [0, 255]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_stretch(values, dtype, expected):
    assert stretch(np.array([values], dtype)).tolist() == [expected]


def test_a_hot_pixel_does_not_darken_the_rest_but_a_lone_object_shows():
    image = np.tile(np.arange(100, dtype=np.uint16), (100, 1))
    image[0, 0] = 60000
    assert stretch(image)[5, -1] == 255
    lone = np.zeros((2000, 2000), np.uint16)
    lone[1, 1] = 9
    assert stretch(lone)[1, 1] == 255


def test_the_outline_lies_on_the_objects_outer_pixels():
    mask = np.pad(np.ones((3, 3), bool), 1)
    drawn = outline(mask)
    mask[2, 2] = False
    assert np.array_equal(drawn, mask)


def test_errors_take_their_colours_but_not_on_ignored_pixels():
    predicted, truth, valid = np.array(
        [[[1, 1, 0, 0, 1]], [[1, 0, 1, 0, 0]], [[1, 1, 1, 1, 0]]], bool
    )
    layers = map(Layer, "abc", ERROR_COLOURS, error_classes(predicted, truth, valid))
    picture = error_overlay(np.zeros((1, 5), np.uint8), layers)
    assert list(map(tuple, picture[0])) == [*ERROR_COLOURS, (0, 0, 0), (0, 0, 0)]


def test_a_colour_picture_is_stretched_over_all_its_channels():
    picture = np.zeros((512, 768, 3), np.uint16)
    picture[::2, :, 0], picture[:256, :, 2] = 100, 1000
    assert display_range(picture) == (0, 1000)
