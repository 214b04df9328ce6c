"""Global thresholds from the histogram's shape and statistics.

All work on `bins`: one for each integer level, and 256 for floats.
"""

import numpy as np

from .._core import Image, Mask, Objects, cut, findings, method
from .._estimates import Bins, Histogram, above, below, bins, histogram
from .class_means import MOST_ITERATIONS
from .global_otsu import otsu_level
from .valley_kernel import smooth_to_two_peaks

MINIMUM_BINS = (4096, 256)
_HUANG_BINS = 512


@method("threshold", source="Yen, Chang and Chang (1995)", skips_gaps=True)
def yen(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the two classes' entropic correlation is highest.

    Maximises (w0·w1)² / (q0·q1), where w is a class's share of the pixels, and q the sum of the
    squared shares of its levels.
    """
    binned = bins(histogram(image))
    counts = binned.counts.astype(float)
    scores = (below(counts) * above(counts)) ** 2 / (below(counts**2) * above(counts**2))
    return cut(image, _best(binned, np.log(scores)), objects)


@method("threshold", source="Zack, Rogers and Latt (1977)", skips_gaps=True)
def triangle(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut at the foot of the histogram's peak: for a few objects on much background.

    Draw a line from the peak to the end of the longer tail, and take the level at which the
    histogram lies furthest below it.
    """
    binned = bins(histogram(image))
    counts, peak, end = binned.counts, int(binned.counts.argmax()), len(binned.counts) - 1
    tail, foot = (np.arange(peak + 1, end + 1), end) if peak < end - peak else (np.arange(peak), 0)
    depths = counts[peak] * abs(tail - foot) - len(tail) * counts[tail]
    return cut(image, binned.threshold(tail[depths.argmax()]), objects)


@method("threshold", source="Prewitt and Mendelsohn (1966)", skips_gaps=True)
def minimum(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut at the bottom of the valley between the histogram's two peaks.

    The histogram is smoothed with a mean of three until two peaks are left. It has at most 4,096
    bins, and 256 if those do not settle. Without two peaks, Otsu's threshold stands in.
    """
    found, peaks = histogram(image), np.empty(3, np.int64)
    for most in MINIMUM_BINS:
        binned = bins(found, most)
        smoothed, room = binned.counts.astype(np.float32), np.empty(len(binned.counts) + 2)
        left, rounds = smooth_to_two_peaks(smoothed, room, peaks, MOST_ITERATIONS)
        findings().figures |= {"iterations": rounds, "bins": len(smoothed)}
        if left == 2:
            valley = peaks[0] + smoothed[peaks[0] : peaks[1] + 1].argmin()
            return cut(image, binned.threshold(valley), objects)
        if left < 2:
            break
        findings().notes.append(f"{len(smoothed):,} bins had not settled after {rounds:,} rounds")
    return cut(image, _stand_in(found, "the histogram does not have two peaks"), objects)


@method("threshold", source="Huang and Wang (1995)", skips_gaps=True)
def huang(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the pixels belong to their classes with the least fuzziness.

    A pixel's membership is u = 1 / (1 + |level − class mean| / range), and its fuzziness
    −u·ln u − (1 − u)·ln(1 − u). Deep data is counted in 512 bins.
    """
    binned = bins(histogram(image), _HUANG_BINS)
    levels = np.flatnonzero(binned.counts)
    counts = binned.counts[levels]
    dark, bright = Histogram(levels, counts).class_means()
    is_dark = np.tri(len(dark), len(levels), dtype=bool)
    distance = abs(levels - np.where(is_dark, dark[:, None], bright[:, None])) / levels[-1]
    # The entropy above, written in the distance d: ln(1 + d) − d·ln d / (1 + d).
    fuzziness = np.log1p(distance) - _x_log_x(distance) / (1 + distance)
    return cut(image, _best(binned, -(fuzziness @ (counts / counts.sum())), levels), objects)


@method("threshold", source="Kapur, Sahoo and Wong (1985)", skips_gaps=True)
def max_entropy(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the entropies of the two classes' histograms add up to the most."""
    binned = bins(histogram(image))
    counts, terms = binned.counts, _x_log_x(binned.counts)
    dark, bright = (np.log(side(counts)) - side(terms) / side(counts) for side in (below, above))
    return cut(image, _best(binned, dark + bright), objects)


@method("threshold", source="Kittler and Illingworth (1986)", skips_gaps=True)
def min_error(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where two normal distributions fit the classes best: for classes of unequal spread.

    Minimises w0·ln(σ0 / w0) + w1·ln(σ1 / w1) over every cut that leaves each class a spread.
    With fewer than four levels there is none, and Otsu's threshold stands in.
    """
    found = histogram(image)
    binned = bins(found)
    levels = np.flatnonzero(binned.counts)
    if len(levels) < 4:
        return cut(image, _stand_in(found, "the image has fewer than four levels"), objects)
    shares, error = binned.counts[levels] / binned.counts.sum(), np.zeros(len(levels) - 3)
    # Each class is measured from its own end, which keeps small variances accurate.
    for side, heights in ((below, levels), (above, levels[-1] - levels)):
        weight, first, second = (side(shares * heights**power)[1:-1] for power in range(3))
        error += weight * (np.log(second / weight - (first / weight) ** 2) / 2 - np.log(weight))
    return cut(image, _best(binned, -error, levels[1:]), objects)


@method("threshold", source="Tsai, Moment-preserving thresholding (1985)", skips_gaps=True)
def moments(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut so that a picture of two levels can keep the image's first three moments.

    With skewness s, that takes a share (1 + s / √(s² + 4)) / 2 of dark pixels, and the threshold
    is the level that comes nearest to it.
    """
    binned = bins(histogram(image))
    shares, levels = binned.counts / binned.counts.sum(), np.arange(len(binned.counts))
    centred = levels - np.sum(shares * levels)
    skewness = np.sum(shares * centred**3) / np.sum(shares * centred**2) ** 1.5
    dark_share = (1 + skewness / np.hypot(skewness, 2)) / 2
    return cut(image, _best(binned, -abs(below(shares) - dark_share)), objects)


def _best(binned: Bins, scores: Image, indices: Image | None = None) -> float:
    """The lowest threshold whose score is the highest, but for rounding."""
    best = np.argmax(scores >= scores.max() - 1e-12)
    return binned.threshold(best if indices is None else indices[best])


def _stand_in(found: Histogram, reason: str) -> float:
    findings().notes.append(f"{reason}, so Otsu's threshold stands in")
    return otsu_level(found)


def _x_log_x(values: Image) -> Image:
    terms: Image = values * np.log(np.where(values > 0, values, 1))
    return terms
