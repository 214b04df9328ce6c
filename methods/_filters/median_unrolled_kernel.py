"""The median of a 3 × 3 or 5 × 5 window, by a sorting network that is unrolled into registers.

Each column of a row's windows is sorted once, into lines that stay in the cache, and each window
then merges its columns. The network is written out while compiling, a register of pixels at a
time, and the compiler drops the comparisons that the middle value does not depend on.
"""

from functools import partial
from typing import Any

import numpy as np
from numba import types

from .._core import Image
from .._kernels.compiler import instruction, kernel
from .._kernels.lanes import REGISTER_BYTES, in_order, register_at, zero_rows
from .._kernels.strips import over_strips
from .sorting_network import Network


def unrolled_median(image: Image, size: int) -> Image:
    """For an image whose rows fill a register."""
    # The length of a tuple is part of its type, so each size gets its own code.
    out, window = np.empty_like(image), (0,) * size
    # The sorted columns start on a register's boundary, after their margin.
    lanes = REGISTER_BYTES // image.itemsize

    def work(start: int, stop: int) -> None:
        lines = zero_rows(size, image.dtype, (image.shape[1] // lanes + 3) * lanes)
        _median_rows(image, window, lanes, start, stop, lines, out)

    over_strips(work, image.shape, cost=0.02 * size * size * image.itemsize)
    return out


@kernel
def _median_rows(
    image: Image,
    window: tuple[int, ...],
    lanes: int,
    start: int,
    stop: int,
    lines: Image,
    out: Image,
) -> None:
    """The last register of a row overlaps the one before, so that none runs over the end."""
    radius, (height, width) = len(window) // 2, image.shape
    for y in range(start, stop):
        for left in range(0, width, lanes):
            x = min(left, width - lanes)
            _sort_columns(window, image, y - radius, height - 1, x, lines, lanes + x)
        for line in range(len(window)):
            for x in range(radius):
                lines[line, lanes - 1 - x] = lines[line, lanes]
                lines[line, lanes + width + x] = lines[line, lanes + width - 1]
        for left in range(0, width, lanes):
            x = min(left, width - lanes)
            _merge_columns(window, lines, lanes + x - radius, out, y, x)


@instruction
def _sort_columns(
    _: Any, window: Any, image: Any, top: Any, last: Any, x: Any, lines: Any, to: Any
) -> Any:
    """Sort the pixels from row `top` down into `lines`. Rows are kept from 0 to `last`."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        _, pixels, top, last, x, sorted_lines, to = values
        column = []
        for offset in map(top.type, range(len(window))):
            y = builder.add(top, offset)
            y = builder.select(builder.icmp_signed("<", y, y.type(0)), y.type(0), y)
            y = builder.select(builder.icmp_signed(">", y, last), last, y)
            column.append(builder.load(register_at(context, builder, image, pixels, y, x), align=1))
        network = Network(partial(in_order, builder, image.dtype))
        for rank, value in enumerate(network.sort(column)):
            place = register_at(context, builder, lines, sorted_lines, x.type(rank), to)
            builder.store(value, place, align=1)

    return types.void(window, image, types.intp, types.intp, types.intp, lines, types.intp), build


@instruction
def _merge_columns(_: Any, window: Any, lines: Any, left: Any, out: Any, y: Any, x: Any) -> Any:
    """Store at (y, x) the middle value of the sorted columns from `left` on."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        _, sorted_lines, left, medians, y, x = values
        offsets = [left.type(offset) for offset in range(len(window))]

        def read(rank: Any, shift: Any) -> Any:
            column = builder.add(left, shift)
            place = register_at(context, builder, lines, sorted_lines, rank, column)
            return builder.load(place, align=1)

        columns = [[read(rank, shift) for rank in offsets] for shift in offsets]
        network = Network(partial(in_order, builder, lines.dtype))
        if len(window) == 3:
            # With the rows sorted too, the median is that of the rising diagonal.
            rows = [network.sort(list(row)) for row in zip(*columns, strict=True)]
            columns = [[row[2 - rank]] for rank, row in enumerate(rows)]
        merged = network.merge_all(columns)
        place = register_at(context, builder, out, medians, y, x)
        builder.store(merged[len(merged) // 2], place, align=1)

    return types.void(window, lines, types.intp, out, types.intp, types.intp), build
