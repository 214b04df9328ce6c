"""How far the outlines of two masks lie from each other."""

import math
from dataclasses import dataclass

import numpy as np

from ...methods._arrays import Image, Mask
from ...methods._kernels.compiler import kernel
from .counts import f_measure


def outline(mask: Mask, valid: Mask | None = None) -> Mask:
    """Object pixels with background at a side. The image's edge and ignored pixels are neither."""
    ground = ~mask if valid is None else ~mask & valid
    beside = np.zeros_like(mask)
    beside[1:] |= ground[:-1]
    beside[:-1] |= ground[1:]
    beside[:, 1:] |= ground[:, :-1]
    beside[:, :-1] |= ground[:, 1:]
    beside &= mask
    return beside if valid is None else beside & valid


@dataclass(frozen=True)
class Separation:
    boundary_f: float
    hausdorff_95: float


class TrueOutline:
    """An outline with at least one pixel, ready to be compared with many."""

    def __init__(self, pixels: Mask, tolerance: float) -> None:
        from scipy.ndimage import distance_transform_edt

        self._tolerance = tolerance
        self._places = np.flatnonzero(pixels)
        self._distances = distance_transform_edt(~pixels).ravel()

    def separation(self, found: Mask) -> Separation:
        """Csurka's boundary F, and the larger of the two directed 95th percentiles."""
        to_truth = self._distances[np.flatnonzero(found)]
        if not to_truth.size:
            return Separation(0.0, math.hypot(*found.shape))
        to_found = np.empty(self._places.size)
        _distances_at(found, self._places, np.empty(found.shape, np.int32), to_found)
        both = (to_truth, to_found)
        return Separation(
            f_measure(*(float(np.mean(way <= self._tolerance)) for way in both)),
            max(float(np.percentile(way, 95)) for way in both),
        )


@kernel
def _distances_at(pixels: Mask, places: Image, upright: Image, distances: Image) -> None:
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
