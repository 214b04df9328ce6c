"""Gaussian blur, a row at a time: down the columns into one line, then along that line.

Nothing of the image's size is kept between the two passes. The weights are symmetric, so two
pixels share a multiplication, and each sweep of the line takes four such pairs, so that the
running total is loaded and stored a quarter as often.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._arrays import Image, extent
from .._gaps import finite_pixels
from .borders import Border, fill_margins
from .compiler import helper, kernel
from .strips import over_strips

# Fills an array with the blurred image's rows from a given one down, rounding if it holds integers.
Filler: TypeAlias = Callable[[int, Image], None]

_PAIRS = 4


def half_weights(sigma: float, reach: float = 4) -> Image:
    """The weights from the centre outwards, cut off at `reach` deviations."""
    radius = int(reach * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2) if radius else np.ones(1)
    normalised: Image = weights / (2 * weights.sum() - weights[0])
    return normalised


def precision_for(image: Image) -> type:
    """The floats to sum in: close enough to round back to the image's own type."""
    return np.float32 if image.dtype.kind == "u" else np.float64


def blur(image: Image, sigma: float, out: Image, precision: type) -> Image:
    """Blur into `out`, with the edge pixels repeated outwards."""
    weights = half_weights(sigma)
    fill = without_gaps(image, lambda plane: filler(plane, weights, Border.NEAREST, precision))
    over_strips(lambda a, b: fill(a, out[a:b]), image.shape, cost=0.3 + 0.1 * len(weights))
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


def filler(image: Image, weights: Image, border: Border, precision: type) -> Filler:
    weights = _in_sweeps(weights, precision)
    rows = border.indices(len(image), len(weights) - 1)
    return _row_filler(image, weights, weights, rows, 1, border)


def wide_filler(image: Image, sigma: float, border: Border, precision: type) -> Filler:
    """A blur whose cost does not grow with `sigma`, within 1/10,000 of the image's range.

    Down the columns, two blurs of σ/√2 make one of σ. The first leaves so little detail that
    every σ/2-th row tells it all. Only those rows are made and blurred along, and the second blur
    fills in the rest.
    """
    step, part = int(sigma / 2), sigma / math.sqrt(2)
    down, along = (_in_sweeps(w, precision) for w in (half_weights(part, 5), half_weights(sigma)))
    spare = math.ceil(5 * part / step)
    rows = border.indices(len(image), (spare + 1) * step + len(down) - 1)[step:]
    few = np.empty(((len(image) - 1) // step + 2 * spare + 2, image.shape[1]), precision)
    fill_few = _row_filler(image, down, along, rows, step, border)
    over_strips(lambda a, b: fill_few(a, few[a:b]), few.shape, cost=0.1 * len(along))

    distances = np.arange(-spare, spare + 2) * step - np.arange(step)[:, np.newaxis]
    shares = np.exp(-0.5 * (distances / part) ** 2)
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(precision)
    return lambda top, out: _fill_between(few, shares, top, out)


def _in_sweeps(weights: Image, precision: type) -> Image:
    return np.append(weights, np.zeros(-(len(weights) - 1) % _PAIRS)).astype(precision)


def _row_filler(
    image: Image, down: Image, along: Image, rows: Image, step: int, border: Border
) -> Filler:
    columns = border.indices(image.shape[1], len(along) - 1)

    def fill(top: int, out: Image) -> None:
        line, total = np.empty(len(columns), along.dtype), np.empty(out.shape[1], along.dtype)
        rounding = along.dtype.type(0.5 if out.dtype.kind == "u" else 0)
        _blur_rows(
            image, down, along, rows[top * step :], step, columns, rounding, line, total, out
        )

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
    total: Image,
    out: Image,
) -> None:
    radius, width = len(along) - 1, image.shape[1]
    middle = line[radius : radius + width]
    for y in range(len(out)):
        _blur_down(image, down, rows[y * step :], middle)
        fill_margins(line, columns, radius)
        _blur_along(line, along, total)
        for x in range(width):
            out[y, x] = total[x] + rounding


@helper
def _blur_down(image: Image, weights: Image, rows: Image, total: Image) -> None:
    real, radius = total.dtype.type, len(weights) - 1
    centre, weight = rows[radius], weights[0]
    for x in range(len(total)):
        total[x] = weight * real(image[centre, x])
    for k in range(1, radius, _PAIRS):
        up, down = radius - k, radius + k
        a0, a1, a2, a3 = rows[up], rows[up - 1], rows[up - 2], rows[up - 3]
        b0, b1, b2, b3 = rows[down], rows[down + 1], rows[down + 2], rows[down + 3]
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for x in range(len(total)):
            total[x] += (
                w0 * (real(image[a0, x]) + real(image[b0, x]))
                + w1 * (real(image[a1, x]) + real(image[b1, x]))
                + w2 * (real(image[a2, x]) + real(image[b2, x]))
                + w3 * (real(image[a3, x]) + real(image[b3, x]))
            )


@helper
def _blur_along(line: Image, weights: Image, total: Image) -> None:
    radius = len(weights) - 1
    centre, weight = line[radius:], weights[0]
    for x in range(len(total)):
        total[x] = weight * centre[x]
    for k in range(1, radius, _PAIRS):
        left, right = line[radius - k - 3 :], line[radius + k :]
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for x in range(len(total)):
            total[x] += (
                w0 * (left[x + 3] + right[x])
                + w1 * (left[x + 2] + right[x + 1])
                + w2 * (left[x + 1] + right[x + 2])
                + w3 * (left[x] + right[x + 3])
            )
