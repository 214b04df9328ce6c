"""References for the textbook forms of local Otsu, in which a flat part has no objects."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from skimage import filters

from ...methods._core import Image, Mask, nan_in_gaps
from ...methods._estimates import Ranks, rank
from ...methods._thresholds import BLOCK_LEVELS, WINDOW_LEVELS, block_edges
from .model import Agreement, Answer, Case, DeclinedError, Judge, Reference, Run, equivalent_if

# The pixels from which the threshold at a row and a column is found.
Surroundings: TypeAlias = Callable[[Case, int, int], tuple[slice, slice]]

# rank.otsu visits every bin at every pixel: this many visits take it about a minute.
_MOST_VISITS = 2e10
# Where the masks differ, this many places, spread evenly over them, are worked out again.
_MOST_CHECKS = 500
_TIE = 1 - 1e-9


def _by_blocks(case: Case) -> Run:
    # scikit-image would take a bin for every integer, however many.
    image = case.image if case.image.itemsize <= 2 else case.image.astype(float)
    rows, columns = (block_edges(length, case.values["blocks"]) for length in image.shape)
    blocks = list(itertools.product(itertools.pairwise(rows), itertools.pairwise(columns)))

    inside = np.ones(image.shape, bool) if case.region is None else case.region

    def run() -> Answer:
        thresholds, busy = np.zeros_like(image), np.zeros(image.shape, bool)
        for (top, bottom), (left, right) in blocks:
            block = np.s_[top:bottom, left:right]
            pixels = image[block] if case.region is None else image[block][inside[block]]
            if pixels.size and pixels.min() < pixels.max():
                thresholds[block], busy[block] = filters.threshold_otsu(pixels, nbins=256), True
        return Answer(case.classify(thresholds) & busy)

    return run


def _ranks(case: Case, most: int) -> Ranks:
    return rank(case.image if case.region is None else nan_in_gaps(case.image, case.region), most)


def _by_windows(case: Case) -> Run:
    """rank.otsu takes small integers. It never tries 0, and gives 0 for a flat window."""
    ranks = _ranks(case, WINDOW_LEVELS)
    heights = ranks.heights * ranks.unit
    whole = np.array_equal(heights, np.rint(heights)) and heights[-1] < 2**53
    step = max(1, np.gcd.reduce(heights.astype(np.int64))) if whole else 0
    if heights[-1] > step * WINDOW_LEVELS:
        step = heights[-1] / WINDOW_LEVELS
    codes = np.rint(heights / step).astype(np.uint16) + 1
    if case.image.size * int(codes[-1]) > _MOST_VISITS:
        raise DeclinedError("it would take too long on so many pixels")
    coded = codes.astype(np.uint8 if codes[-1] < 256 else np.uint16).take(ranks.image, mode="clip")
    tops = ranks.tops[codes.searchsorted(np.arange(codes[-1] + 1), "right") - 1]
    window = np.ones([min(case.values["size"], 2 * side - 1) for side in coded.shape], bool)

    def run() -> Answer:
        found = filters.rank.otsu(coded, window, mask=case.region)
        return Answer(case.classify(tops[found]) & (found > 0))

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


def _label_is_right(pixels: Image, value: float, dark: bool) -> bool:
    """Whether some best threshold of `pixels` gives `value` that class. Flat ones allow both."""
    levels, counts = np.unique(pixels, return_counts=True)
    if len(levels) == 1:
        return True
    centred = levels - np.average(levels.astype(float), weights=counts)
    below = np.cumsum(counts[:-1])
    scores = np.cumsum(counts * centred)[:-1] ** 2 / (below * (pixels.size - below))
    return bool(((value <= levels[:-1]) == dark)[scores >= scores.max() * _TIE].any())


def _by_ties(surroundings: Surroundings, most_levels: int) -> Judge:
    """Equivalent if a best threshold gives our label, on the pixels or on the method's bins."""

    def judge(case: Case, ours: Answer, theirs: Answer) -> Agreement:
        ranks, dark = _ranks(case, most_levels), ours.image == (case.objects == "dark")
        binned = ranks.heights.take(ranks.image, mode="clip")

        def is_right(image: Image, y: int, x: int) -> bool:
            part = surroundings(case, y, x)
            pixels = image[part] if case.region is None else image[part][case.region[part]]
            return _label_is_right(pixels, image[y, x], dark[y, x])

        places = _some(ours.image != theirs.image)
        return equivalent_if(
            all(is_right(binned, *at) or is_right(case.image, *at) for at in places)
        )

    return judge


ROWS = {
    "otsu-blocks": Reference(
        "skimage.filters.threshold_otsu in each block, which is guard=0 blend=false",
        _by_blocks,
        _by_ties(_block, BLOCK_LEVELS),
        skips_gaps=True,
        textbook={"guard": 0, "blend": False},
    ),
    "otsu-window": Reference(
        "skimage.filters.rank.otsu, which is guard=0; deep data on about 1,024 levels",
        _by_windows,
        _by_ties(_window, WINDOW_LEVELS),
        skips_gaps=True,
        textbook={"guard": 0},
    ),
}
