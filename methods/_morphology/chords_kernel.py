"""Planning the extreme over any element as a few passes along a row.

An element is a set of chords: runs of pixels in its rows. Write W(n) for the extreme over a
window of n. If m < n <= 2m, then W(n) is W(m) of two shifted copies. So, as in Horner's rule, an
accumulator starts from the longest chords, is widened by shifts until what it still owes is the
next length, takes those chords in, and so on down to a length of one. A pass combines four
sources, and a convex element costs about a pass for every two of its rows.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._core import Element, Image, Mask

# As a source's row: the result of the pass before.
ACCUMULATOR = -1
_SOURCES = 4


@dataclass(frozen=True, eq=False)
class Plan:
    # For each pass and each of its four sources, the element's row and a shift to the right.
    passes: Image
    rows: int
    columns: int
    # The index of the origin.
    top: int
    left: int
    # A full rectangle may be planned as one row, over the extreme of this many of the image's.
    tall: int = 1


@lru_cache(maxsize=128)
def plan(element: Element, mirrored: bool, separate: bool = False) -> Plan:
    """The passes for `element`, or for its mirror image about the origin."""
    footprint = element.footprint
    rows, columns = footprint.shape
    top, left = rows // 2, columns // 2
    if mirrored:
        footprint, top, left = footprint[::-1, ::-1], rows - 1 - top, columns - 1 - left
    if separate and footprint.all():
        return Plan(_passes(footprint[:1]), 1, columns, top, left, tall=rows)
    return Plan(_passes(footprint), rows, columns, top, left)


def _passes(footprint: Mask) -> Image:
    rows, edges = np.nonzero(np.diff(footprint, axis=1, prepend=False, append=False))
    chords: dict[int, list[tuple[int, int]]] = {1: []}
    for row, start, stop in np.stack([rows[::2], edges[::2], edges[1::2]], axis=1).tolist():
        chords.setdefault(stop - start, []).append((row, start))

    passes: list[list[tuple[int, int]]] = []
    sources: list[tuple[int, int]] = []

    def finish_pass() -> list[tuple[int, int]]:
        passes.append(sources + sources[:1] * (_SOURCES - len(sources)))
        return [(ACCUMULATOR, 0)]

    owed = max(chords)
    for length in sorted(chords, reverse=True):
        while owed > length:
            copies = min(_SOURCES, -(-owed // length))
            if len(sources) * copies > _SOURCES:
                sources = finish_pass()
            left_over = max(length, -(-owed // copies))
            shifts = [min(copy * left_over, owed - left_over) for copy in range(copies)]
            sources = [(row, start + shift) for row, start in sources for shift in shifts]
            owed = left_over
        for chord in chords[length]:
            if len(sources) == _SOURCES:
                sources = finish_pass()
            sources.append(chord)
    finish_pass()
    return np.array(passes, np.int64)
