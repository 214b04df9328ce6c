"""Gaussian blur, a row at a time: down the columns into one line, then along that line.

Nothing of the image's size is kept between the two passes. The weights are symmetric, so two
pixels share a multiplication, and a stretch of totals stays in registers until it is complete.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._core import Image, extent, finite_pixels
from .borders import Border, fill_margins
from .compiler import kernel
from .lanes import STRETCH, convert, multiply_add, read, write, zero_rows
from .strips import over_strips

# Fills an array with the blurred image's rows from a given one down, rounding if it holds integers.
Filler: TypeAlias = Callable[[int, Image], None]
Precision: TypeAlias = type[np.floating[Any]]
_WIDEST_EXACT_SIGMA = 10
# In deviations. A derivative's weights fade more slowly than a blur's.
_DERIVATIVE_REACH = 4.5


def half_weights(sigma: float, reach: float = 4) -> Image:
    """The weights from the centre outwards, cut off at `reach` deviations."""
    radius = int(reach * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2) if radius else np.ones(1)
    normalised: Image = weights / (2 * weights.sum() - weights[0])
    return normalised


def precision_for(image: Image) -> Precision:
    """The floats to sum in: close enough to round back to the image's own type."""
    return np.float32 if image.dtype.kind == "u" else np.float64


def blur(image: Image, sigma: float, out: Image, precision: Precision) -> Image:
    """Blur into `out`, with the edge pixels repeated outwards."""
    weights = half_weights(sigma)
    fill = without_gaps(image, lambda plane: filler(plane, weights, Border.NEAREST, precision))
    over_strips(lambda a, b: fill(a, out[a:b]), image.shape, cost=0.2 + 0.08 * len(weights))
    return out


def without_gaps(image: Image, make: Callable[[Image], Filler]) -> Filler:
    """Leave out non-finite pixels: the weights of the others are scaled up to make one."""
    valid = finite_pixels(image)
    if valid is None:
        return make(image)
    # From the lowest value up, so that a flat image stays exactly flat.
    low = extent(image)[0]
    fill_sums, fill_shares = make(np.where(valid, image - low, 0)), make(valid.astype(image.dtype))

    def fill(top: int, out: Image) -> None:
        shares = np.empty_like(out)
        fill_sums(top, out)
        fill_shares(top, shares)
        np.divide(out, shares, out=out, where=shares > 0)
        out += low

    return fill


def filler(image: Image, weights: Image, border: Border, precision: Precision) -> Filler:
    weights = weights.astype(precision)
    rows = border.indices(len(image), len(weights) - 1)
    return _row_filler(image, weights, weights, rows, 1, border)


def derivative_radius(sigma: float) -> int:
    return math.ceil(_DERIVATIVE_REACH * sigma)


def derivative_filler(plane: Image, sigma: float, axis: int) -> Filler:
    """The first derivative along `axis` of a float32 image's blur, with its edge reflected."""
    bell = half_weights(sigma, derivative_radius(sigma) / sigma)
    slope = bell * np.arange(len(bell)) / sigma**2
    down, along = (w.astype(np.float32) for w in ((bell, slope) if axis else (slope, bell)))
    rows = Border.REFLECT.indices(len(plane), len(bell) - 1)
    return _row_filler(plane, down, along, rows, 1, Border.REFLECT)


def quick_filler(image: Image, sigma: float, border: Border, precision: Precision) -> Filler:
    """A blur whose cost stops growing with `sigma`, within 1/10,000 of the image's range.

    Down the columns, two blurs of σ/√2 make one of σ. The first leaves so little detail that
    every σ/2-th row tells it all. Only those rows are made and blurred along, and the second blur
    fills in the rest.
    """
    if sigma <= _WIDEST_EXACT_SIGMA:
        return filler(image, half_weights(sigma), border, precision)
    step, part = int(sigma / 2), sigma / math.sqrt(2)
    down, along = (w.astype(precision) for w in (half_weights(part, 5), half_weights(sigma)))
    spare = math.ceil(5 * part / step)
    rows = border.indices(len(image), (spare + 1) * step + len(down) - 1)[step:]
    few = np.empty(((len(image) - 1) // step + 2 * spare + 2, image.shape[1]), precision)
    fill_few = _row_filler(image, down, along, rows, step, border)
    over_strips(lambda a, b: fill_few(a, few[a:b]), few.shape, cost=0.1 * len(along))

    distances = np.arange(-spare, spare + 2) * step - np.arange(step)[:, np.newaxis]
    shares = np.exp(-0.5 * (distances / part) ** 2)
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(precision)
    return lambda top, out: _fill_between(few, shares, top, out)


def _row_filler(
    image: Image, down: Image, along: Image, rows: Image, step: int, border: Border
) -> Filler:
    width, radius = image.shape[1], len(along) - 1
    columns = border.indices(width, radius)
    if width < STRETCH:
        image = np.pad(image, ((0, 0), (0, STRETCH - width)))
    # The pixels start on a cache line, after their margin.
    start = math.ceil(radius / STRETCH) * STRETCH

    def fill(top: int, out: Image) -> None:
        line = zero_rows(1, along.dtype, start + image.shape[1] + radius)
        wide = out if width >= STRETCH else np.empty((len(out), STRETCH), out.dtype)
        rounding = 0.5 if out.dtype.kind == "u" else 0.0
        _blur_rows(image, down, along, rows[top * step :], step, columns, rounding, line, wide)
        if wide is not out:
            out[:] = wide[:, :width]

    return fill


@kernel
def _fill_between(few: Image, shares: Image, top: int, out: Image) -> None:
    for y in range(len(out)):
        first, phase = divmod(top + y, len(shares))
        row = out[y]
        for x in range(len(row)):
            row[x] = 0
        for k in range(0, shares.shape[1], 2):
            a, b = few[first + k], few[first + k + 1]
            share_a, share_b = shares[phase, k], shares[phase, k + 1]
            for x in range(len(row)):
                row[x] += share_a * a[x] + share_b * b[x]


@kernel
def _blur_rows(
    image: Image,
    down: Image,
    along: Image,
    rows: Image,
    step: int,
    columns: Image,
    rounding: float,
    line: Image,
    out: Image,
) -> None:
    """The last stretch of a row overlaps the one before, so that none runs over the end.

    Weights that are 0 at the centre are a derivative's: the pixels before it count negatively.
    """
    reach, radius, width = len(down) - 1, len(along) - 1, image.shape[1]
    start = line.shape[1] - width - radius
    blurs_down, blurs_along = down[0] != 0, along[0] != 0
    for y in range(len(out)):
        centre = y * step + reach
        for left in range(0, width, STRETCH):
            x = min(left, width - STRETCH)
            total = convert(read(image, rows[centre], x, line), line) * down[0]
            for k in range(1, reach + 1):
                above, below = rows[np.uint64(centre - k)], rows[np.uint64(centre + k)]
                before, after = read(image, above, x, line), read(image, below, x, line)
                pair = after + before if blurs_down else after - before
                total = multiply_add(pair, down[k], total)
            write(line, 0, start + x, total)
        fill_margins(line[0, start - radius :], columns, radius)
        for left in range(0, width, STRETCH):
            x = min(left, width - STRETCH)
            total = read(line, 0, start + x, line) * along[0]
            for k in range(1, radius + 1):
                before, after = (
                    read(line, 0, start + x - k, line),
                    read(line, 0, start + x + k, line),
                )
                pair = after + before if blurs_along else after - before
                total = multiply_add(pair, along[k], total)
            write(out, y, x, total + rounding)
