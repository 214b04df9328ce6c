"""Cutting 8 and 16 bits at the mean of each window, without the deviations that others need."""

import numpy as np

from .._core import Image, Mask
from .._kernels.borders import Border
from .._kernels.box import total_along
from .._kernels.compiler import kernel
from .._kernels.lanes import LANES
from .._kernels.strips import over_strips


def cut_at_means(image: Image, size: int, shift: float, dark: bool) -> Mask:
    """The pixels above their window's mean plus `shift`, or the others. The edge is reflected."""
    rows, columns = (Border.REFLECT.indices(length, size // 2) for length in image.shape)
    summed = np.int32 if size * size * 256**image.itemsize < 2**31 else np.int64
    mask = np.empty(image.shape, bool)

    def work(start: int, stop: int) -> None:
        sums = np.zeros((2, len(columns) + LANES), summed)
        _cut_rows(image, rows, columns, start, stop, float(shift), dark, sums, mask)

    over_strips(work, image.shape, cost=1, overlap=size // 8)
    return mask


@kernel
def _cut_rows(
    image: Image,
    rows: Image,
    columns: Image,
    start: int,
    stop: int,
    shift: float,
    dark: bool,
    sums: Image,
    mask: Mask,
) -> None:
    number, width = sums.dtype.type, image.shape[1]
    size = len(columns) - width + 1
    middle, area = sums[0, size // 2 :], size * size
    # Integers spare the division, unless rounding can decide which side a pixel is on.
    scaled = shift * area
    in_integers = abs(scaled) < 2**30 and (shift % 1 == 0 or 1e-3 < scaled % 1 < 1 - 1e-3)
    least = number(np.floor(scaled) if in_integers else 0)
    for y in range(start + 1 - size, stop):
        entering, leaving = rows[y + size - 1], rows[max(y - 1, 0)]
        for x in range(width):
            old = number(image[leaving, x]) if y > start else number(0)
            middle[x] += number(image[entering, x]) - old
        if y >= start:
            total_along(sums, 0, 1, columns, width)
            if in_integers:
                for x in range(width):
                    excess = number(number(image[y, x]) * number(area) - sums[1, x])
                    mask[y, x] = (excess > least) != dark
            else:
                for x in range(width):
                    mask[y, x] = (image[y, x] > sums[1, x] / area + shift) != dark
