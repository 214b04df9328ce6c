"""The median of a 3 × 3 or 5 × 5 window, by a sorting network that is unrolled into registers.

Each row of a window is sorted, and the rows are merged. A few rows of results are made together,
so that they share that work. The network is written out while compiling, a register of pixels at
a time, and the compiler drops the comparisons that the middle value does not depend on.
"""

from functools import cache, partial
from typing import Any

import numpy as np
from numba import types

from .._core import Image
from .._kernels.borders import Border
from .._kernels.compiler import instruction, kernel
from .._kernels.lanes import REGISTER_BYTES, empty_image, in_order, register_at
from .._kernels.strips import over_strips
from .sorting_network import Network

# By the window's size: how many rows of results the registers have room for.
_TOGETHER = {3: 4, 5: 2}


def can_unroll(image: Image, size: int) -> bool:
    return size in _TOGETHER and min(image.shape) >= REGISTER_BYTES // image.itemsize + size


def unrolled_median(image: Image, size: int) -> Image:
    radius, lanes = size // 2, REGISTER_BYTES // image.itemsize
    # The length of a tuple is part of its type, so each size gets its own code.
    run = partial(_median_rows, (0,) * size, _TOGETHER[size], lanes)
    out, cost = empty_image(image), 0.01 * size * size * image.itemsize
    over_strips(lambda start, stop: run(image, start, stop, out), image.shape, cost)
    # The columns at either side are turned into rows, whose edge the kernel can repeat.
    sides = np.hstack([image[:, : 2 * radius], image[:, -2 * radius :]]).T
    sides = sides.take(Border.NEAREST.indices(len(image), radius).view(np.int64), axis=1)
    medians = np.empty_like(sides)
    run(sides, 0, len(sides), medians)
    turned = medians[:, radius:-radius].T
    out[:, :radius], out[:, -radius:] = turned[:, :radius], turned[:, -radius:]
    return out


@kernel
def _median_rows(
    window: tuple[int, ...],
    together: int,
    lanes: int,
    image: Image,
    start: int,
    stop: int,
    out: Image,
) -> None:
    """All but the columns at the sides. Blocks overlap, so that none runs over an end."""
    radius, (height, width) = len(window) // 2, image.shape
    for top in range(start, stop, together):
        y = min(top, height - together)
        for left in range(0, width, lanes):
            x = min(max(left, radius), width - radius - lanes)
            _median_block(window, image, height - 1, y, x, out)


@instruction
def _median_block(_: Any, window: Any, image: Any, last: Any, y: Any, x: Any, out: Any) -> Any:
    """Store the medians from (y, x) on. Rows are kept from 0 to `last`."""
    radius = len(window) // 2

    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        _, pixels, last, y, x, medians = values
        network, index = Network(partial(in_order, builder, image.dtype)), y.type

        @cache
        def row(offset: int) -> list[Any]:
            at = builder.add(y, index(offset))
            at = builder.select(builder.icmp_signed("<", at, index(0)), index(0), at)
            at = builder.select(builder.icmp_signed(">", at, last), last, at)
            columns = (builder.add(x, index(shift)) for shift in range(-radius, radius + 1))
            places = (register_at(context, builder, image, pixels, at, each) for each in columns)
            return network.sort([builder.load(place, align=1) for place in places])

        @cache
        def shared(upper: int) -> list[Any]:
            """The rows that the window at `upper` has in common with the one below it."""
            return network.merge_all([row(upper + 1 + by) for by in range(-radius, radius)])

        for offset in range(_TOGETHER[len(window)]):
            if radius == 1:
                # With the columns sorted too, the median is that of the rising diagonal.
                ranks = zip(row(offset - 1), row(offset), row(offset + 1), strict=True)
                merged = network.sort([network.sort([*r])[2 - i] for i, r in enumerate(ranks)])
            else:
                own = offset + radius if offset % 2 else offset - radius
                merged = network.merge(shared(offset - offset % 2), row(own))
            place = register_at(context, builder, out, medians, builder.add(y, index(offset)), x)
            builder.store(merged[len(merged) // 2], place, align=1)

    return types.void(window, image, types.intp, types.intp, types.intp, out), build
