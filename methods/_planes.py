"""Planes: images as float32 from 0 to 1 with bright objects, whatever their depth and polarity."""

import math

import numpy as np

from ._arrays import Image, Objects, extent
from ._elements import LARGEST_SIDE
from ._histogram import Histogram
from ._kernels.gaussian import blur
from ._morphology import DILATE, ERODE, in_turn
from ._otsu import between_class_variance

_SAMPLES = 100_000


def as_plane(image: Image, objects: Objects) -> Image:
    low, high = extent(image)
    # Halves, since the range of floats may be too large for one.
    plane = np.multiply(image, 0.5, dtype=np.float32 if image.itemsize <= 2 else np.float64)
    plane -= (high if objects == "dark" else low) / 2
    plane /= (high / 2 - low / 2 or 1) * (-1 if objects == "dark" else 1)
    return plane.astype(np.float32, copy=False)


def smoothed(plane: Image, sigma: float) -> Image:
    return blur(plane, sigma, np.empty_like(plane), np.float32)


def opened(plane: Image, side: float, outwards: bool = False) -> Image:
    """What lies under the objects narrower than `side`: the opening by a square.

    With `outwards` the plane goes on past its edge, so that a band along the edge is no object.
    """
    reach = max(1, min(int(side / 2), max(plane.shape), LARGEST_SIDE // 2))
    spare = reach if outwards else 0
    result = in_turn(np.pad(plane, spare, "edge"), f"square:{2 * reach + 1}", ERODE + DILATE)
    return np.ascontiguousarray(result[spare:, spare:][: plane.shape[0], : plane.shape[1]])


def trend(plane: Image, side: float) -> Image:
    """The quadratic surface that follows the background under objects narrower than `side`.

    An opening cannot climb a slope right up to the plane's edge, so this is taken away first.
    """
    step = max(1, int(side / 8), max(plane.shape) // 128)
    small = plane[::step, ::step]
    rows, columns = (np.vander(np.linspace(-1, 1, n), 3) for n in plane.shape)
    fit_rows, fit_columns = (np.linalg.pinv(powers[::step]) for powers in (rows, columns))
    weights = np.zeros((3, 3))
    for _ in range(5):
        rest = (small - rows[::step] @ weights @ columns[::step].T).astype(np.float32)
        weights += fit_rows @ opened(rest, side / step) @ fit_columns.T
    surface: Image = (rows @ weights).astype(np.float32) @ columns.T.astype(np.float32)
    return surface


def thinned(plane: Image) -> Image:
    """Enough of the pixels for statistics."""
    step = max(1, math.isqrt(plane.size // _SAMPLES))
    return plane[::step, ::step].ravel()


def split(values: Image, weights: Image | None = None) -> float:
    """Otsu's threshold between 256 bins, for values that may count unequally."""
    low, high = extent(values)
    if high - low <= 1e-6:
        return high
    counts, ends = np.histogram(values.astype(float), 256, (low, high), weights=weights)
    found = Histogram(ends[1:][counts > 0], counts[counts > 0])
    return found.level(between_class_variance(found).argmax())


def centre_and_spread(values: Image) -> tuple[float, float]:
    """The median, and the standard deviation as told by the median distance from it."""
    centre = float(np.median(values))
    return centre, 1.4826 * float(np.median(np.abs(values - centre)))
