"""An image's histogram: as its distinct levels, or on evenly spaced bins."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core import Image, extent, mask_as_grey
from .._kernels.counting import LEVELS, count_bins, count_levels

# What one 8-bit level becomes when a picture is stored at another depth.
_INTEGER_STEPS = [step for n in (16, 14, 12, 10) for step in ((2**n - 1) / 255, 2 ** (n - 8))]
_FLOAT_STEPS = [1, 1 / 255]
_FLOAT_BINS = 256
# ImageJ counts an image of any depth in this many bins.
FIJI_BINS = 256


@dataclass(frozen=True, eq=False)
class Histogram:
    """The finite values that occur, ascending and in the image's dtype, and how often."""

    levels: Image
    counts: Image

    @cached_property
    def heights(self) -> Image:
        """Each level above the lowest, as floats. Formulas lose less precision on these."""
        if self.levels.dtype.kind == "f":
            return np.asarray(self.levels.astype(float) - float(self.levels[0]))
        # A signed difference may wrap round, but is right when read as unsigned.
        return np.asarray((self.levels - self.levels[0]).view(f"u{self.levels.itemsize}"), float)

    @cached_property
    def centred(self) -> Image:
        """The levels about their mean, scaled so that squares neither overflow nor vanish."""
        shares: Image = self.heights / self.heights[-1]
        return shares - float((shares * self.counts).sum() / self.counts.sum())

    @cached_property
    def running_totals(self) -> Image:
        """The count and the sum of `centred` below each level, and lastly of all."""
        totals = np.zeros((2, len(self.levels) + 1))
        totals[0, 1:], totals[1, 1:] = self.counts.cumsum(), (self.counts * self.centred).cumsum()
        return totals

    def level(self, index: int | np.integer) -> float:
        """One level, as a Python number."""
        level: float = self.levels[index].item()
        return level

    def class_means(self) -> tuple[Image, Image]:
        """The mean height of the dark class and the bright one, for a cut after each level."""
        sums = self.counts * self.heights
        return below(sums) / below(self.counts), above(sums) / above(self.counts)


def below(values: Image) -> Image:
    """For a cut after each entry but the last, the sum of the entries up to it."""
    return np.cumsum(values[:-1])


def above(values: Image) -> Image:
    """For a cut after each entry but the last, the sum of the entries beyond it."""
    return np.cumsum(values[:0:-1])[::-1]


def first_best(scores: Image) -> int:
    """The first index whose score is the highest, but for rounding."""
    return int(np.argmax(scores >= scores.max() - 1e-12))


def histogram(image: Image) -> Histogram:
    """Exact for integers. More than 65,536 floats share that many bins, named by their highest."""
    image = mask_as_grey(image) if image.dtype == bool else np.ascontiguousarray(image)
    if image.dtype.kind == "f" and image.size > LEVELS:
        low, high = extent(image)
        levels, counts = count_bins(image, low, high)
        return Histogram(levels[counts > 0], counts[counts > 0])
    if image.dtype.kind == "f":
        return Histogram(*np.unique(image[np.isfinite(image)], return_counts=True))
    low = 0
    if image.dtype not in (np.uint8, np.uint16):
        low, high = extent(image)
        if high - low >= LEVELS:
            return Histogram(*np.unique(image, return_counts=True))
        counts = count_levels((image - low).view(f"u{image.itemsize}").astype(np.uint16))
    else:
        counts = count_levels(image)
    present = np.flatnonzero(counts > 0)
    return Histogram(present.astype(image.dtype) + low, counts[present])


@dataclass(frozen=True, eq=False)
class Bins:
    """A histogram on evenly spaced bins, empty ones included, for methods that read its shape."""

    counts: Image
    # The bin of each of the histogram's levels.
    index: Image
    # For each bin, the threshold that puts it and all before it in the dark class.
    thresholds: Image
    width: float

    def threshold(self, index: int | np.integer) -> float:
        threshold: float = self.thresholds[index].item()
        return threshold


def bins(found: Histogram, most: int = LEVELS) -> Bins:
    """A bin for each integer, up to `most`, and 256 bins for floats.

    A picture that was scaled up from 8 bits gets its own levels back, at any depth: the empty
    bins between them would pass for valleys.
    """
    levels, heights = found.levels, found.heights
    whole, span = levels.dtype.kind != "f", heights[-1]
    step = _eight_bit_step(levels)
    width = step or (float(np.ceil((span + 1) / most)) if whole else span / _FLOAT_BINS)
    if whole and width == 1:
        index = heights.astype(np.intp)
        counts = np.zeros(index[-1] + 1, np.int64)
        counts[index] = found.counts
        return Bins(counts, index, np.arange(len(counts)).astype(levels.dtype) + levels[0], 1)
    if step or whole:
        index = (np.rint(heights / width) if step else heights // width).astype(np.intp)
        ends = np.arange(index[-1] + 1) * width + (0 if step else width - 1)
    else:
        index = np.minimum(heights / width, _FLOAT_BINS - 1).astype(np.intp)
        ends = (np.arange(_FLOAT_BINS) + 1) * width
    counts = np.bincount(index, found.counts).astype(np.int64)
    ends = np.minimum(ends, span)
    thresholds = levels[0] + (np.rint(ends) if whole else ends).astype(np.int64 if whole else float)
    # A bin that holds pixels is named by the highest of them, so that rounding cannot split it.
    thresholds = thresholds.astype(levels.dtype)
    last = np.flatnonzero(np.diff(index, append=-1))
    thresholds[index[last]] = levels[last]
    return Bins(counts, index, thresholds, width)


def _eight_bit_step(levels: Image) -> float | None:
    if len(levels) > 256 or levels.dtype.itemsize == 1 or levels[0] < 0:
        return None
    whole, values = levels.dtype.kind != "f", levels.astype(float)
    for step in _INTEGER_STEPS if whole else _FLOAT_STEPS:
        original = np.rint(values / step)
        fits = np.abs(values - original * step) < (1 if whole else step * 1e-4)
        if original[-1] <= 255 and fits.all() and np.diff(original).all():
            return step
    return None


def between_class_variance(found: Histogram) -> Image:
    """Otsu's criterion for a threshold at each level."""
    if len(found.levels) < 2:
        return np.zeros(len(found.levels))
    (dark, bright), shares = found.class_means(), found.counts / found.counts.sum()
    return np.append(below(shares) * above(shares) * (bright - dark) ** 2, 0)
