"""The median of a square window, by whichever of three routes is fastest.

Small windows go through a sorting network. For 8-bit data each column keeps a histogram, and the
window's is their running sum (Perreault and Hébert, 2007): first of the values' upper four bits,
then, brought up to date only when it is needed, of the lower four. Both are kept cumulative, so
that finding a rank is one comparison of sixteen lanes. Deeper data slide one histogram along each
row (Huang, Yang and Tang, 1979), over the values' ranks within a tile.
"""

import numpy as np

from .._core import Image
from .._kernels.borders import Border
from .._kernels.compiler import kernel
from .._kernels.lanes import LANES, how_many, load, store, zero_rows
from .._kernels.strips import over_strips
from .median_network_kernel import network_median
from .median_unrolled_kernel import can_unroll, unrolled_median

# By the bytes in a pixel: the largest window for which the network wins.
_NETWORK_SIZES = {1: 9, 2: 17, 4: 13, 8: 13}
_TILE = 128
_BIN_BITS = 4


def window_median(image: Image, size: int) -> Image:
    """The image's edge pixels are repeated outwards."""
    if size == 1:
        return image.copy()
    if image.dtype.kind == "i":
        # With the sign bit turned over, signed integers sort as unsigned ones.
        sign = np.iinfo(image.dtype).min
        return (
            window_median((image ^ sign).view(f"u{image.itemsize}"), size).view(image.dtype) ^ sign
        )
    if can_unroll(image, size):
        return unrolled_median(image, size)
    if size <= _NETWORK_SIZES[image.itemsize]:
        return network_median(image, size)
    rows, columns = (Border.NEAREST.indices(length, size // 2) for length in image.shape)
    out = np.empty_like(image)
    route = _by_columns if image.itemsize == 1 else _by_tiles
    over_strips(
        lambda a, b: route(image, rows[a : b + size - 1], columns, out[a:b]),
        image.shape,
        cost=10,
        overlap=size // 4,
    )
    return out


def _by_columns(image: Image, rows: Image, columns: Image, out: Image) -> None:
    steps = zero_rows(LANES, np.int32)
    steps[:] = np.triu(np.ones((LANES, LANES)))
    tables, window = (
        zero_rows((LANES + 1) * image.shape[1], np.int32),
        zero_rows(LANES + 2, np.int32),
    )
    _slide_columns(image, rows, columns.astype(np.intp), steps, tables, window, out)


def _by_tiles(image: Image, rows: Image, columns: Image, out: Image) -> None:
    size = len(rows) - len(out) + 1
    side = max(_TILE, 2 * size)
    for top in range(0, len(out), side):
        for left in range(0, out.shape[1], side):
            ys, xs = rows[top : top + side + size - 1], columns[left : left + side + size - 1]
            tile = image[ys[0] : ys[-1] + 1, xs[0] : xs[-1] + 1]
            values, ranks = np.unique(tile, return_inverse=True)
            medians = np.empty((len(ys) - size + 1, len(xs) - size + 1), np.uint32)
            counts = np.zeros((2, len(values)), np.int32)
            by_column = ranks.reshape(tile.shape).T.astype(np.uint32, order="C")
            _slide_ranks(by_column, ys - ys[0], xs - xs[0], counts, medians)
            out[top : top + side, left : left + side] = values[medians]


@kernel
def _slide_columns(
    image: Image,
    rows: Image,
    columns: Image,
    steps: Image,
    tables: Image,
    window: Image,
    out: Image,
) -> None:
    """`tables` holds a row a column for each of the 16 fine histograms, then for the coarse one."""
    width = image.shape[1]
    size = len(columns) - width + 1
    middle, coarse_table, nothing = size * size // 2, LANES * width, load(steps, 0) * 0
    fresh_at = window[LANES + 1]
    for entering in range(len(rows)):
        for x in range(width):
            new = image[rows[entering], x]
            at = (new >> 4) * width + x
            store(tables, at, load(tables, at) + load(steps, new & 15))
            coarse = load(tables, coarse_table + x) + load(steps, new >> 4)
            if entering >= size:
                old = image[rows[entering - size], x]
                at = (old >> 4) * width + x
                store(tables, at, load(tables, at) - load(steps, old & 15))
                coarse = coarse - load(steps, old >> 4)
            store(tables, coarse_table + x, coarse)
        if entering < size - 1:
            continue
        coarse = nothing
        for place in range(size - 1):
            coarse = coarse + load(tables, coarse_table + columns[place])
        for upper in range(LANES):
            fresh_at[upper] = -size
        for x in range(width):
            coarse = coarse + load(tables, coarse_table + columns[np.uint64(x + size - 1)])
            upper = LANES - how_many(coarse > middle)
            store(window, LANES, coarse)
            darker = window[LANES, np.uint64(upper - 1)] if upper else 0
            table, since, fine = upper * width, fresh_at[np.uint64(upper)], load(window, upper)
            if 2 * (x - since) > size:
                fine = nothing
                for place in range(x, x + size):
                    fine = fine + load(tables, table + columns[np.uint64(place)])
            else:
                for place in range(since, x):
                    fine = fine + load(tables, table + columns[np.uint64(place + size)])
                    fine = fine - load(tables, table + columns[np.uint64(place)])
            store(window, upper, fine)
            fresh_at[np.uint64(upper)] = x
            out[entering - size + 1, x] = LANES * upper + LANES - how_many(fine > middle - darker)
            coarse = coarse - load(tables, coarse_table + columns[x])


@kernel
def _slide_ranks(by_column: Image, rows: Image, columns: Image, counts: Image, out: Image) -> None:
    """`counts` holds the window's histogram, and the same in bins of several ranks."""
    size = len(rows) - len(out) + 1
    middle, fine, coarse = size * size // 2, counts[0], counts[1]
    # The bin that held the last median, and the number of values in the bins before it.
    current = darker = 0
    for y in range(len(out)):
        held = rows[y : y + size]
        for place in range(len(columns) + size):
            for side in range(2):
                column, change = place - side * size, 1 - 2 * side
                if 0 <= column < len(columns):
                    for row in held:
                        rank = by_column[columns[column], row]
                        fine[rank] += change
                        coarse[rank >> np.uint32(_BIN_BITS)] += change
                        darker += change * (rank >> _BIN_BITS < current)
            if size - 1 <= place < len(columns):
                while darker > middle:
                    current -= 1
                    darker -= coarse[current]
                while darker + coarse[current] <= middle:
                    darker += coarse[current]
                    current += 1
                median = current << _BIN_BITS
                reached = darker + fine[median]
                while reached <= middle:
                    median += 1
                    reached += fine[median]
                out[y, place - size + 1] = median
