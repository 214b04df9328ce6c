"""The cheapest labelling of a grid, where neighbours pay for differing (the Potts model).

Kolmogorov's sequential tree-reweighted message passing (2006), over rows and columns. For two
labels it tends to the minimum cut, but its time is fixed and its memory is two floats a pixel:
a message is one number, how much a neighbour would pay for the pixel to be object, and a link
needs to hold only the one that points at the pixel to be visited next.

Each pixel waits for the one before it, so one grid cannot be vectorised. But messages fade within
a few pixels, and overlapping tiles can be solved apart: LANES of them at once, on each core.
"""

import itertools
import math

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.lanes import LANES, Lanes, convert, load, store, where
from .._kernels.strips import over_strips

# A tile has at most this side, and keeps no result from within this margin of another tile.
_TILE, _MARGIN = 192, 12


def cheapest_labels(gains: Image, across: Mask, down: Mask, cost: float, rounds: int) -> Mask:
    """The mask with the most `gains`, less `cost` for each link that its outline cuts.

    `across` and `down` say which pixels are linked to their right and their lower neighbour.
    """
    (height, rows), (width, columns) = map(_tiles_along, gains.shape)
    tiles, mask = list(itertools.product(rows, columns)), np.empty(gains.shape, bool)

    def solve(batch: list[tuple[tuple[int, slice], tuple[int, slice]]]) -> None:
        # A pixel's own index is its link to the left or upwards. Those past the edge stay empty.
        beliefs = np.zeros((height + 1, width + 1, LANES), np.float32)
        lefts, ups = np.zeros((2, *beliefs.shape), np.uint8)
        for lane, ((y, _), (x, _)) in enumerate(batch):
            beliefs[:-1, :-1, lane] = gains[y : y + height, x : x + width]
            lefts[:-1, 1:-1, lane] = across[y : y + height, x : x + width - 1]
            ups[1:-1, :-1, lane] = down[y : y + height - 1, x : x + width]
        flat, to_left, to_top = (table.reshape(height + 1, -1) for table in (beliefs, lefts, ups))
        sideways, upright = np.zeros((2, *flat.shape), np.float32)
        for left in reversed(range(2 * rounds)):
            _sweep(flat, to_left, to_top, sideways, upright, np.float32(cost), left % 2, left == 0)
        labels = beliefs > 0
        for lane, ((y, kept_rows), (x, kept_columns)) in enumerate(batch):
            mask[y:, x:][kept_rows, kept_columns] = labels[kept_rows, kept_columns, lane]

    def work(start: int, stop: int) -> None:
        for first in range(start * LANES, stop * LANES, LANES):
            solve(tiles[first : first + LANES])

    over_strips(work, (math.ceil(len(tiles) / LANES), LANES * height * width), cost=15)
    return mask


def _tiles_along(length: int) -> tuple[int, list[tuple[int, slice]]]:
    """The tiles' side, and for each its start and the part of it that is kept."""
    count = max(1, math.ceil((length - 2 * _MARGIN) / (_TILE - 2 * _MARGIN)))
    side = math.ceil((length + 2 * _MARGIN * (count - 1)) / count)
    starts = [(length - side) * index // max(count - 1, 1) for index in range(count)]
    seams = [0, *((a + b + side) // 2 for a, b in itertools.pairwise(starts)), length]
    kept = zip(starts, itertools.pairwise(seams), strict=True)
    return side, [(start, slice(first - start, last - start)) for start, (first, last) in kept]


@kernel
def _sweep(
    gains: Image,
    lefts: Image,
    ups: Image,
    sideways: Image,
    upright: Image,
    cost: np.float32,
    ahead: int,
    last: bool,
) -> None:
    """Visit all pixels in reading order (`ahead` is 1) or against it (0).

    `sideways` and `upright` hold the messages. The last sweep leaves the beliefs in `gains`.
    """
    height, width = len(gains) - 1, gains.shape[1] // LANES - 1
    for row in range(height):
        y = row if ahead else height - 1 - row
        from_last = convert(0, gains)
        for column in range(width):
            x = (column if ahead else width - 1 - column) * LANES
            next_x, next_y = x + ahead * LANES, y + ahead
            beside, below = load(sideways, y, next_x), load(upright, next_y, x)
            belief = (
                load(gains, y, x) + beside + below + load(upright, y + 1 - ahead, x) + from_last
            )
            if last:
                store(gains, y, belief, x)
            # Half for the row, half for the column, and no neighbour hears its own word back.
            half = belief * 0.5
            from_last = _within(half - beside, convert(load(lefts, y, next_x), gains) * cost)
            store(sideways, y, from_last, next_x)
            to_below = _within(half - below, convert(load(ups, next_y, x), gains) * cost)
            store(upright, next_y, to_below, x)


@helper
def _within(message: Lanes, most: Lanes) -> Lanes:
    least = 0 - most
    raised = where(message > least, message, least)
    return where(most > raised, raised, most)
