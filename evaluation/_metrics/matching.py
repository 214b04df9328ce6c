"""Matching the pixels of thin lines one to one, as the Berkeley benchmark does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...methods._arrays import Image, Mask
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
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    reach = math.floor(tolerance)
    padded = np.pad(found, reach)
    count = int(np.count_nonzero(found))
    numbers = np.full(padded.size, -1, np.int32)
    numbers[np.flatnonzero(padded)] = np.arange(count)
    offsets = _nearest_first(tolerance, padded.shape[1])
    right = np.zeros(count, bool)
    recalled = wanted = 0
    for truth in truths:
        places = np.flatnonzero(np.pad(truth, reach))
        wanted += places.size
        if not places.size or not count:
            continue
        neighbours, starts = _neighbours(numbers, places, offsets)
        graph = csr_array((np.ones(neighbours.size, bool), neighbours, starts), (places.size, count))
        partners = maximum_bipartite_matching(graph, perm_type="column")
        right[partners[partners >= 0]] = True
        recalled += int(np.count_nonzero(partners >= 0))
    return Match(int(np.count_nonzero(right)), count, recalled, wanted)


def _nearest_first(tolerance: float, width: int) -> Image:
    reach = math.floor(tolerance)
    down, across = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    distances = np.hypot(down, across)
    order = np.argsort(distances, kind="stable")[: np.count_nonzero(distances <= tolerance)]
    return np.asarray((down * width + across)[order])


def _neighbours(numbers: Image, places: Image, offsets: Image) -> tuple[Image, Image]:
    """The numbered pixels round each place, as the two arrays of a sparse matrix's rows."""
    neighbours, counts = [], [np.zeros(1, np.intp)]
    for part in np.array_split(places, places.size // 4096 + 1):
        near = numbers[part[:, np.newaxis] + offsets]
        neighbours.append(near[near >= 0])
        counts.append(np.count_nonzero(near >= 0, axis=1))
    return np.concatenate(neighbours), np.cumsum(np.concatenate(counts)).astype(np.int32)
