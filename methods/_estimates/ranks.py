"""An image as small indices into a table of its levels, so that any depth can be counted."""

from dataclasses import dataclass

import numpy as np

from .._core import Image, finite_pixels
from .._kernels.strips import over_strips
from .histograms import histogram


@dataclass(frozen=True, eq=False)
class Ranks:
    # Each pixel's level. Non-finite pixels have the index after the last level.
    image: Image
    # The highest value in each level: as a threshold, it makes that level and those below dark.
    tops: Image
    # The mean of each level, above the lowest value, in units of `unit`.
    heights: Image
    unit: float


def rank(image: Image, most: int) -> Ranks:
    """Number the image's values in order, grouping neighbours if there are more than `most`."""
    if image.dtype.kind == "u" and 256**image.itemsize <= most + 1:
        count = int(image.max()) + 1
        return Ranks(image, np.arange(count, dtype=image.dtype), np.arange(count, dtype=float), 1)
    found = histogram(image)
    tops, count = found.levels, len(found.levels)
    # A power of two keeps whole numbers exact, and squares of any floats within range.
    unit = 2.0 ** (np.frexp(found.heights[-1])[1] - 1)
    heights = found.heights / unit
    if count > most:
        # Half by rank and half by value, so that neither a crowd nor an outlier takes most levels.
        place = np.arange(count) / count + heights / heights[-1]
        starts = np.flatnonzero(np.diff((place * most / 2).astype(int), prepend=-1))
        tops = tops[np.append(starts[1:], count) - 1]
        heights = np.add.reduceat(heights * found.counts, starts)
        heights /= np.add.reduceat(found.counts, starts)
    return Ranks(_look_up(image, tops), tops, heights, unit)


def _look_up(image: Image, tops: Image) -> Image:
    ranks = np.empty(image.shape, np.uint16)
    small = image.dtype == np.uint16 and image.size > 1 << 14
    table = tops.searchsorted(np.arange(1 << 16)).astype(np.uint16) if small else None

    def work(start: int, stop: int) -> None:
        part = image[start:stop]
        ranks[start:stop] = tops.searchsorted(part) if table is None else table.take(part)

    over_strips(work, image.shape, cost=2 if small else 30)
    if (valid := finite_pixels(image)) is not None:
        ranks[~valid] = len(tops)
    return ranks
