"""Grey reconstruction by dilation.

A few scans down and up the image settle most pixels (Vincent, 1993). The rest are flooded from
the highest level to the lowest, so that each is raised once, however long the path to it.
Strips are settled by themselves first, and one more flood carries values across their seams.
"""

from typing import Any

import numpy as np

from .._core import Image, limits
from .._kernels.compiler import helper, kernel
from .._kernels.strips import cut_strips, over_strips

_SCANS = 2
_COST, _OVERLAP = 15, 64


def regrow(marker: Image, ceiling: Image, connectivity: int) -> Image:
    """Dilate `marker` under `ceiling` until it is stable. Both have one dtype and no NaN."""
    height, width = ceiling.shape
    stride, diagonal = width + 2, int(connectivity == 8)
    # A frame at the lowest value neither gives nor takes.
    grown, roof = np.full((2, height + 2, stride), limits(ceiling)[0], ceiling.dtype)
    values, limit = grown.ravel(), roof.ravel()
    steps = np.array([-1, 1, -stride, stride, -stride - 1, 1 - stride, stride - 1, stride + 1])
    steps = steps[:connectivity]

    def flood(rows: Image, start: int, stop: int) -> None:
        # Memory is taken only as far as the queues really grow.
        pixels = (stop - start) * stride
        position = np.uint32 if values.size < 1 << 32 else np.int64
        queues = np.empty(pixels, position), np.empty(2 * pixels, position)
        keys, rising = np.empty(2 * pixels, ceiling.dtype), np.empty(stride, np.uint8)
        bounds = (start + 1) * stride, (stop + 1) * stride
        _flood(values, limit, steps, rows, rising, *queues, keys, *bounds)

    def work(start: int, stop: int) -> None:
        inner = np.s_[start + 1 : stop + 1, 1:-1]
        roof[inner] = ceiling[start:stop]
        np.minimum(marker[start:stop], ceiling[start:stop], out=grown[inner])
        for _ in range(_SCANS):
            _scan(values, limit, stride, diagonal, start + 1, stop + 1, 1)
            _scan(values, limit, stride, diagonal, stop, start, -1)
        flood(np.arange(start + 1, stop + 1), start, stop)

    over_strips(work, ceiling.shape, _COST, _OVERLAP)
    seams = [start for start, _ in cut_strips(ceiling.shape, _COST, _OVERLAP)[1:]]
    if seams:
        flood(np.add.outer(seams, [0, 1]).ravel(), 0, height)
    return np.array(grown[1:-1, 1:-1])


@kernel
def _scan(
    values: Image, limit: Image, stride: int, diagonal: int, first: int, end: int, way: int
) -> None:
    """Carry values from row to row and along each row, both in the direction `way`."""
    width, aside = np.uint64(stride - 2), np.uint64(diagonal)
    for y in range(first, end, way):
        row, before = np.uint64(y * stride + 1), np.uint64((y - way) * stride + 1)
        for x in range(width if y != first else np.uint64(0)):
            a, b = values[before + x - aside], values[before + x + aside]
            c, d = values[before + x], values[row + x]
            values[row + x] = _lower(_higher(_higher(a, b), _higher(c, d)), limit[row + x])
        at = y * stride + (1 if way > 0 else stride - 2)
        carried = values[at]
        for _ in range(stride - 2):
            carried = _lower(_higher(carried, values[np.uint64(at)]), limit[np.uint64(at)])
            values[np.uint64(at)] = carried
            at += way


@kernel
def _flood(
    values: Image,
    limit: Image,
    steps: Image,
    rows: Image,
    rising: Image,
    stack: Image,
    heap: Image,
    keys: Image,
    low: int,
    high: int,
) -> None:
    """Start from the pixels in `rows` that can raise a neighbour. Stay within [low, high)."""
    stride, size = len(rising), 0
    for y in rows:
        row = np.uint64(y * stride + 1)
        rising.fill(0)
        for step in steps:
            if low <= y * stride + 1 + step < high:
                beside = np.uint64(y * stride + 1 + step)
                for x in range(np.uint64(stride - 2)):
                    rising[x] |= values[beside + x] < _lower(values[row + x], limit[beside + x])
        for x in range(np.uint64(stride - 2)):
            if rising[x]:
                _push(heap, keys, size, np.int64(row + x), values[row + x])
                size += 1

    while size:
        stack[0], level, depth = heap[0], keys[0], 1
        size -= 1
        _pop(heap, keys, size)
        while depth:
            depth -= 1
            pixel = stack[depth]
            for step in steps:
                at = np.uint64(pixel + step)
                if low <= pixel + step < high and values[at] < _lower(level, limit[at]):
                    values[at] = _lower(level, limit[at])
                    if limit[at] >= level:
                        stack[depth] = at
                        depth += 1
                    else:
                        _push(heap, keys, size, np.int64(at), limit[at])
                        size += 1


@helper
def _push(heap: Image, keys: Image, hole: int, pixel: Any, key: Any) -> None:
    while hole and keys[(hole - 1) >> 1] < key:
        parent = (hole - 1) >> 1
        heap[hole], keys[hole], hole = heap[parent], keys[parent], parent
    heap[hole], keys[hole] = pixel, key


@helper
def _pop(heap: Image, keys: Image, last: int) -> None:
    """Fill the top's place, with the entry at `last` leaving the end."""
    hole = 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += keys[child + 1] > keys[child]
        if keys[child] <= keys[last]:
            break
        heap[hole], keys[hole], hole = heap[child], keys[child], child
    heap[hole], keys[hole] = heap[last], keys[last]


@helper
def _lower(a: Any, b: Any) -> Any:
    return a if a < b else b


@helper
def _higher(a: Any, b: Any) -> Any:
    return a if a > b else b
