"""Scores that follow from matching found objects with true ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...methods._core import Image, Mask

# The IoUs that average precision is taken at, 0.50 to 0.95, in twentieths so that ties are exact.
_TWENTIETHS = range(10, 20)


@dataclass(frozen=True, eq=False)
class Instances:
    """The objects of one label image, by rising label."""

    labels: Image
    areas: Image
    # For each overlapping pair, the index of its object on this side.
    of_pair: Image

    def __len__(self) -> int:
        return len(self.labels)

    def among(self, pairs: Image, least: int = 1) -> Mask:
        """For each object, whether it is in at least so many of the chosen pairs."""
        return np.bincount(self.of_pair[pairs], minlength=len(self)) >= least


@dataclass(frozen=True, eq=False)
class ObjectMatch:
    """How found and true objects overlap. With no object on either side, every score is 1."""

    found: Instances
    true: Instances
    # The pixels that each overlapping pair has in common.
    shared: Image

    @cached_property
    def matches(self) -> Image:
        """The pairs with an IoU of at least 0.5, one to one."""
        pairs = np.flatnonzero(2 * self.shared >= self._unions)
        # An object can be in two such pairs only if it is cut into exact halves. Either will do.
        for side in (self.found, self.true):
            pairs = pairs[np.unique(side.of_pair[pairs], return_index=True)[1]]
        return pairs

    @property
    def object_f1(self) -> float:
        return object_f1(len(self.matches), self._total)

    @property
    def object_ap(self) -> float:
        """TP / (TP + FP + FN), averaged over the IoUs from 0.50 to 0.95."""
        shared, unions = self.shared[self.matches], self._unions[self.matches]
        hits = np.array([np.count_nonzero(20 * shared >= k * unions) for k in _TWENTIETHS])
        return float(np.mean(hits / (self._total - hits))) if self._total else 1.0

    @property
    def panoptic_quality(self) -> float:
        """The object F1 times the mean IoU of the matches (Kirillov and others, 2019)."""
        ious = self.shared[self.matches] / self._unions[self.matches]
        return 2 * float(ious.sum()) / self._total if self._total else 1.0

    @cached_property
    def split_pairs(self) -> Mask:
        """The pairs in which a true object holds most of each of several found ones."""
        return self._gathered(self.found, self.true)

    @cached_property
    def merged_pairs(self) -> Mask:
        """The pairs in which a found object holds most of each of several true ones."""
        return self._gathered(self.true, self.found)

    @property
    def splits(self) -> int:
        return int(np.count_nonzero(self.true.among(self.split_pairs)))

    @property
    def merges(self) -> int:
        return int(np.count_nonzero(self.found.among(self.merged_pairs)))

    @property
    def _total(self) -> int:
        return len(self.found) + len(self.true)

    @cached_property
    def _unions(self) -> Image:
        found, true = (side.areas[side.of_pair] for side in (self.found, self.true))
        return np.asarray(found + true - self.shared)

    def _gathered(self, parts: Instances, wholes: Instances) -> Mask:
        inside = 2 * self.shared > parts.areas[parts.of_pair]
        return np.asarray(inside & wholes.among(inside, least=2)[wholes.of_pair])


def object_f1(matches: int, objects: int) -> float:
    """From the number of matched pairs, and of found and true objects together."""
    return 2 * matches / objects if objects else 1.0


def count_labels(labels: Image) -> int:
    return len(np.unique(labels[labels != 0]))


def match_objects(found: Image, truth: Image) -> ObjectMatch:
    """Compare two label images of one shape, in which 0 is background.

    Only pairs that overlap are listed, and they are found from runs of pixels, so the cost does
    not grow with the product of the two counts or with the size of the labels.
    """
    ours, theirs = found.ravel(), truth.ravel()
    changes = np.ones(ours.size, bool)
    changes[1:] = (ours[1:] != ours[:-1]) | (theirs[1:] != theirs[:-1])
    starts = np.flatnonzero(changes)
    lengths = np.diff(starts, append=ours.size)
    found_labels, found_areas, found_runs = _objects_of(ours[starts], lengths)
    true_labels, true_areas, true_runs = _objects_of(theirs[starts], lengths)
    both, stride = (found_runs >= 0) & (true_runs >= 0), max(len(true_labels), 1)
    pairs, runs = np.unique(found_runs[both] * stride + true_runs[both], return_inverse=True)
    return ObjectMatch(
        Instances(found_labels, found_areas, pairs // stride),
        Instances(true_labels, true_areas, pairs % stride),
        np.bincount(runs, lengths[both]).astype(np.int64),
    )


def _objects_of(values: Image, lengths: Image) -> tuple[Image, Image, Image]:
    """The labels in some runs, the area of each, and each run's object, or −1 for background."""
    inside = values != 0
    owners = np.full(values.size, -1, np.int64)
    labels, owners[inside] = np.unique(values[inside], return_inverse=True)
    return labels, np.bincount(owners[inside], lengths[inside]).astype(np.int64), owners
