"""Colour spaces and stains. Each function takes planes of red, green and blue from 0 to 1."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._core import Image

# Linear sRGB to CIE XYZ, as shares of the white of D65.
_TO_XYZ = np.array(
    [[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]]
) / np.array([[0.95047], [1], [1.08883]])
# How much red, green and blue each stain absorbs (Ruifrok and Johnston, 2001).
_STAINS = np.array([[0.65, 0.70, 0.29], [0.07, 0.99, 0.11], [0.27, 0.57, 0.78]])
_DARKEST = 1e-6


def weighted_sum(planes: Sequence[Image], weights: Sequence[float]) -> Image:
    """Term by term, since a matrix product would round differently on each processor."""
    total: Image = planes[0] * np.float32(weights[0])
    for plane, weight in zip(planes[1:], weights[1:], strict=True):
        total += plane * np.float32(weight)
    return total


def _hue(red: Image, green: Image, blue: Image) -> Image:
    top = np.maximum(np.maximum(red, green), blue)
    span = top - np.minimum(np.minimum(red, green), blue)
    sixths = np.where(
        blue == top,
        4 * span + red - green,
        np.where(green == top, 2 * span + blue - red, green - blue),
    )
    hue: Image = sixths / np.maximum(6 * span, 1e-30)
    return hue + (hue < 0)


def _saturation(red: Image, green: Image, blue: Image) -> Image:
    top = np.maximum(np.maximum(red, green), blue)
    share: Image = (top - np.minimum(np.minimum(red, green), blue)) / np.maximum(top, 1e-30)
    return share


def _lab(axis: int, *rgb: Image) -> Image:
    linear = [np.where(c > 0.04045, (abs(c + 0.055) / 1.055) ** 2.4, c / 12.92) for c in rgb]

    def perceived(row: int) -> Image:
        share = weighted_sum(linear, _TO_XYZ[row])
        return np.where(share > 0.008856, np.cbrt(share), 7.787 * share + 16 / 116)

    if axis == 0:
        return np.asarray(116 * perceived(1) - 16)
    return np.asarray((500, 200)[axis - 1] * (perceived(axis - 1) - perceived(axis)))


def _stain(index: int, *rgb: Image) -> Image:
    absorbed = [np.log(np.maximum(plane, _DARKEST)) for plane in rgb]
    weights = np.linalg.inv(_STAINS)[:, index] / np.log(_DARKEST)
    return np.maximum(weighted_sum(absorbed, weights), 0)


SPACES: dict[str, Callable[[Image, Image, Image], Image]] = {
    "hue": _hue,
    "saturation": _saturation,
    "value": lambda red, green, blue: np.maximum(np.maximum(red, green), blue),
    **{f"lab-{axis}": partial(_lab, index) for index, axis in enumerate("lab")},
    "excess-green": lambda red, green, blue: 2 * green - red - blue,
    **{name: partial(_stain, index) for index, name in enumerate(("hematoxylin", "eosin", "dab"))},
}
