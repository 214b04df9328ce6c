"""The watershed of a relief, upside down: each object is a hill.

Every pixel climbs by its steepest way to a peak, which needs no queue. Neighbouring hills are then
joined from the highest saddle down, unless both peaks stand well above it. That gives the
watershed from the h-maxima (Cousty and others, 2009), with only the saddles to sort.
"""

import numpy as np

from .._core import Image
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips

_DIAGONAL = np.float32(0.5**0.5)


def watershed(relief: Image, depth: float) -> Image:
    """Label the hills of float32 `relief` that stand `depth` or more above their saddles.

    The relief is above 0 on the objects, and 0 elsewhere and all along its edge.
    """
    height, width = relief.shape
    steps = np.array([0, 1, width - 1, width, width + 1, -1, 1 - width, -width, -1 - width])
    heights, ways = relief.ravel(), np.zeros(relief.size, np.uint8)

    def climb(start: int, stop: int) -> None:
        _steepest(heights, ways, width, (start + 1) * width + 1, (stop + 1) * width - 1)

    over_strips(climb, (height - 2, width), 1)
    inside = np.flatnonzero(heights > 0)
    # Memory is taken only as far as these lists really grow.
    hills, peaks = np.zeros(relief.size, np.int32), np.empty(len(inside) + 1, np.float32)
    count = _follow(heights, ways, steps, inside, hills, peaks) + 1
    pairs, saddles = np.empty((4 * len(inside), 2), np.int32), np.empty(4 * len(inside), np.float32)
    found = _list_saddles(heights, steps[1:5], inside, hills, pairs, saddles)
    order = np.argsort(-saddles[:found], kind="stable")
    groups = np.arange(count, dtype=np.int32)
    _join(pairs[order], saddles[order], peaks, float(depth), groups)
    return np.asarray(groups.take(hills.reshape(height, width)[1:-1, 1:-1]))


def connect(count: int, first: Image, second: Image) -> Image:
    """The connected components of a graph, numbered from 0 in the order of their first nodes."""
    groups, pairs = np.arange(count, dtype=np.int32), np.stack([first, second], 1).astype(np.int32)
    _join(pairs, np.zeros(len(pairs), np.float32), np.zeros(count, np.float32), np.inf, groups)
    return groups


@kernel
def _steepest(heights: Image, ways: Image, width: int, start: int, stop: int) -> None:
    """For each pixel, the index of the step that climbs most, or 0 on a peak."""
    row, one = np.uint64(width), np.uint64(1)
    for at in range(np.uint64(start), np.uint64(stop)):
        here, best = heights[at], (np.float32(0), np.int32(0))
        best = _steeper(best, heights[at + one] - here, 1)
        best = _steeper(best, (heights[at + row - one] - here) * _DIAGONAL, 2)
        best = _steeper(best, heights[at + row] - here, 3)
        best = _steeper(best, (heights[at + row + one] - here) * _DIAGONAL, 4)
        best = _steeper(best, heights[at - one] - here, 5)
        best = _steeper(best, (heights[at - row + one] - here) * _DIAGONAL, 6)
        best = _steeper(best, heights[at - row] - here, 7)
        ways[at] = _steeper(best, (heights[at - row - one] - here) * _DIAGONAL, 8)[1]


@helper
def _steeper(
    best: tuple[np.float32, np.int32], slope: np.float32, way: int
) -> tuple[np.float32, np.int32]:
    return (slope, np.int32(way)) if slope > best[0] else best


@kernel
def _follow(
    heights: Image, ways: Image, steps: Image, inside: Image, hills: Image, peaks: Image
) -> int:
    """Give each pixel the number of its peak, from 1 in reading order, and count the peaks."""
    count = 0
    for start in inside:
        at = start
        while hills[np.uint64(at)] == 0 and ways[np.uint64(at)]:
            at += steps[ways[np.uint64(at)]]
        if hills[np.uint64(at)] == 0:
            count += 1
            hills[at], peaks[count] = count, heights[at]
        hill, end, at = hills[np.uint64(at)], at, start
        while at != end:
            hills[np.uint64(at)] = hill
            at += steps[ways[np.uint64(at)]]
    return count


@kernel
def _list_saddles(
    heights: Image, steps: Image, inside: Image, hills: Image, pairs: Image, saddles: Image
) -> int:
    """List the places where two hills meet, with their heights."""
    count = 0
    for at in inside:
        hill = hills[np.uint64(at)]
        for step in steps:
            other = hills[np.uint64(at + step)]
            if other != hill and other:
                saddle = min(heights[at], heights[at + step])
                low, high = min(hill, other), max(hill, other)
                if count and pairs[count - 1, 0] == low and pairs[count - 1, 1] == high:
                    saddles[count - 1] = max(saddles[count - 1], saddle)
                else:
                    pairs[count, 0], pairs[count, 1], saddles[count] = low, high, saddle
                    count += 1
    return count


@kernel
def _join(pairs: Image, saddles: Image, peaks: Image, depth: float, groups: Image) -> None:
    """Union-find over the pairs in turn. `groups` ends as each hill's number among the joined."""
    for index in range(len(pairs)):
        first, second = _root(groups, pairs[index, 0]), _root(groups, pairs[index, 1])
        if min(peaks[first], peaks[second]) - saddles[index] < depth:
            groups[max(first, second)] = min(first, second)
            peaks[min(first, second)] = max(peaks[first], peaks[second])
    count = 0
    for hill in range(len(groups)):
        if groups[hill] == hill:
            groups[hill] = count
            count += 1
        else:
            groups[hill] = groups[groups[hill]]


@helper
def _root(parents: Image, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node
