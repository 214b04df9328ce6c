"""References for local Otsu. They are textbook forms, so the thresholds are what is judged."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from skimage import filters

from ...methods._core import Image, Mask
from ...methods._estimates import rank
from ...methods._thresholds import BLOCK_LEVELS, WINDOW_LEVELS, block_edges
from .local import classify, local_answer
from .model import Agreement, Answer, Case, DeclinedError, Judge, Reference, Run, equivalent_if

# The pixels from which the threshold at a row and a column is found.
Surroundings: TypeAlias = Callable[[Case, int, int], tuple[slice, slice]]

# rank.otsu visits every bin at every pixel: this many visits take it about a minute.
_MOST_VISITS = 2e10
# Where thresholds differ, this many places, spread evenly over them, are worked out again.
_MOST_CHECKS = 500
_TIE = 1 - 1e-9


def _by_blocks(case: Case) -> Run:
    # scikit-image would take a bin for every integer, however many.
    image = case.image if case.image.itemsize <= 2 else case.image.astype(float)
    rows, columns = (block_edges(length, case.values["blocks"]) for length in image.shape)
    blocks = list(itertools.product(itertools.pairwise(rows), itertools.pairwise(columns)))

    def run() -> Answer:
        thresholds = np.empty_like(image)
        for (top, bottom), (left, right) in blocks:
            block = np.s_[top:bottom, left:right]
            thresholds[block] = filters.threshold_otsu(image[block], nbins=256)
        return local_answer(case, thresholds)

    return run


def _by_windows(case: Case) -> Run:
    """rank.otsu takes small integers. It never tries 0, and gives 0 for a flat window."""
    ranks = rank(case.image, WINDOW_LEVELS)
    heights = ranks.heights * ranks.unit
    whole = np.array_equal(heights, np.rint(heights)) and heights[-1] < 2**53
    step = max(1, np.gcd.reduce(heights.astype(np.int64))) if whole else 0
    if heights[-1] > step * WINDOW_LEVELS:
        step = heights[-1] / WINDOW_LEVELS
    codes = np.rint(heights / step).astype(np.uint16) + 1
    if case.image.size * int(codes[-1]) > _MOST_VISITS:
        raise DeclinedError("it would take too long on so many pixels")
    coded = codes.astype(np.uint8 if codes[-1] < 256 else np.uint16)[ranks.image]
    tops = ranks.tops[codes.searchsorted(np.arange(codes[-1] + 1), "right") - 1]
    window = np.ones([min(case.values["size"], 2 * side - 1) for side in coded.shape], bool)

    def run() -> Answer:
        found = filters.rank.otsu(coded, window)
        return local_answer(case, tops[np.where(found, found, coded)])

    return run


def _block(case: Case, y: int, x: int) -> tuple[slice, slice]:
    def span(place: int, length: int) -> slice:
        edges = block_edges(length, case.values["blocks"])
        return slice(edges[edges <= place][-1], edges[edges > place][0])

    return span(y, case.image.shape[0]), span(x, case.image.shape[1])


def _window(case: Case, y: int, x: int) -> tuple[slice, slice]:
    radius = case.values["size"] // 2
    return slice(max(y - radius, 0), y + radius + 1), slice(max(x - radius, 0), x + radius + 1)


def _some(places: Mask) -> Iterator[tuple[int, int]]:
    found = np.flatnonzero(places)
    return (divmod(int(each), places.shape[1]) for each in found[:: len(found) // _MOST_CHECKS + 1])


def _variance(values: Image, dark: Mask) -> float:
    if dark.all() or not dark.any():
        return 0
    return float(dark.mean() * (~dark).mean() * (values[dark].mean() - values[~dark].mean()) ** 2)


def _label_is_right(pixels: Image, value: float, dark: bool) -> bool:
    """Whether some best threshold of `pixels` gives `value` that class. Flat ones allow both."""
    levels, counts = np.unique(pixels, return_counts=True)
    if len(levels) == 1:
        return True
    centred = levels - np.average(levels.astype(float), weights=counts)
    below = np.cumsum(counts[:-1])
    scores = np.cumsum(counts * centred)[:-1] ** 2 / (below * (pixels.size - below))
    return bool(((value <= levels[:-1]) == dark)[scores >= scores.max() * _TIE].any())


def _on_thresholds(surroundings: Surroundings, most_levels: int) -> Judge:
    def judge(case: Case, ours: Answer, theirs: Answer) -> Agreement:
        image, mine, other = case.image, ours.threshold_map(), theirs.threshold_map()
        assert other is not None
        # A plugin gives just a mask, which must then be the textbook's.
        if mine is None or not (case.values["guard"] or case.values.get("blend")):
            dark = ours.image == (case.objects == "dark")
            for y, x in _some(ours.image != classify(case, other if mine is None else mine)):
                pixels = image[surroundings(case, y, x)]
                binned_flat = mine is not None and pixels.max() <= mine[y, x]
                if not (binned_flat or _label_is_right(pixels, image[y, x], dark[y, x])):
                    return Agreement.DIFFERENT
        if mine is None:
            return Agreement.EQUIVALENT
        if np.array_equal(mine, other):
            return Agreement.IDENTICAL
        ranks = rank(image, most_levels)

        def no_worse(y: int, x: int) -> bool:
            part = surroundings(case, y, x)
            values = ranks.heights[ranks.image[part]]
            values -= values.min()
            scores = [_variance(values, image[part] <= each[y, x]) for each in (mine, other)]
            return scores[0] >= scores[1] * _TIE

        return equivalent_if(all(no_worse(y, x) for y, x in _some(mine != other)))

    return judge


ROWS = {
    "otsu-blocks": Reference(
        "skimage.filters.threshold_otsu in each block, before guard and blend",
        _by_blocks,
        _on_thresholds(_block, BLOCK_LEVELS),
        by_thresholds=True,
    ),
    "otsu-window": Reference(
        "skimage.filters.rank.otsu, before guard; deep data on about 1,024 levels",
        _by_windows,
        _on_thresholds(_window, WINDOW_LEVELS),
        by_thresholds=True,
    ),
}
