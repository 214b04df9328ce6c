"""Telling the windows and blocks with real contrast from the blank ones, and labelling those."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from .._core import Image, Mask, Objects
from .._estimates import Ranks, histogram, noise_deviation
from .._morphology.components import regions
from .global_otsu import otsu_level

Part: TypeAlias = tuple[slice, slice]

# Otsu parts pure noise into classes 1.6 deviations apart. The default guard asks for 2.25.
_NOISE_DEVIATIONS = 5
# Added to the light, as a share of the brightest, so that black areas do not count as contrast.
_STRAY_LIGHT = 0.2


def typical_contrast(
    image: Image, ranks: Ranks, best: Image, distances: Image, objects: Objects
) -> Image:
    """For each level, the contrast to expect of objects where that level is the threshold.

    `best` and `distances` are each window's level, and the distance between its classes' means.
    The windows are parted into blank and busy ones, and the middle of the busy ones is typical.
    """
    # Dark objects take a share of the light that falls on them. Bright ones add their own.
    light = np.ones(len(ranks.tops))
    if objects == "dark" and ranks.tops[0] >= 0:
        light = ranks.heights + ranks.tops[0] / ranks.unit
        light += _STRAY_LIGHT * light[-1]
    # A few hot pixels can decide many windows, but are not what the image is about.
    levels = _sample(ranks.image)
    levels = levels[levels < len(ranks.tops)]
    ends = np.quantile(levels, [0.001, 0.999], method="nearest") if levels.size else [0]
    capped = np.minimum(_sample(distances), np.ptp(ranks.heights[ends]) or np.inf)
    shares = capped / light.take(_sample(best), mode="clip")
    floor = _NOISE_DEVIATIONS * noise_deviation(image) / ranks.unit
    return np.maximum(light * _middle_of_upper_class(shares[shares > 0]), floor)


def _sample(grid: Image) -> Image:
    return grid[:: max(1, len(grid) // 160), :: max(1, grid.shape[1] // 160)]


def _middle_of_upper_class(shares: Image) -> float:
    if not shares.size:
        return 0
    # On a scale of ratios, lest a few glaring objects pass for the only ones. The offset keeps
    # nearly flat windows from making a class of their own.
    scores = np.log(shares + np.median(shares))
    upper = shares[scores > otsu_level(histogram(scores[np.newaxis]))]
    return float(np.median(upper if upper.size else shares))


def neighbours() -> Iterator[tuple[Part, Part]]:
    """Slices that pair each cell with the one above it, then below, to the left and the right."""
    whole, after, before = slice(None), slice(1, None), slice(None, -1)
    for near, far in (after, before), (before, after):
        yield (near, whole), (far, whole)
        yield (whole, near), (whole, far)


def inside_objects(
    blank: Mask, busy: Mask, values: Image, thresholds: Image, dark: bool, valid: Mask | None = None
) -> Mask:
    """The blank areas that lie inside an object, as most of their rim has it.

    Each valid blank cell beside a busy one votes, by its own value and that one's threshold.
    """
    areas = regions(blank, 4)
    starts, row_bits = areas.runs[:, 0].astype(np.int64), areas.bits.words.shape[1] * 64
    lead = np.zeros(areas.count)
    for here, there in neighbours():
        on_rim = blank[here] & busy[there]
        if valid is not None:
            on_rim &= valid[here]
        rim = y, x = np.divmod(np.flatnonzero(on_rim), max(on_rim.shape[1], 1))
        is_object = (values[here][rim] > thresholds[there][rim]) != dark
        top, left = (part.start or 0 for part in here)
        runs = starts.searchsorted((y + top + areas.bits.margin) * row_bits + x + left, "right") - 1
        lead += np.bincount(areas.labels[runs], np.where(is_object, 1, -1), areas.count)
    return areas.select(lead > 0).unpack()
