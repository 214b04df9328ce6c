"""Connected regions of a packed mask, as runs of pixels joined by union-find.

A run is a pair of bit positions in the flat array. The margin keeps runs from crossing rows, and
the pixel above any other is a fixed number of bits before it, so one sweep with two pointers
finds all runs that touch. The work follows the number of runs, not of pixels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import Image, Mask
from .bits import LAST, ONE, ONES, Bits, Words, lowest_bit
from .compiler import helper, kernel


@dataclass(frozen=True, eq=False)
class Regions:
    bits: Bits
    # A row for each run, in reading order: its first bit, and the one after its last.
    runs: Image
    # Each run's region. Regions are numbered from 0, in reading order.
    labels: Image
    count: int

    @classmethod
    def find(cls, bits: Bits, connectivity: int) -> "Regions":
        words = bits.words.ravel()
        changes = words << ONE
        changes[1:] |= words[:-1] >> LAST
        changes ^= words
        position = np.uint32 if words.size < 1 << 25 else np.int64
        runs = np.empty((int(np.bitwise_count(changes).sum()) // 2, 2), position)
        labels = np.empty(len(runs), position)
        _list_bits(changes, runs.ravel())
        count = join_runs(runs, labels, bits.words.shape[1] * 64, int(connectivity == 8))
        return cls(bits, runs, labels, count)

    @property
    def lengths(self) -> Image:
        lengths: Image = self.runs[:, 1] - self.runs[:, 0]
        return lengths

    def sizes(self) -> Image:
        """The pixels in each region."""
        return np.bincount(self.labels, self.lengths, self.count).astype(np.int64)

    def touching(self, seeds: Bits) -> Mask:
        """For each region, whether it holds one of `seeds`, which has the same margins."""
        touched = np.zeros(self.count, bool)
        _touch(self.runs, self.labels, seeds.words.ravel(), touched)
        return touched

    def at_border(self) -> Mask:
        """For each region, whether it has a pixel on the image's edge."""
        border, last = self.bits.blank(), self.bits.width - 1
        border.body[[0, -1]] = ONES
        border.body[:, 0] |= ONE
        border.body[:, last // 64] |= np.uint64(1 << last % 64)
        return self.touching(border)

    def numbered(self) -> Image:
        """The label image: regions count from 1, and the background is 0."""
        labels = np.zeros(self.bits.shape, np.int32)
        stride, values = self.bits.words.shape[1] * 64, self.labels.astype(np.int32) + 1
        fill_runs(self.runs, values, stride, self.bits.margin, labels)
        return labels

    def select(self, chosen: Mask) -> Bits:
        """The regions for which `chosen` is true."""
        selected = self.bits.blank()
        _paint(self.runs, self.labels, chosen, selected.words.ravel())
        return selected


@kernel
def _list_bits(words: Words, positions: Image) -> None:
    count = 0
    for index in range(len(words)):
        word = words[index]
        while word:
            positions[count] = index * 64 + lowest_bit(word)
            count += 1
            word &= word - ONE


@kernel
def join_runs(runs: Image, parents: Image, row_bits: int, diagonal: int) -> int:
    """Label the runs in `parents`, and count the regions. A parent comes before its child."""
    above = 0
    for run in range(len(runs)):
        start, stop = runs[run, 0] - row_bits - diagonal, runs[run, 1] - row_bits + diagonal
        while runs[above, 1] <= start:
            above += 1
        parents[run] = root = run
        other = above
        while other < run and runs[other, 0] < stop:
            found = other
            while parents[found] != found:
                parents[found] = parents[parents[found]]
                found = int(parents[found])
            parents[max(root, found)] = min(root, found)
            root = min(root, found)
            other += 1
    count = 0
    for run in range(len(runs)):
        if parents[run] == run:
            parents[run] = count
            count += 1
        else:
            parents[run] = parents[parents[run]]
    return count


@kernel
def fill_runs(runs: Image, values: Image, stride: int, margin: int, out: Image) -> None:
    """Write each run's value. Positions count `stride` to a row, from `margin` rows above `out`."""
    y = 0
    for run in range(len(runs)):
        if not 0 <= runs[run, 0] - y * stride < stride:
            y = int(runs[run, 0] // stride)
        row, value = out[y - margin], values[run]
        for x in range(np.uint64(runs[run, 0] - y * stride), np.uint64(runs[run, 1] - y * stride)):
            row[x] = value


@kernel
def _touch(runs: Image, labels: Image, seeds: Words, touched: Mask) -> None:
    for run in range(len(runs)):
        if not touched[labels[run]]:
            start, last = np.int64(runs[run, 0]), np.int64(runs[run, 1]) - 1
            for index in range(start >> 6, (last >> 6) + 1):
                if seeds[index] & _covered(index, start, last):
                    touched[labels[run]] = True


@kernel
def _paint(runs: Image, labels: Image, chosen: Mask, words: Words) -> None:
    for run in range(len(runs)):
        if chosen[labels[run]]:
            start, last = np.int64(runs[run, 0]), np.int64(runs[run, 1]) - 1
            for index in range(start >> 6, (last >> 6) + 1):
                words[index] |= _covered(index, start, last)


@helper
def _covered(index: int, start: Any, last: Any) -> np.uint64:
    """The bits of word `index` that lie from `start` to `last`."""
    before, after = max(start - index * 64, 0), max(index * 64 + 63 - last, 0)
    return ONES << np.uint64(before) & ONES >> np.uint64(after)
