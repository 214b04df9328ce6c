"""Gaussian blur, a row at a time: down the columns into one line, then along that line.

Nothing of the image's size is kept between the two passes. The weights are symmetric, so two
pixels share a multiplication, and each sweep of the line takes four such pairs, so that the
running total is loaded and stored a quarter as often.
"""

import numpy as np

from .._arrays import Image, extent
from .._gaps import finite_pixels
from .borders import Border, fill_margins
from .compiler import helper, kernel
from .strips import over_strips

_PAIRS = 4


def half_weights(sigma: float) -> Image:
    """The weights from the centre outwards, cut off at four deviations."""
    radius = int(4 * sigma + 0.5)
    weights = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2) if radius else np.ones(1)
    normalised: Image = weights / (2 * weights.sum() - weights[0])
    return normalised


def blur(image: Image, sigma: float, border: Border, out: Image, precision: type) -> Image:
    """Blur into `out`, rounding if it holds integers. Sums are floats of that `precision`.

    Non-finite pixels are left out: the weights of the others are scaled up to make one.
    """
    valid = finite_pixels(image)
    if valid is not None:
        # From the lowest value up, so that a flat image stays exactly flat.
        low = extent(image)[0]
        blur(np.where(valid, image - low, 0), sigma, border, out, precision)
        shares = blur(valid.astype(image.dtype), sigma, border, np.empty_like(out), precision)
        np.divide(out, shares, out=out, where=shares > 0)
        out += low
        return out
    height, width = image.shape
    weights = half_weights(sigma)
    weights = np.append(weights, np.zeros(-(len(weights) - 1) % _PAIRS)).astype(precision)
    radius = len(weights) - 1
    rows, columns = border.indices(height, radius), border.indices(width, radius)
    rounding = precision(0.5 if out.dtype.kind == "u" else 0)

    def work(start: int, stop: int) -> None:
        line, total = np.empty(len(columns), precision), np.empty(width, precision)
        _blur_rows(image, weights, rows[start:], columns, rounding, line, total, out[start:stop])

    over_strips(work, image.shape, cost=0.3 + 0.1 * radius)
    return out


@kernel
def _blur_rows(
    image: Image,
    weights: Image,
    rows: Image,
    columns: Image,
    rounding: float,
    line: Image,
    total: Image,
    out: Image,
) -> None:
    radius, width = len(weights) - 1, image.shape[1]
    middle = line[radius : radius + width]
    for y in range(len(out)):
        _blur_down(image, weights, rows[y:], middle)
        fill_margins(line, columns, radius)
        _blur_along(line, weights, total)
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
