"""How far the outlines of two masks lie from each other."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...methods._core import Image, Mask
from ...methods._kernels import kernel
from .counts import f_measure


@dataclass(frozen=True)
class Separation:
    boundary_f: float
    hausdorff_95: float


class TrueOutline:
    """An outline with at least one pixel, ready to be compared with many."""

    def __init__(self, pixels: Mask, tolerance: float) -> None:
        self._pixels, self._tolerance = pixels, tolerance
        self._places = np.flatnonzero(pixels)

    def separation(self, found: Mask) -> Separation:
        """Csurka's boundary F, and the larger of the two directed 95th percentiles."""
        places = np.flatnonzero(found)
        if not places.size:
            return Separation(0.0, math.hypot(*found.shape))
        # A result full of noise has too many places, far from the truth, to search from each.
        noisy = places.size > 3 * self._places.size
        to_truth = self._distances[places] if noisy else _distances_to(self._pixels, places)
        to_found = _distances_to(found, self._places)
        both = (to_truth, to_found)
        return Separation(
            f_measure(*(float(np.mean(way <= self._tolerance)) for way in both)),
            max(float(np.percentile(way, 95)) for way in both),
        )

    @cached_property
    def _distances(self) -> Image:
        from scipy.ndimage import distance_transform_edt

        return np.ravel(distance_transform_edt(~self._pixels))


def _distances_to(pixels: Mask, places: Image) -> Image:
    distances = np.empty(places.size)
    _search(pixels, places, np.empty(pixels.shape, np.int32), distances)
    return distances


@kernel
def _search(pixels: Mask, places: Image, upright: Image, distances: Image) -> None:
    """The exact distance from each place to the nearest pixel.

    A whole distance transform for every result would take longer than most methods. Distances
    within columns are cheap, and a place need only look along its row as far as its best so far.
    """
    height, width = pixels.shape
    far = height + width
    for x in range(width):
        upright[0, x] = 0 if pixels[0, x] else far
    for y in range(1, height):
        row, above, marked = upright[y], upright[y - 1], pixels[y]
        for x in range(width):
            row[x] = 0 if marked[x] else above[x] + 1
    for y in range(height - 2, -1, -1):
        row, below = upright[y], upright[y + 1]
        for x in range(width):
            row[x] = min(row[x], below[x] + 1)
    for index in range(places.size):
        row, x = upright[places[index] // width], places[index] % width
        best, across = far * far, 0
        while across * across < best and across < width:
            down = np.int64(min(row[max(x - across, 0)], row[min(x + across, width - 1)]))
            best = min(best, across * across + down * down)
            across += 1
        distances[index] = math.sqrt(best)
