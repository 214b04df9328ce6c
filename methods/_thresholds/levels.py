"""Thresholds at levels that the user sets: outright, or in terms of the image's own statistics."""

import math
from typing import Annotated

import numpy as np

from .._core import (
    Image,
    Mask,
    MethodError,
    Objects,
    Param,
    collect,
    cut,
    findings,
    method,
    white_level,
)
from .._estimates import Histogram, first_best, histogram, median_and_spread
from .band_kernel import between
from .global_otsu import best_cuts


@method(
    "threshold",
    skips_gaps=True,
    pointwise=True,
    aliases=("binarize", "fixed", "manual", "THRESH_BINARY"),
)
def threshold(
    image: Image,
    value: Annotated[float | None, Param("The level; auto is half of white.", levels=True)] = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Cut at a fixed level.

    Bright objects are the pixels above it, and dark objects those at or below it.

    Example:
        >>> threshold(np.array([[9, 10, 11]]), 10, objects="bright")
        array([[False, False,  True]])
    """
    if value is None:
        value = findings().figures["value"] = white_level(image, white) / 2
    return cut(image, value, objects)


@method(
    "threshold",
    skips_gaps=True,
    pointwise=True,
    aliases=("inRange", "range", "slice", "double-threshold"),
)
def band(
    image: Image,
    low: Annotated[float | None, Param("The lowest level that is kept.", levels=True)] = None,
    high: Annotated[float | None, Param("The highest level that is kept.", levels=True)] = None,
) -> Mask:
    """Keep the pixels between two levels: for a phase or a layer of middle grey.

    The foreground is low ≤ value ≤ high, whatever the polarity. By default the levels are the
    ends of the middle class when Otsu's method makes three.

    Example:
        >>> band(np.array([[10, 100, 120, 250]]), 100, 200)
        array([[False,  True,  True, False]])
    """
    if low is None or high is None:
        found = histogram(image)
        cuts = best_cuts(found, min(3, len(found.levels)))
        first, last = found.level(cuts[0] + 1), found.level(cuts[1] if cuts[1:] else -1)
        if low is None:
            low = findings().figures["low"] = first if high is None else min(first, high)
        if high is None:
            high = findings().figures["high"] = max(last, low)
    if low > high:
        raise MethodError(f"low ({low:g}) must not be above high ({high:g})")
    if image.dtype in (np.uint8, np.uint16):
        return between(image, math.ceil(low), math.floor(high))
    # A cut leaves its own level in the dark class, so the lower one is made just below `low`.
    under = math.nextafter(low, -math.inf) if image.dtype.kind == "f" else math.ceil(low) - 1
    with collect():
        return cut(image, high, "dark") & cut(image, under, "bright")


@method(
    "threshold",
    source="Hampel (1974)",
    skips_gaps=True,
    pointwise=True,
    aliases=("mad", "sigma-clip", "background"),
)
def robust(
    image: Image,
    k: Annotated[
        float, Param("How many spreads objects stand out.", -100, 1000, 0.25, search=(0.5, 12))
    ] = 3.0,
    *,
    objects: Objects = "auto",
) -> Mask:
    """Keep what lies `k` robust spreads beyond the background's level: for sparse objects.

    t = median + k·spread for bright objects, and median − k·spread for dark ones. The spread is
    1.4826 times the median distance from the median, which is the standard deviation of normal
    noise. Where half of the pixels are equal, it is 1.2533 times the mean distance. Objects must
    cover less than half of the image. Reports the level and the spread.

    Example:
        >>> robust(np.array([[9, 10, 11, 10, 12, 40]]), objects="bright").nonzero()[1]
        array([5])
    """
    level, spread = median_and_spread(image)
    findings().figures |= {"level": level, "spread": spread}
    return cut(image, level + (-k if objects == "dark" else k) * spread, objects)


@method(
    "threshold",
    source="Doyle (1962)",
    skips_gaps=True,
    pointwise=True,
    aliases=("p-tile", "quantile"),
)
def percentile(
    image: Image,
    rank: Annotated[
        float, Param("The percentage of pixels in the dark class.", 0, 100, 1, search=(1, 99))
    ] = 50.0,
    *,
    objects: Objects = "auto",
) -> Mask:
    """Cut so that a known share of the pixels is dark: for objects that cover a fixed area.

    The threshold is the level with nearest to `rank` per cent of the pixels at or below it.

    Example:
        >>> percentile(np.array([[3, 1, 4, 9, 5]]), 80, objects="bright")
        array([[False, False, False,  True, False]])
    """
    if image.dtype.kind == "f":
        # Not from `histogram`: one hot pixel would crowd all others into a few of its bins.
        found = Histogram(*np.unique(image[np.isfinite(image)], return_counts=True))
    else:
        found = histogram(image)
    shares = found.counts.cumsum() / found.counts.sum()
    return cut(image, found.level(first_best(-abs(shares - rank / 100))), objects)
