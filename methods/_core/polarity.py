"""Judging whether an image's objects are bright or dark.

This runs before anything else can, so it is plain NumPy on a small sample: nothing to compile.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Image, as_image, extent
from .gaps import fill_gaps, finite_pixels

_SIDE = 96
# In steps of the sample. Shorter reaches see the narrow gaps between crowded objects instead.
_REACHES = (8, 16, 32, 64)
# Votes run from -1 (dark) to 1 (bright). Noise stays below the first; print passes the second.
_NOISE, _CLEAR = 0.06, 0.2


def judge_objects(image: ArrayLike) -> Literal["bright", "dark"]:
    """Whether the objects in a 2-D image are "bright" or "dark".

    Objects stand out from what lies on both sides of them, and they form islands. Slopes of light
    and the margins of a scan do neither. An image that gives no sign, such as a flat one, counts
    as bright.
    """
    image = as_image(image)
    sample = _sample(image)
    unit = _unit_range(sample)
    page = _inside_margins(unit)
    vote = 0.0 if page is None else _standing_out(_level(page), (2, 4, 8, 16))
    if abs(vote) < _CLEAR:
        level = _level(unit)
        vote = _standing_out(level, _REACHES) + _islands(level)
    if abs(vote) < _NOISE:
        vote = _longer_tail(image, sample)
    return "dark" if vote < 0 else "bright"


def _sample(image: Image) -> Image:
    """An even grid of pixels that includes the image's border, halved so that none overflows."""
    rows, columns = (np.linspace(0, n - 1, min(n, _SIDE)).round().astype(int) for n in image.shape)
    sample = image[rows[:, np.newaxis], columns].astype(np.float64) / 2
    valid = finite_pixels(sample)
    return sample if valid is None else fill_gaps(sample, valid)


def _unit_range(sample: Image) -> Image:
    """From 0 to 1, without the few extremes that may be hot or dead pixels."""
    low, high = _ends(sample, 0.0005)
    unit: Image = (sample.clip(low, high) - low) / (high - low or 1)
    return unit.astype(np.float32)


def _inside_margins(sample: Image) -> Image | None:
    """The middle of the page, if the image shows a large rectangle within a margin."""
    height, width = sample.shape
    paper = _median(sample[height // 4 : height - height // 4, width // 4 : width - width // 4])
    sides = [_median(side) for side in (sample[0], sample[-1], sample[:, 0], sample[:, -1])]
    margin = max(sides, key=lambda side: abs(side - paper))
    is_paper = np.abs(sample - paper) < np.abs(sample - margin)
    if not is_paper.any():
        return None
    (top, bottom), (left, right) = (
        np.flatnonzero(counts > counts.max() / 2)[[0, -1]] + (0, 1)
        for counts in (is_paper.sum(axis=1), is_paper.sum(axis=0))
    )
    box = is_paper[top:bottom, left:right]
    large = 0.4 * sample.size <= box.size < sample.size
    if not large or np.count_nonzero(box) < max(0.9 * np.count_nonzero(is_paper), 0.7 * box.size):
        return None
    # A page that lies askew leaves wedges of margin in its box.
    down, across = box.shape[0] // 8, box.shape[1] // 8
    return sample[top + down : bottom - down, left + across : right - across]


def _level(sample: Image) -> Image:
    """The sample without its tilt and vignette. Medians of slopes are blind to objects' edges."""
    for _ in range(2):
        width = sample.shape[1]
        if run := width // 16:
            slopes = (sample[:, run:] - sample[:, :-run]) / run
            middle = slopes.shape[1] // 2
            left, right = _common(slopes[:, :middle]), _common(slopes[:, -middle:])
            x = np.arange(width, dtype=np.float32) - (width - 1) / 2
            sample = sample - x * (left + right) / 2 - x * x * (right - left) / (width - run)
        sample = sample.T
    return sample


def _common(slopes: Image) -> float:
    """The typical slope. Light slopes along the borders too, where a large object does not."""
    band = -(-len(slopes) // 8)
    return sorted(map(_median, (slopes[:band], slopes[::3], slopes[-band:])))[1]


def _standing_out(sample: Image, reaches: tuple[int, ...]) -> float:
    """Peaks against valleys: how far pixels lie beyond both of their neighbours at some reach."""
    balance, total = np.zeros((2, len(reaches)))
    for lines in (sample, np.ascontiguousarray(sample.T)):
        index = np.arange(len(lines))
        for which, reach in enumerate(reaches):
            before, after = (lines.take(index + by, 0, mode="clip") for by in (-reach, reach))
            low, high = np.minimum(before, after), np.maximum(before, after)
            beyond = lines - np.minimum(np.maximum(lines, low), high)
            balance[which] += (beyond * np.abs(beyond)).sum()
            total[which] += (beyond * beyond).sum()
    # Ripples of a hundredth of the range are not objects.
    return float(np.mean(balance / (total + 0.01**2 * sample.size)))


def _islands(sample: Image) -> float:
    """Convex against concave corners of the bright regions: Euler's number, over their outline."""
    if min(sample.shape) < 3:
        return 0
    smooth = _sum_of_four(sample)
    low, high = _ends(smooth, 0.01)
    convex = concave = 0
    for share in (0.3, 0.5, 0.7):
        bright = _sum_of_four((smooth > low + share * (high - low)).view(np.uint8))
        convex += int(np.count_nonzero(bright == 1))
        concave += int(np.count_nonzero(bright == 3))
    # A handful of corners may be chance.
    return (convex - concave) / (convex + concave + 50)


def _longer_tail(image: Image, sample: Image) -> float:
    """For objects so few and small that the sample missed them: the side of the farthest pixel."""
    low, high = extent(image)
    middle = float((sample / sample.size).sum())
    above, below = high / 2 - middle, middle - low / 2
    return -1 if low < high and below > above * (1 + 1e-6) else 1


def _sum_of_four(values: Image) -> Image:
    pairs = values[1:] + values[:-1]
    sums: Image = pairs[:, 1:] + pairs[:, :-1]
    return sums


# Sorting so few values is several times faster than NumPy's own median and quantiles.
def _ends(values: Image, share: float) -> tuple[float, float]:
    """The extremes that remain when that share of the values is dropped at each end."""
    ordered, dropped = np.sort(values, axis=None), int(share * values.size)
    return float(ordered[dropped]), float(ordered[-1 - dropped])


def _median(values: Image) -> float:
    return sum(_ends(values, 0.499999)) / 2
