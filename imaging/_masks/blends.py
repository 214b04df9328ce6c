"""Masks whose tones have been blended by JPEG, by soft edges, or as probabilities."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .._formats.raster import Array

Flags = NDArray[np.bool_]

WHITES = (255, 65535)
"""The top values of 8 and 16 bits."""
SAME_COLOUR = 40
"""Blended colours, of 255, that are nearer than this were one colour."""

_MOST_COLOURS = 32
_FARTHEST_BLEND = 40
_LEAST_PIXELS = 4
_RINGING = 17
# JPEG keeps brightness at full resolution and colour at half, so brightness counts for more.
_LUMA_WEIGHT = 3
_TO_YCC = np.array(
    [[0.299, 0.587, 0.114], [-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]], np.float32
)
_TO_YCC[0] *= _LUMA_WEIGHT


def is_soft(grey: Array, between: Flags, levels: Array) -> bool:
    """Whether the levels in between are blurred edges or probabilities, rather than labels."""
    if (levels != np.round(levels)).any():
        return True
    low, high = float(levels[0]), float(levels[-1])
    if high in WHITES or high < 255:
        # What is left of a JPEG: specks just off black and just off white, and little else.
        position = (grey[between] - low) / (high - low)
        near_low, near_high = np.mean(position < 0.1), np.mean(position > 0.9)
        if levels.size > 8 and min(near_low, near_high) > 0.1 and near_low + near_high > 0.8:
            return True
    # Thousands of labels that fill the image change gently too, but they stop short of 16 bits.
    full_scale = high <= 255 or 0.8 * 65535 < high <= 65535
    if full_scale and levels.size > 32 and _gentle_share(grey, (high - low) / 20) > 0.9:
        return True
    if fills_areas(grey, between) or likely_ignore_label(levels) is not None:
        return False
    # Dots and thin lines fill no area either, but they are numbered in turn on an empty ground.
    if levels.size <= (high - low) / 2:
        return True
    return levels.size > 8 and (np.mean(grey == low) <= 0.5 or slope_share(grey, between) > 0.25)


def _gentle_share(grey: Array, step: float) -> float:
    """Of the changes between neighbours, the share that are small, as in a smooth map."""
    small = changes = 0
    for one, other in ((grey[1:], grey[:-1]), (grey[:, 1:], grey[:, :-1])):
        differ = one != other
        steps = np.abs(one[differ].astype(np.float32) - other[differ])
        small, changes = small + int(np.count_nonzero(steps <= step)), changes + steps.size
    return small / max(changes, 1)


def slope_share(grey: Array, chosen: Flags) -> float:
    """The share of chosen pixels that lie between their neighbours' values, as in a soft edge."""
    middle, sloping = grey[1:-1, 1:-1], np.zeros_like(chosen[1:-1, 1:-1])
    for one, other in ((grey[:-2, 1:-1], grey[2:, 1:-1]), (grey[1:-1, :-2], grey[1:-1, 2:])):
        sloping |= (np.minimum(one, other) < middle) & (middle < np.maximum(one, other))
    return np.count_nonzero(sloping & chosen[1:-1, 1:-1]) / np.count_nonzero(chosen)


def fills_areas(labels: Array, chosen: Flags) -> bool:
    """Whether most chosen pixels equal their neighbours to the right and below."""
    corner = labels[:-1, :-1]
    flat = (corner == labels[1:, :-1]) & (corner == labels[:-1, 1:]) & chosen[:-1, :-1]
    return bool(2 * np.count_nonzero(flat) > np.count_nonzero(chosen))


def likely_ignore_label(levels: Array) -> int | None:
    """A lone 255, 65535 or negative number, far from labels that count from 0."""
    if levels.size < 3:
        return None
    if levels[0] < 0 <= levels[1]:
        return int(levels[0])
    if levels[-1] in WHITES and levels[-2] < (64 if levels.size < 8 else 0.8 * levels[-1]):
        return int(levels[-1])
    return None


def unblend(pixels: NDArray[np.uint8]) -> tuple[Array, Array] | None:
    """The few colours that were painted, and the index of the nearest for each pixel.

    None if there are too many for a mask.
    """
    colours = _painted_colours(pixels)
    if colours is None:
        return None
    seen = pixels.astype(np.float32) @ _TO_YCC.T
    nearest = np.zeros(pixels.shape[:2], np.uint8)
    least = np.full(pixels.shape[:2], np.inf, np.float32)
    for index, colour in enumerate((colours @ _TO_YCC.T).astype(np.float32)):
        distance = np.square(seen - colour).sum(axis=2)
        nearest[distance < least] = index
        np.minimum(least, distance, out=least)
    rounded = np.where(colours < 16, 0, np.where(colours > 239, 255, np.rint(colours)))
    return rounded.astype(np.uint8), nearest


def _painted_colours(pixels: NDArray[np.uint8]) -> Array | None:
    """Those that fill an area, and those that are no mixture of two others."""
    from scipy.ndimage import maximum_filter

    cells = (pixels >> 4) @ np.array([256, 16, 1], np.uint16)
    counts = np.bincount(cells.ravel(), minlength=4096)
    sums = [np.bincount(cells.ravel(), pixels[..., at].ravel(), 4096) for at in range(3)]
    means = np.column_stack(sums) / np.maximum(counts, 1)[:, np.newaxis]
    corner, change = pixels[:-3, :-3], np.zeros_like(pixels[:-3, :-3])
    for other in (pixels[3:, :-3], pixels[:-3, 3:], pixels[3:, 3:], pixels[1:-2, 2:-1]):
        change = np.maximum(change, np.maximum(corner, other) - np.minimum(corner, other))
    flat = cells[:-3, :-3][change.max(axis=2) < SAME_COLOUR // 2]
    solid = np.bincount(flat, minlength=4096) > 0.2 * counts + _LEAST_PIXELS
    first, *rest = np.lexsort((-counts, ~solid))
    chosen = [first]
    # JPEG rings round an area in colours that nobody painted.
    is_paint = solid & (np.linalg.norm(means - means[first], axis=1) > SAME_COLOUR)
    apart = np.bincount(cells[~maximum_filter(is_paint[cells], _RINGING)], minlength=4096)
    for cell in rest:
        if solid[cell]:
            new = np.linalg.norm(means[chosen] - means[cell], axis=1).min() > SAME_COLOUR
        else:
            new = apart[cell] >= _LEAST_PIXELS and not _is_mixture(means[cell], means[chosen])
        if new:
            chosen.append(cell)
        if len(chosen) > _MOST_COLOURS:
            return None
    # The rim of a small object can be commoner than its core, and so be met first.
    for cell in chosen[:0:-1]:
        others = [other for other in chosen if other != cell]
        if not solid[cell] and _is_mixture(means[cell], means[others]):
            chosen = others
    colours: Array = means[chosen]
    return colours


def _is_mixture(colour: Array, known: Array) -> bool:
    """Whether it lies between two known colours. JPEG mixes brightness and hue separately."""
    pairs = np.array([(0, 0), *combinations(range(len(known)), 2)]).T
    starts, ends = (known @ _TO_YCC.T)[pairs]
    offset, along = colour @ _TO_YCC.T - starts, ends - starts
    misses = []
    for part, weight in ((np.s_[:, :1], _LUMA_WEIGHT), (np.s_[:, 1:], 1)):
        length = np.maximum(np.square(along[part]).sum(axis=1, keepdims=True), 1)
        share = (offset[part] * along[part]).sum(axis=1, keepdims=True) / length
        misses.append((offset[part] - share.clip(0, 1) * along[part]) / weight)
    return bool(np.linalg.norm(np.hstack(misses), axis=1).min() < _FARTHEST_BLEND)
