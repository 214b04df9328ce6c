"""The median of a small window by a fixed network of minima and maxima, on many pixels at once.

Batcher's odd-even merge sorts each column, merges columns in pairs, pairs in fours and so on. A
sorted group serves every window that holds it, just by being read at another offset. Steps that
the middle value does not depend on are dropped.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._core import Image
from .._kernels.borders import Border
from .._kernels.compiler import kernel
from .._kernels.lanes import zero_rows
from .._kernels.strips import over_strips
from .sorting_network import Network

# Long enough to hide the cost of starting a loop, and short enough to stay in the cache.
_LINE_BYTES = 2304


class _Wire(NamedTuple):
    """A line of values, read from `shift` pixels to the right."""

    line: int
    shift: int = 0


@lru_cache(32)
def _program(size: int, pitch: int) -> tuple[Image, int]:
    """Rows of four places in a buffer: two lines to compare, then their minimum and maximum.

    The second value is the place of the median. Lines are used again once they are read.
    """
    comparisons: list[tuple[_Wire, _Wire]] = []

    def compare(a: _Wire, b: _Wire) -> tuple[_Wire, _Wire]:
        # The first lines are the window's rows, and each comparison makes two more.
        lower = size + 2 * len(comparisons)
        comparisons.append((a, b))
        return _Wire(lower), _Wire(lower + 1)

    network = Network(compare)

    @cache
    def columns(count: int) -> list[_Wire]:
        if count == 1:
            return network.sort([_Wire(row) for row in range(size)])
        left = 1 << ((count - 1).bit_length() - 1)
        right = [_Wire(line, shift + left) for line, shift in columns(count - left)]
        return network.merge(columns(left), right)

    middle = columns(size)[size * size // 2]
    # Backwards, so that a line takes a place when it is last read and frees it where it is made.
    unread, free = size, list(range(size + 2 * size * size, size, -1))
    places = {row: row for row in range(size)} | {middle.line: free.pop()}
    result, steps = places[middle.line] * pitch + middle.shift, []
    for index, inputs in reversed(list(enumerate(comparisons))):
        outputs = [places.pop(size + 2 * index + side, unread) for side in (0, 1)]
        if outputs != [unread, unread]:
            places |= {line: free.pop() for line in {wire.line for wire in inputs} - places.keys()}
            starts = [places[line] * pitch + shift for line, shift in inputs]
            steps.append(starts + [place * pitch for place in outputs])
            free += [place for place in outputs if place != unread]
    return np.array(steps[::-1], np.uint64), result


def network_median(image: Image, size: int) -> Image:
    height, width = image.shape
    length = min(_LINE_BYTES // image.itemsize, (width + size + 63) // 64 * 64)
    pitch, radius = length + 64, size // 2
    program, result = _program(size, pitch)
    rows, out = Border.NEAREST.indices(height, radius), np.empty_like(image)

    def work(start: int, stop: int) -> None:
        lines = zero_rows(1, image.dtype, int(program.max()) + 2 * pitch)[0]
        _run(image, rows[start:], size, program, length, pitch, result, lines, out[start:stop])

    over_strips(work, image.shape, cost=0.02 * len(program) * image.itemsize)
    return out


@kernel
def _run(
    image: Image,
    rows: Image,
    size: int,
    program: Image,
    length: int,
    pitch: int,
    result: int,
    lines: Image,
    out: Image,
) -> None:
    width, medians = image.shape[1], lines[result:]
    for y in range(len(out)):
        for left in range(0, width, length - size + 1):
            first = left - size // 2
            before, inside = max(-first, 0), min(length, width - first)
            for row in range(size):
                source, place = rows[y + row], row * pitch
                for x in range(before):
                    lines[place + x] = image[source, 0]
                start, target = np.uint64(first + before), np.uint64(place + before)
                for x in range(np.uint64(inside - before)):
                    lines[target + x] = image[source, start + x]
                for x in range(inside, min(length, inside + size // 2)):
                    lines[place + x] = image[source, width - 1]
            for step in range(len(program)):
                a, b = program[step, 0], program[step, 1]
                lower, upper = program[step, 2], program[step, 3]
                for x in range(np.uint64(length)):
                    one, other = lines[a + x], lines[b + x]
                    lines[lower + x] = one if one < other else other
                    lines[upper + x] = other if one < other else one
            for x in range(np.uint64(min(length - size + 1, width - left))):
                out[y, np.uint64(left) + x] = medians[x]
