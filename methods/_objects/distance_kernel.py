"""The exact Euclidean distance transform, one axis after the other.

Two scans find each pixel's distance g to the background in its own column. Along a row, the
squared distance is then the lower envelope of the parabolas (x − i)² + g(i)² (Felzenszwalb and
Huttenlocher, 2012). A background pixel hides all parabolas beyond it, so each run of foreground
is a small problem of its own, and the background costs nothing.
"""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips


def euclidean_distance(mask: Mask, aspect: float = 1) -> Image:
    """In pixel widths, for pixels `aspect` times as high as wide.

    The image's edge is background only if nothing else is.
    """
    if mask.all():
        return euclidean_distance(np.pad(mask, 1), aspect)[1:-1, 1:-1].copy()
    height, width = mask.shape
    out, pixels = np.empty(mask.shape, np.float32), mask.view(np.uint8)
    over_strips(lambda a, b: _down_columns(pixels, out, a, b), (width, height), 0.5, 64)

    def along_rows(start: int, stop: int) -> None:
        _along_rows(out[start:stop], float(aspect), *np.empty((3, width + 1)))

    over_strips(along_rows, mask.shape, 3)
    return out


@kernel
def _down_columns(pixels: Image, out: Image, left: int, right: int) -> None:
    columns, zero, one = range(np.uint64(left), np.uint64(right)), np.float32(0), np.float32(1)
    for x in columns:
        out[0, x] = np.float32(np.inf) if pixels[0, x] else zero
    for y in range(1, len(out)):
        row, above, inside = out[y], out[y - 1], pixels[y]
        for x in columns:
            step = above[x] + one
            row[x] = step if inside[x] else zero
    for y in range(len(out) - 2, -1, -1):
        row, below = out[y], out[y + 1]
        for x in columns:
            step = below[x] + one
            row[x] = step if step < row[x] else row[x]


@kernel
def _along_rows(rows: Image, aspect: float, places: Image, lifts: Image, ends: Image) -> None:
    width = rows.shape[1]
    for y in range(len(rows)):
        row, x = rows[y], 0
        while x < width:
            start = x
            while x < width and row[np.uint64(x)] != 0:
                x += 1
            if x > start:
                _envelope(row, max(start - 1, 0), min(x + 1, width), aspect, places, lifts, ends)
            x += 1


@helper
def _envelope(
    row: Image, start: int, stop: int, aspect: float, places: Image, lifts: Image, ends: Image
) -> None:
    """A parabola is kept as its place i and its lift i² + g², in which the envelope is a hull."""
    one, count = np.uint64(1), np.uint64(0)
    for x in range(np.uint64(start), np.uint64(stop)):
        place, rise = np.float64(x), row[x] * aspect
        if rise == np.inf:
            continue
        lift = place * place + rise * rise
        while count > one:
            last, before = count - one, count - one - one
            ahead = (lift - lifts[last]) * (places[last] - places[before])
            if ahead > (lifts[last] - lifts[before]) * (place - places[last]):
                break
            count = last
        places[count], lifts[count] = place, lift
        count += one
    for k in range(count - one):
        ends[k] = (lifts[k + one] - lifts[k]) / (2 * (places[k + one] - places[k]))
    ends[count - one], lowest = np.inf, np.uint64(0)
    for x in range(np.uint64(start), np.uint64(stop)):
        place = np.float64(x)
        while ends[lowest] < place:
            lowest += one
        squared = lifts[lowest] + place * (place - 2 * places[lowest])
        row[x] = np.sqrt(squared)
