"""References for the global thresholds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from skimage import filters

from ...methods._core import Image, extent
from ...methods._estimates import bins, histogram
from ...methods._kernels import LEVELS
from ...methods._thresholds import MINIMUM_BINS, MOST_ITERATIONS, level_spacing
from . import threshold_judges as judges
from .model import Answer, Case, DeclinedError, Reference, Run

# scikit-image tries every combination of thresholds: this many take it a few seconds.
_MOST_COMBINATIONS = 2e8


def _answer(case: Case, threshold: Any, thresholds: Sequence[float] = ()) -> Answer:
    level = np.asarray(threshold).item()
    # Integers are compared as integers, which is faster. Floats are compared exactly.
    bound = np.float64(level) if case.image.dtype.kind == "f" else math.floor(level)
    mask = case.image <= bound if case.objects == "dark" else case.image > bound
    return Answer(mask, level, thresholds=tuple(thresholds))


def _countable(image: Image) -> Image:
    """The image in a type that scikit-image can count: it takes a bin for every integer from 0."""
    if image.dtype.kind == "f" or image.dtype in (np.uint8, np.uint16):
        return image
    return image.astype(np.int32 if max(map(abs, extent(image))) < LEVELS else np.float64)


def _plain(function: Callable[[Image], Any]) -> Callable[[Case], Run]:
    def prepare(case: Case) -> Run:
        image = _countable(case.image)
        return lambda: _answer(case, function(image))

    return prepare


def _binned(image: Image, most: int = LEVELS) -> tuple[Image, Callable[[Any], float]]:
    """The image as the numbers of our bins, and the way from such a number to a threshold."""
    found = histogram(image)
    binned = bins(found, most)
    if image.dtype in (np.uint8, np.uint16) and binned.width == 1:
        return image, int
    numbers = binned.index.astype(np.uint8 if len(binned.counts) <= 256 else np.uint16)
    return numbers[np.searchsorted(found.levels, image)], binned.threshold


def _on_bins(function: Callable[[Image], Any]) -> Callable[[Case], Run]:
    def prepare(case: Case) -> Run:
        image, level = _binned(case.image)
        return lambda: _answer(case, level(function(image)))

    return prepare


def _multi_otsu(case: Case) -> Run:
    classes = min(case.values["classes"], len(histogram(case.image).levels))
    for most in (4096, 256):
        image, level = _binned(case.image, most)
        if math.comb(int(np.ptp(image)), classes - 1) <= _MOST_COMBINATIONS:
            break
    else:
        raise DeclinedError(f"its search for {classes} classes would take too long")

    def run() -> Answer:
        try:
            levels = [level(each) for each in filters.threshold_multiotsu(image, classes)]
        except ValueError as error:
            raise DeclinedError("its bins hold fewer levels than there are classes") from error
        return _answer(case, levels[case.values["cut"] - 1], levels)

    return run


def _iterative(case: Case) -> Run:
    image = _countable(case.image)

    def run() -> Answer:
        settled = filters.threshold_isodata(image, nbins=256, return_all=True)
        if not len(settled):
            raise DeclinedError("it finds no level at which the threshold settles")
        return _answer(case, settled[abs(settled + 0.5 - case.values["threshold"]).argmin()])

    return run


def _li(case: Case) -> Run:
    image, (low, high) = _countable(case.image), extent(case.image)
    tolerance = level_spacing(histogram(case.image)) / 2 or (high - low) * 1e-6
    return lambda: _answer(case, filters.threshold_li(image, tolerance=tolerance))


def _minimum(case: Case) -> Run:
    fine, coarse = MINIMUM_BINS
    image, level = _binned(case.image, fine if case.values["bins"] > coarse else coarse)

    def run() -> Answer:
        try:
            valley = filters.threshold_minimum(image, max_num_iter=MOST_ITERATIONS + 1)
        except RuntimeError as error:
            raise DeclinedError("it finds no two peaks in the histogram") from error
        return _answer(case, level(valley))

    return run


def _hysteresis(case: Case) -> Run:
    if case.values["connectivity"] != 4:
        raise DeclinedError("it joins 4 neighbours only")
    image, low, high = case.image, np.float64(case.values["low"]), np.float64(case.values["high"])
    if case.objects == "dark":
        # It knows bright objects only, and value <= t is −value > −t less a hair.
        image = -image.astype(float)
        low, high = np.nextafter(-high, -np.inf), np.nextafter(-low, -np.inf)
    return lambda: Answer(filters.apply_hysteresis_threshold(image, low, high))


ROWS = {
    "otsu": Reference(
        "skimage.filters.threshold_otsu", _plain(filters.threshold_otsu), judges.no_less_variance
    ),
    "multi-otsu": Reference(
        "skimage.filters.threshold_multiotsu", _multi_otsu, judges.no_less_variance
    ),
    "iterative": Reference(
        "one of skimage.filters.threshold_isodata(return_all=True)", _iterative, judges.also_settled
    ),
    "isodata": Reference(
        "skimage.filters.threshold_isodata",
        _plain(filters.threshold_isodata),
        judges.lowest_settled,
    ),
    "li": Reference("skimage.filters.threshold_li, within half a level", _li, judges.within(0.5)),
    "mean": Reference(
        "skimage.filters.threshold_mean", _plain(filters.threshold_mean), judges.within(0)
    ),
    "yen": Reference(
        "skimage.filters.threshold_yen",
        _on_bins(filters.threshold_yen),
        judges.on_same_bins(judges.yen_score),
    ),
    "triangle": Reference(
        "skimage.filters.threshold_triangle",
        _on_bins(filters.threshold_triangle),
        judges.on_same_bins(judges.triangle_score),
    ),
    "minimum": Reference("skimage.filters.threshold_minimum", _minimum),
    "hysteresis": Reference("skimage.filters.apply_hysteresis_threshold", _hysteresis),
}
