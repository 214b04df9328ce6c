"""Following a skeleton from its ends.

The skeleton is flat, with a border of background, so that a neighbour is an offset from `ring`.
"""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.strips import over_strips

_ABSENT, _PRESENT, _QUEUED = 0, 1, 2


def _is_tip(code: int) -> bool:
    """Whether the neighbours are one, two side by side, or one whole side of the 3 × 3 square."""
    twice = code | code << 8
    runs = [(1, 1), (3, 1), (7, 2)]
    return any(
        twice >> start & 255 == run for run, step in runs for start in range(step - 1, 8, step)
    )


_TIPS = np.array([_is_tip(code) for code in range(256)])


def without_spurs(skeleton: Mask, length: int) -> Mask:
    """Peel every end `length` times, then grow back the branches that had not run out."""
    state, ring = _framed(skeleton)
    ends = _find_ends(state, ring)
    queue, cause = np.empty((2, np.count_nonzero(state)), np.intp)
    state[ends], queue[: len(ends)], cause[: len(ends)] = _QUEUED, ends, -1
    _peel(state, ring, _TIPS, length, queue, cause, len(ends))
    return state.reshape(-1, skeleton.shape[1] + 2)[1:-1, 1:-1].astype(bool)


def trace_ends(skeleton: Mask, steps: int) -> tuple[Image, Image]:
    """From each end, the pixels up to a fork or to `steps` of them, and how many those are.

    The pixels have the shape (ends, steps, 2). A path that stops early repeats its last one.
    """
    state, ring = _framed(skeleton)
    ends = _find_ends(state, ring)
    paths, counts = np.empty((ends.size, steps), np.intp), np.empty_like(ends)
    _trace(state, ring, _TIPS, ends, paths, counts)
    return np.stack(np.divmod(paths, skeleton.shape[1] + 2), axis=-1) - 1, counts


def _framed(skeleton: Mask) -> tuple[Image, Image]:
    """The flat skeleton, and the offsets of the neighbours, clockwise from north."""
    row = skeleton.shape[1] + 2
    ring = np.array([-row, 1 - row, 1, row + 1, row, row - 1, -1, -row - 1], np.intp)
    return np.pad(skeleton.view(np.uint8) != 0, 1).view(np.uint8).ravel(), ring


def _find_ends(state: Image, ring: Image) -> Image:
    """The places of the line ends, in order."""
    row = int(ring[4])

    def work(start: int, stop: int) -> Image:
        first, last = (start + 1) * row + 1, (stop + 1) * row - 1
        own, *around = (state[first + offset : last + offset] for offset in (0, *ring))
        # An end has one to three neighbours. That leaves few pixels to look at one by one.
        neighbours = around[0].copy()
        for others in around[1:]:
            neighbours += others
        pixels = np.flatnonzero(own.view(bool) & (neighbours <= 3))
        ends: Image = pixels[_TIPS[sum(each[pixels] << bit for bit, each in enumerate(around))]]
        return ends + first

    return np.concatenate(over_strips(work, (len(state) // row - 2, row), cost=2))


@helper
def _code(state: Image, ring: Image, pixel: int) -> int:
    code = 0
    for bit in range(8):
        if state[pixel + ring[bit]] != _ABSENT:
            code |= 1 << bit
    return code


@kernel
def _peel(
    state: Image, ring: Image, tips: Mask, length: int, queue: Image, cause: Image, tail: int
) -> None:
    """The queue starts with `tail` ends. Each new one remembers whose removal made it an end.

    At a fork that is the last branch to arrive, so the longest, and it alone grows back.
    """
    head = 0
    for _ in range(length):
        first, head = head, tail
        for index in range(first, head):
            pixel = queue[index]
            leads_on = False
            for offset in ring:
                leads_on |= state[pixel + offset] == _PRESENT
            # Where two ends meet, the line is a main branch, however short.
            if not (leads_on and tips[_code(state, ring, pixel)]):
                continue
            state[pixel] = _ABSENT
            for offset in ring:
                other = pixel + offset
                if state[other] == _PRESENT and tips[_code(state, ring, other)]:
                    state[other], queue[tail], cause[tail] = _QUEUED, other, index
                    tail += 1
    for index in range(tail - 1, -1, -1):
        if state[queue[index]] != _ABSENT and cause[index] >= 0:
            state[queue[cause[index]]] = _PRESENT


@kernel
def _trace(state: Image, ring: Image, tips: Mask, ends: Image, paths: Image, counts: Image) -> None:
    """A path is rubbed out as it is walked, so that its head is always an end, and then redrawn."""
    for end in range(ends.size):
        pixel, count, walking = ends[end], 0, True
        for step in range(paths.shape[1]):
            paths[end, step] = pixel
            if walking:
                count += 1
                walking = tips[_code(state, ring, pixel)]
            if walking and step + 1 < paths.shape[1]:
                state[pixel] = _ABSENT
                # Sides before corners, or a staircase would leave pixels behind.
                for turn in range(8):
                    other = pixel + ring[2 * turn % 8 + turn // 4]
                    if state[other] != _ABSENT:
                        pixel = other
                        break
        counts[end] = count
        for step in range(count):
            state[paths[end, step]] = _PRESENT
