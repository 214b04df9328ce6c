"""The mean and standard deviation of the square window round every pixel, at any size alike.

Each column keeps the sum of its values, and of their squares, over the window's rows: a step
down adds one row and drops one. A running total of those gives each window's sums. Integers of
up to 16 bits are summed exactly. Results come a band of rows at a time, small enough to stay in
the cache, so no array of floats has the image's size.
"""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from .._core import Image, extent, finite_pixels
from .borders import Border, in_kernel_type
from .box import total_along
from .compiler import kernel
from .gaussian import precision_for, quick_filler, without_gaps
from .lanes import LANES
from .strips import over_strips

# Gets the rows of a band, with their means and deviations. It may overwrite both.
Visitor: TypeAlias = Callable[[slice, Image, Image], object]

_BAND_PIXELS = 1 << 17
# Running sums of floats leave a variance of up to this, times the squared range, in a flat window.
_ROUNDING = 2.0**-42


def _band_height(image: Image) -> int:
    height, width = image.shape
    return int(min(max(1, _BAND_PIXELS // width), height))


def over_windows(image: Image, size: int, border: Border, visit: Visitor) -> None:
    """Call `visit` for every band, on several threads. Non-finite pixels are left out."""
    image, (height, width) = in_kernel_type(image), image.shape
    rows, columns = border.indices(height, size // 2), border.indices(width, size // 2)
    exact = image.dtype.kind == "u"
    # Floats are measured from their lowest value, so that an offset costs no precision.
    low, high = (0, 0) if exact else map(float, extent(image))
    noise = (high - low) * (high - low) * _ROUNDING
    valid = finite_pixels(image)
    if valid is not None:
        image = np.where(valid, image, image.dtype.type(low))
    band = _band_height(image)

    def measure(plane: Image, origin: float, start: int, stop: int) -> Iterator[Image]:
        sums = np.zeros((4, len(columns) + LANES), _sum_type(plane, size))
        moments = np.empty((2, band, width))
        for top in range(start, stop, band):
            count = min(band, stop - top)
            _slide(plane, rows, columns, top, count, top == start, origin, noise, sums, moments)
            yield moments[:, :count]

    def work(start: int, stop: int) -> None:
        shares = None if valid is None else measure(valid.view(np.uint8), 0, start, stop)
        for index, (mean, deviation) in enumerate(measure(image, low, start, stop)):
            if shares is not None:
                _leave_out_gaps(mean, deviation, low, next(shares)[0])
            top = start + index * band
            visit(slice(top, top + len(mean)), mean, deviation)

    over_strips(work, image.shape, cost=4, overlap=size // 8)


def over_gaussian_windows(
    image: Image, sigma: float, visit: Callable[[slice, Image], object]
) -> None:
    """Call `visit` with every band's weighted means, the image being reflected at its edge."""
    image, band = in_kernel_type(image), _band_height(image)
    precision = precision_for(image)

    fill = without_gaps(image, lambda plane: quick_filler(plane, sigma, Border.REFLECT, precision))

    def work(start: int, stop: int) -> None:
        means = np.empty((band, image.shape[1]), precision)
        for top in range(start, stop, band):
            count = min(band, stop - top)
            fill(top, means[:count])
            visit(slice(top, top + count), means[:count])

    over_strips(work, image.shape, cost=3)


def _sum_type(image: Image, size: int) -> type[np.number[Any]]:
    if image.dtype.kind == "f":
        return np.float64
    return np.int32 if (size * np.iinfo(image.dtype).max) ** 2 < 2**31 else np.int64


def _leave_out_gaps(mean: Image, deviation: Image, low: float, share: Image) -> None:
    """Correct for gaps that were counted as `low`, given the valid `share` of each window."""
    partly = (share > 0) & (share < 1)
    rise, share = mean[partly] - low, share[partly]
    variance = (deviation[partly] ** 2 + rise**2) / share - (rise / share) ** 2
    mean[partly], deviation[partly] = low + rise / share, np.sqrt(variance.clip(0))


@kernel
def _slide(
    image: Image,
    rows: Image,
    columns: Image,
    top: int,
    count: int,
    fresh: bool,
    origin: float,
    noise: float,
    sums: Image,
    moments: Image,
) -> None:
    width = image.shape[1]
    size = len(columns) - width + 1
    values, squares = sums[0, size // 2 :], sums[1, size // 2 :]
    if fresh:
        for y in range(top, top + size):
            entering = image[rows[y]]
            for x in range(width):
                value = sums.dtype.type(entering[x]) - origin
                values[x] += value
                squares[x] += value * value
    for y in range(top, top + count):
        if y > top or not fresh:
            entering, leaving = image[rows[y + size - 1]], image[rows[y - 1]]
            for x in range(width):
                new = sums.dtype.type(entering[x]) - origin
                old = sums.dtype.type(leaving[x]) - origin
                values[x] += new - old
                squares[x] += (new - old) * (new + old)
        for plane in range(2):
            total_along(sums, plane, plane + 2, columns, width)
        area = float(size * size)
        scale = 1 / (area * area)
        for x in range(width):
            total = float(sums[2, x])
            variance = (area * sums[3, x] - total * total) * scale
            pixel, flat = float(image[y, x]), variance <= noise
            moments[0, y - top, x] = pixel if flat else origin + total / area
            moments[1, y - top, x] = np.sqrt(0.0 if flat else variance)
