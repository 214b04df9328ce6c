"""Labelling pixels as object or not, so that their gains less the cost of the outline are most.

Kolmogorov's sequential tree-reweighted message passing (2006), over rows and columns. With two
labels it tends to the minimum cut, but its time is fixed and its memory is a few floats a pixel:
a message is one number, how much a neighbour would pay for the pixel to be object, and a link
needs to hold only the one that points at the pixel to be visited next.

A pixel waits for its neighbours on the left and above, but not for the others on its rising
diagonal. So the tables are skewed, with pixel (y, x) at [(x + y) mod (width + 1), y], and each
diagonal is one vectorised loop.
"""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips

# Messages fade within a few pixels, so strips with this many spare rows can be solved apart.
_MARGIN = 12
# Skewing this many rows at a time reads and writes whole cache lines.
_BLOCK = 32


def cheapest_labels(
    gains: Image, across: Mask, down: Mask, cost: float, rounds: int, in_strips: bool = False
) -> Mask:
    """The mask with the most `gains`, less `cost` for each linked pair that it separates.

    `across` and `down` say which pixels are linked to their right and their lower neighbour.
    Solving it in strips is faster and uses all cores, but may move a few pixels near the seams.
    """
    mask, (height, width) = np.empty(gains.shape, bool), gains.shape

    def solve(start: int, stop: int) -> None:
        first, last = max(start - _MARGIN, 0), min(stop + _MARGIN, height)
        # A pixel's own index is its link to the left or upwards. Those past the edge stay empty.
        links = np.zeros((2, last - first, width), np.uint8)
        links[0, :, 1:], links[1, 1:] = across[first:last], down[first : last - 1]
        shape = (width + 1, last - first + 1)
        skewed_gains, sideways, upright = np.zeros((3, *shape), np.float32)
        lefts, ups, labels = np.zeros((3, *shape), np.uint8)
        for plain, skewed in (gains[first:last], skewed_gains), (links[0], lefts), (links[1], ups):
            _skew(plain, skewed, False)
        for ahead in (1, 0) * rounds:
            _sweep(skewed_gains, lefts, ups, sideways, upright, np.float32(cost), ahead, labels)
        _skew(links[0], labels, True)
        mask[start:stop] = links[0, start - first : stop - first]

    if in_strips:
        over_strips(solve, gains.shape, cost=15, overlap=2 * _MARGIN)
    else:
        solve(0, height)
    return mask


@kernel
def _skew(plain: Image, skewed: Image, back: bool) -> None:
    height, width = plain.shape
    for top in range(0, height, _BLOCK):
        for line in range(width + 1):
            x = (line - top) % (width + 1)
            for y in range(np.uint64(top), np.uint64(min(top + _BLOCK, height))):
                if x < width and back:
                    plain[y, np.uint64(x)] = skewed[line, y]
                elif x < width:
                    skewed[line, y] = plain[y, np.uint64(x)]
                x = x - 1 if x else width


@kernel
def _sweep(
    gains: Image,
    lefts: Image,
    ups: Image,
    sideways: Image,
    upright: Image,
    cost: np.float32,
    ahead: int,
    labels: Image,
) -> None:
    """Visit the diagonals from the top left (`ahead` is 1) or from the bottom right (0)."""
    width, height = len(gains) - 1, gains.shape[1] - 1
    on, back = np.uint64(ahead), np.uint64(1 - ahead)
    for index in range(height + width - 1):
        diagonal = index if ahead else height + width - 2 - index
        own, following = diagonal % (width + 1), (diagonal + 1) % (width + 1)
        to, since = (following, own) if ahead else (own, following)
        for y in range(
            np.uint64(max(diagonal - width + 1, 0)), np.uint64(min(diagonal + 1, height))
        ):
            beside, below = sideways[to, y], upright[to, y + on]
            belief = gains[own, y] + beside + below + upright[since, y + back] + sideways[since, y]
            labels[own, y] = belief > 0
            # Half for the row, half for the column, and no neighbour hears its own word back.
            half = np.float32(0.5) * belief
            sideways[to, y] = _within(half - beside, cost * np.float32(lefts[to, y]))
            upright[to, y + on] = _within(half - below, cost * np.float32(ups[to, y + on]))


@helper
def _within(message: np.float32, most: np.float32) -> np.float32:
    raised = message if message > -most else -most
    return raised if raised < most else most
