"""The mean of a square window, by running sums: down each column, then along those sums."""

import numpy as np

from .._arrays import Image
from .borders import Border, fill_margins
from .compiler import kernel
from .gaussian import Filler, without_gaps
from .strips import over_strips


def window_mean(image: Image, size: int) -> Image:
    """The image is reflected at its edge. Integers are summed exactly, then rounded."""
    rows, columns = (Border.REFLECT.indices(length, size // 2) for length in image.shape)
    whole = image.dtype.kind == "u"
    narrow = whole and size * size * 256**image.itemsize < 2**31
    summed = np.int32 if narrow else np.float64

    def make(plane: Image) -> Filler:
        def fill(top: int, out: Image) -> None:
            sums = np.zeros((2, len(columns)), summed)
            _average_rows(plane, rows[top:], columns, 0.5 if whole else 0.0, sums, out)

        return fill

    fill, means = without_gaps(image, make), np.empty_like(image)
    over_strips(lambda a, b: fill(a, means[a:b]), image.shape, cost=0.8, overlap=size // 8)
    return means


@kernel
def _average_rows(
    image: Image, rows: Image, columns: Image, rounding: float, sums: Image, out: Image
) -> None:
    number, width = sums.dtype.type, image.shape[1]
    size = len(columns) - width + 1
    line, middle, ahead, totals = sums[0], sums[0, size // 2 :], sums[0, size:], sums[1]
    share = 1 / (size * size)
    for y in range(1 - size, len(out)):
        entering, leaving = rows[y + size - 1], rows[max(y - 1, 0)]
        for x in range(width):
            old = number(image[leaving, x]) if y > 0 else number(0)
            middle[x] += number(image[entering, x]) - old
        if y < 0:
            continue
        fill_margins(line, columns, size // 2)
        total = number(0)
        for x in range(size):
            total = number(total + line[x])
        totals[0] = total
        for x in range(width - 1):
            total = number(total + (ahead[x] - line[x]))
            totals[x + 1] = total
        for x in range(width):
            out[y, x] = totals[x] * share + rounding
