"""Planes: images as float32 from 0 to 1 with bright objects, whatever their depth and polarity."""

import math

import numpy as np

from .._core import LARGEST_SIDE, Image, Objects, extent, working_type
from .._kernels.borders import Border
from .._kernels.gaussian import quick_filler
from .._kernels.strips import over_strips
from .._morphology.basic import DILATE, ERODE, in_turn
from .histograms import Histogram, between_class_variance

_SAMPLES = 100_000


def as_plane(image: Image, objects: Objects) -> Image:
    low, high = extent(image)
    # Halves, since the range of floats may be too large for one.
    plane = np.multiply(image, 0.5, dtype=np.float32 if image.itemsize <= 2 else np.float64)
    plane -= (high if objects == "dark" else low) / 2
    plane /= (high / 2 - low / 2 or 1) * (-1 if objects == "dark" else 1)
    return plane.astype(np.float32, copy=False)


def in_image_units(differences: Image, image: Image) -> Image:
    """Differences between a plane's values as differences between its image's. May overwrite."""
    low, high = extent(image)
    result = differences.astype(working_type(image), copy=False)
    # In two factors, since the range of floats may be too large for one.
    result *= high / 2 - low / 2
    result *= 2
    return result


def grey_step(image: Image) -> float:
    """One of the image's grey levels, in its plane's units."""
    low, high = extent(image)
    return 0.5 / (high / 2 - low / 2 or 1)


def without_spikes(plane: Image) -> Image:
    """With hot pixels cut down to twice the highest level that fills a 3 × 3 square."""
    return np.minimum(plane, 2 * opened(plane, 3).max() or 1)


def smoothed(plane: Image, sigma: float) -> Image:
    """A Gaussian blur. The edge is mirrored, since repeating it would keep its noise."""
    fill, out = quick_filler(plane, sigma, Border.REFLECT, np.float32), np.empty_like(plane)
    over_strips(lambda start, stop: fill(start, out[start:stop]), plane.shape, 2)
    return out


def opened(plane: Image, side: float, outwards: bool = False) -> Image:
    """What lies under the objects narrower than `side`: the opening by a square.

    With `outwards` the plane goes on past its edge, so that a band along the edge is no object.
    """
    reach = max(1, min(int(side / 2), max(plane.shape), LARGEST_SIDE // 2))
    spare = reach if outwards else 0
    result = in_turn(np.pad(plane, spare, "edge"), f"square:{2 * reach + 1}", ERODE + DILATE)
    return np.ascontiguousarray(result[spare:, spare:][: plane.shape[0], : plane.shape[1]])


def trend(plane: Image, side: float) -> Image:
    """The low polynomial that follows the background under objects narrower than `side`.

    An opening cannot climb a slope right up to the plane's edge, so this is taken away first.
    """
    down, across = (max(1, n // 48) for n in plane.shape)
    small = plane[::down, ::across]
    rows, columns = (np.vander(np.linspace(-1, 1, n), 5, increasing=True) for n in plane.shape)
    terms = np.kron(rows[::down], columns[::across])
    degrees = np.add.outer(range(5), range(5)).ravel()
    finest = 4 if min(plane.shape) > 3 * side else 2
    target, trust = small, np.ones(small.shape)
    for degree in (2, 2, 2, finest, finest):
        used = terms * (degrees <= degree)
        trusted = used.T * trust.ravel()
        # Einsum, since waking a linear algebra library's threads takes longer than the sums.
        normal = np.einsum("ip,pj", trusted, used), np.einsum("ip,p", trusted, target.ravel())
        weights = np.linalg.lstsq(*normal, 1e-12)[0]
        rest = (small - np.einsum("pi,i", used, weights).reshape(small.shape)).astype(np.float32)
        # The lowest pixels are background. Under the objects, the opening keeps the fit in bounds.
        above = rest - opened(rest, side / min(down, across))
        bare = above <= np.quantile(above, 0.4)
        target, trust = np.where(bare, small, small - above), np.where(bare, 1, 0.003)
    along = (rows @ weights.reshape(5, 5)).astype(np.float32)
    surface: Image = np.einsum("yi,ix->yx", along, columns.T.astype(np.float32, order="C"))
    return np.ascontiguousarray(surface)


def above_trend(plane: Image, surface: Image, side: float) -> Image:
    """The background less its trend. The plain opening helps where the polynomial swings away."""
    rest: Image = np.maximum(opened(plane - surface, side), opened(plane, side) - surface)
    return rest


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
