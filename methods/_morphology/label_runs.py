"""The objects of a label image as runs of pixels, so that work on each needs no loop over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core import Image, Mask
from .._kernels.runs import fill_runs, join_runs


@dataclass(frozen=True, eq=False)
class LabelRuns:
    """Labels may have gaps between them, and an object may be in several pieces."""

    shape: tuple[int, ...]
    # The labels that occur, in rising order. Arrays with an entry for each object follow it.
    labels: Image
    # A row for each run, object by object and then in reading order: the flat index of its first
    # pixel, and of the one after its last.
    runs: Image
    # Each object's first run, and at the end the number of runs.
    firsts: Image

    @classmethod
    def find(cls, labels: Image) -> "LabelRuns":
        flat, changes = labels.ravel(), np.ones(labels.size + 1, bool)
        np.not_equal(flat[1:], flat[:-1], out=changes[1:-1])
        changes[:: labels.shape[1]] = True
        ends = np.flatnonzero(changes)
        values = flat[ends[:-1]]
        order = np.flatnonzero(values)
        order = order[np.argsort(values[order], kind="stable")]
        present, firsts = np.unique(values[order], return_index=True)
        runs = np.stack([ends[order], ends[order + 1]], axis=1)
        return cls(labels.shape, present, runs, np.append(firsts, len(runs)))

    @cached_property
    def lengths(self) -> Image:
        return np.asarray(self.runs[:, 1] - self.runs[:, 0])

    @cached_property
    def sizes(self) -> Image:
        """The pixels in each object."""
        return self.total(self.lengths)

    @cached_property
    def pixels(self) -> Image:
        """The flat index of every pixel, object by object."""
        return _indices(self.runs)

    def total(self, values: Image) -> Image:
        """For each object, the sum of its runs' values."""
        return np.add.reduceat(values, self.firsts[:-1])

    def for_runs(self, values: Image) -> Image:
        """For each run, its object's value."""
        return np.repeat(values, np.diff(self.firsts))

    def reduce(self, operation: np.ufunc, values: Image) -> Image:
        """For each object, the sum or extreme of values that are in the order of `pixels`."""
        return operation.reduceat(values, np.cumsum(self.sizes) - self.sizes)

    def touching(self, mask: Mask) -> Mask:
        """For each object, whether it holds a pixel of `mask`."""
        return self.reduce(np.logical_or, mask.ravel()[self.pixels])

    def paint(self, values: Image, order: Image | None = None) -> Image:
        """A label image in which each object has its value, or just those in `order`, in turn."""
        runs, values = self.runs, self.for_runs(values.astype(np.int32))
        if order is not None:
            chosen = _indices(np.stack([self.firsts[order], self.firsts[order + 1]], axis=1))
            runs, values = runs[chosen], values[chosen]
        painted = np.zeros(self.shape, np.int32)
        fill_runs(runs, values, self.shape[1], 0, painted)
        return painted

    def select(self, chosen: Mask) -> Image:
        """The objects for which `chosen` is true, with their own labels."""
        return self.paint(self.labels * chosen)

    def holes(self, connectivity: int) -> tuple[Image, "LabelRuns"]:
        """The label of each hole's object, and the holes. Other objects may lie in them."""
        # Think of each object alone on a page with a margin, and of the pages one after another.
        # The gaps between runs are then the background, and its first component is the outside.
        height, width = self.shape
        pages = self.for_runs(np.arange(len(self.labels)))
        shift = (pages * (height + 2) + 1) * (width + 2) + 2 * (self.runs[:, 0] // width) + 1
        last = len(self.labels) * (height + 2) * (width + 2) + 1
        gaps = np.concatenate([[0], (self.runs + shift[:, None]).ravel(), [last]]).reshape(-1, 2)
        parts = np.empty(len(gaps), np.int64)
        join_runs(gaps, parts, width + 2, int(connectivity == 8))
        inner = np.flatnonzero(parts)
        inner = inner[np.argsort(parts[inner], kind="stable")]
        numbers, firsts = np.unique(parts[inner], return_index=True)
        runs = gaps[inner] - shift[inner, None]
        found = LabelRuns(self.shape, numbers, runs, np.append(firsts, len(runs)))
        return self.labels[pages[inner[firsts]]], found


def _indices(runs: Image) -> Image:
    """The numbers in each of the ranges [start, stop), one range after another."""
    lengths = runs[:, 1] - runs[:, 0]
    indices = np.repeat(runs[:, 1] - np.cumsum(lengths), lengths)
    indices += np.arange(len(indices))
    return indices
