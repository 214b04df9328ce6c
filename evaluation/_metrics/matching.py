"""Matching the pixels of thin lines one to one, as the Berkeley benchmark does.

SciPy's `maximum_bipartite_matching` finds as many pairs, but can take minutes on one photograph:
pixels along a line offer it a great many paths of equal length.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...methods._core import Image, Mask
from ...methods._kernels import kernel
from .counts import f_measure


@dataclass(frozen=True)
class Match:
    """A found pixel is right if any true map has a partner for it. Recall counts every map."""

    right: int
    found: int
    recalled: int
    wanted: int

    @property
    def precision(self) -> float:
        return self.right / self.found if self.found else float(self.wanted == 0)

    @property
    def recall(self) -> float:
        return self.recalled / self.wanted if self.wanted else float(self.found == 0)

    @property
    def f(self) -> float:
        return f_measure(self.precision, self.recall)


def match_lines(found: Mask, truths: Sequence[Mask], tolerance: float) -> Match:
    """Pair as many pixels as can be, no further apart than `tolerance`, with each truth in turn."""
    right, recalled = _pair(found, truths, tolerance)
    hits = sum(int(np.count_nonzero(each)) for each in recalled)
    return Match(int(np.count_nonzero(right)), right.size, hits, sum(map(len, recalled)))


def unmatched_lines(found: Mask, truths: Sequence[Mask], tolerance: float) -> tuple[Mask, Mask]:
    """The found pixels that `match_lines` leaves without a partner, and the true ones."""
    right, recalled = _pair(found, truths, tolerance)
    false, missed = np.zeros((2, *found.shape), bool)
    false[found] = ~right
    for truth, paired in zip(truths, recalled, strict=True):
        missed[truth] |= ~paired
    return false, missed


def _pair(found: Mask, truths: Sequence[Mask], tolerance: float) -> tuple[Mask, list[Mask]]:
    """Whether each found pixel has a partner, and each pixel of each truth, in reading order."""
    reach = math.floor(tolerance)
    padded = np.pad(found, reach)
    # Found pixels are numbered in reading order, so those in a stretch of a row form a range.
    before = np.zeros(padded.size + 1, np.int32)
    np.cumsum(padded, dtype=np.int32, out=before[1:])
    count = int(before[-1])
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    distances, offsets = np.hypot(down, across), down * padded.shape[1] + across
    within = distances <= tolerance
    nearest_first = offsets[within][np.argsort(distances[within], kind="stable")]
    halves = np.count_nonzero(within, axis=1) // 2
    stretches = np.stack([offsets[:, reach] - halves, offsets[:, reach] + halves + 1], axis=1)

    right = np.zeros(count, bool)
    recalled = []
    for truth in truths:
        places = np.flatnonzero(np.pad(truth, reach))
        partners = np.full(count, -1, np.int64)
        single = np.arange(places.size)
        for offset in nearest_first:
            at = places[single] + offset
            free = padded.ravel()[at]
            free[free] = partners[before[at[free]]] < 0
            partners[before[at[free]]] = single[free]
            single = single[~free]
        _augment(single, places, before, stretches, partners, np.zeros((3, count + 1), np.int64))
        right |= partners >= 0
        recalled.append(np.bincount(partners[partners >= 0], minlength=places.size) > 0)
    return right, recalled


@kernel
def _augment(
    single: Image, places: Image, before: Image, stretches: Image, partners: Image, scratch: Image
) -> None:
    """Find each single true pixel a partner, by moving others along the shortest possible chain.

    `partners` holds the true pixel of each found one. A search that fails has seen only pixels
    that no later chain can pass through, so they stay marked and are never searched again.
    """
    seen, queue, came_from = scratch[0], scratch[1], scratch[2]
    for root in single:
        head, tail, free = -1, 0, -1
        while head < tail and free < 0:
            via = queue[head] if head >= 0 else -1
            place = places[partners[via] if head >= 0 else root]
            head += 1
            for row in range(len(stretches)):
                first, last = before[place + stretches[row, 0]], before[place + stretches[row, 1]]
                for pixel in range(first, last):
                    if not seen[pixel]:
                        seen[pixel], came_from[pixel], queue[tail] = 1, via, pixel
                        tail += 1
                        if partners[pixel] < 0:
                            free = pixel
        if free >= 0:
            for index in range(tail):
                seen[queue[index]] = 0
            while came_from[free] >= 0:
                partners[free] = partners[came_from[free]]
                free = came_from[free]
            partners[free] = root
