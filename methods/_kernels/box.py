"""The mean of a square window, by running sums: down each column, then along those sums."""

import numpy as np

from .._core import Image
from .borders import Border, fill_margins
from .compiler import helper, kernel
from .gaussian import Filler, without_gaps
from .lanes import LANES, convert, empty_image, load, running_totals, store
from .strips import over_strips


def window_mean(image: Image, size: int) -> Image:
    """The image is reflected at its edge. Integers are summed exactly, then rounded."""
    if size == 3 and image.dtype.kind == "u":
        return _mean_of_nine(image)
    rows, columns = (Border.REFLECT.indices(length, size // 2) for length in image.shape)
    whole = image.dtype.kind == "u"
    narrow = whole and size * size * 256**image.itemsize < 2**31
    summed = np.int32 if narrow else np.float64

    def make(plane: Image) -> Filler:
        def fill(top: int, out: Image) -> None:
            sums = np.zeros((2, len(columns) + LANES), summed)
            _average_rows(plane, rows[top:], columns, 0.5 if whole else 0.0, sums, out)

        return fill

    fill, means = without_gaps(image, make), np.empty_like(image)
    over_strips(lambda a, b: fill(a, means[a:b]), image.shape, cost=0.8, overlap=size // 8)
    return means


def _mean_of_nine(image: Image) -> Image:
    """The commonest window is quicker to add up outright, in integers just wide enough."""
    means = empty_image(image)

    def work(start: int, stop: int) -> None:
        line = np.empty(image.shape[1] + 2, f"u{2 * image.itemsize}")
        _three_by_three(image, start, stop, line, means)

    over_strips(work, image.shape, cost=0.1 * image.itemsize)
    return means


@kernel
def _three_by_three(image: Image, start: int, stop: int, line: Image, out: Image) -> None:
    number, (height, width) = line.dtype.type, image.shape
    for y in range(start, stop):
        above, below = max(y - 1, 0), min(y + 1, height - 1)
        for x in range(width):
            line[x + 1] = image[above, x] + image[y, x] + image[below, x]
        line[0], line[width + 1] = line[1], line[width]
        for x in range(width):
            out[y, x] = number(line[x] + line[x + 1] + line[x + 2] + number(4)) // number(9)


@helper
def total_along(sums: Image, source: int, target: int, columns: Image, width: int) -> None:
    """Give row `source` its margins, and put each window's total of it in row `target`.

    The rows have room for both margins, and for LANES entries more.
    """
    size = len(columns) - width + 1
    fill_margins(sums[source], columns, size // 2)
    sums[target, 0] = 0
    for x in range(size):
        sums[target, 0] += sums[source, x]
    totals = convert(sums[target, 0], sums)
    for x in range(0, width - 1, LANES):
        totals = running_totals(load(sums, source, x + size) - load(sums, source, x), totals)
        store(sums, target, totals, x + 1)


@kernel
def _average_rows(
    image: Image, rows: Image, columns: Image, rounding: float, sums: Image, out: Image
) -> None:
    number, width = sums.dtype.type, image.shape[1]
    size = len(columns) - width + 1
    middle, share = sums[0, size // 2 :], 1 / (size * size)
    for y in range(1 - size, len(out)):
        entering, leaving = rows[y + size - 1], rows[max(y - 1, 0)]
        for x in range(width):
            old = number(image[leaving, x]) if y > 0 else number(0)
            middle[x] += number(image[entering, x]) - old
        if y < 0:
            continue
        total_along(sums, 0, 1, columns, width)
        for x in range(width):
            out[y, x] = sums[1, x] * share + rounding
