"""Estimating an image's noise from a sample of its pixels."""

import math

import numpy as np

from .._core import Image

_SAMPLES = 1 << 13
# Blind to slopes, and to edges that run along an axis (Immerkær, 1996). Its gain on noise is 1.
_CURVATURE = np.outer([1, -2, 1], [1, -2, 1]) / 6
# The lower quartile of a normal variable's absolute value.
_QUARTILE = 0.3186


def neighbourhoods(image: Image) -> Image:
    """The 3 × 3 surroundings of pixels all over the image, as floats of shape (3, 3, count)."""
    height, width = image.shape
    # A stride that shares no factor with the width visits all columns alike.
    stride = max(1, image.size // _SAMPLES)
    while math.gcd(stride, width) > 1:
        stride += 1
    y, x = np.divmod(np.arange(0, image.size, stride), width)
    steps = np.arange(-1, 2)[:, np.newaxis]
    rows, columns = (y + steps).clip(0, height - 1), (x + steps).clip(0, width - 1)
    return np.asarray(image.take(rows[:, np.newaxis] * width + columns), np.float64)


def noise_deviation(image: Image) -> float:
    """The standard deviation of noise that is independent from pixel to pixel."""
    with np.errstate(invalid="ignore"):
        curvatures = np.abs(np.einsum("ij,ijk", _CURVATURE, neighbourhoods(image)))
    curvatures = curvatures[np.isfinite(curvatures)]
    # The quartile rather than the median, as detail may cover more than half of the image.
    return float(np.quantile(curvatures, 0.25)) / _QUARTILE if curvatures.size else 0.0
