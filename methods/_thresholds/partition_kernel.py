"""One layer of the dynamic programme behind multi-Otsu.

The best end of a class never moves left when its start moves right. So the starts are solved at
ever finer spacing, each between the answers of its neighbours: n log n instead of n².
"""

import numpy as np

from .._core import Image
from .._kernels.compiler import kernel


def one_more_class(counts: Image, sums: Image, rest: Image) -> Image:
    """For each start i, the highest (sums[j] − sums[i])² / (counts[j] − counts[i]) + rest[j]."""
    best = np.full(len(rest) - 1, -np.inf)
    _layer(counts, sums, rest, best, np.empty(len(best), np.int64))
    return best


@kernel
def _layer(counts: Image, sums: Image, rest: Image, best: Image, ends: Image) -> None:
    starts, spacing = len(best), 1
    while spacing * 2 <= starts:
        spacing *= 2
    while spacing:
        for i in range(spacing - 1, starts, 2 * spacing):
            first = max(i + 1, ends[i - spacing] if i >= spacing else 0)
            last = max(first, ends[i + spacing] if i + spacing < starts else starts)
            ends[i] = first
            for j in range(first, last + 1):
                score = (sums[j] - sums[i]) ** 2 / (counts[j] - counts[i]) + rest[j]
                if score > best[i]:
                    best[i], ends[i] = score, j
        spacing //= 2
