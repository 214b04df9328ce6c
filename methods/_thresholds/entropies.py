"""Global thresholds that maximise the information in the two classes, or minimise their fuzziness.

All work on `bins`: one for each integer level, and 256 for floats.
"""

import numpy as np

from .._core import Image, Mask, Objects, cut, method
from .._estimates import FIJI_BINS, Histogram, above, below, bins, first_best, histogram

HUANG_BINS = 512
# Rényi's three thresholds count as agreeing when they are at most this many bins apart.
_NEAR_BINS = 5


@method(
    "threshold",
    source="Kapur, Sahoo and Wong (1985)",
    skips_gaps=True,
    pointwise=True,
    aliases=("kapur", "MaxEntropy"),
)
def max_entropy(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the entropies of the two classes' histograms add up to the most.

    Example:
        >>> image = np.array([[10, 11, 11, 12, 12, 12, 13, 13, 14, 20, 21, 21, 22]], np.uint8)
        >>> image[max_entropy(image, objects="bright")].tolist()
        [14, 20, 21, 21, 22]
    """
    binned = bins(histogram(image))
    return cut(image, binned.threshold(_most_entropy(binned.counts, 1)), objects)


@method(
    "threshold",
    source="Yen, Chang and Chang (1995)",
    skips_gaps=True,
    pointwise=True,
    aliases=("threshold_yen",),
)
def yen(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the two classes' entropic correlation is highest.

    Maximises (w0·w1)² / (q0·q1), where w is a class's share of the pixels, and q the sum of the
    squared shares of its levels. That is Rényi's entropy of order 2.

    Example:
        >>> image = np.array([[10, 11, 11, 12, 12, 12, 13, 13, 14, 20, 21, 21, 22]], np.uint8)
        >>> image[yen(image, objects="bright")].tolist()
        [14, 20, 21, 21, 22]
    """
    binned = bins(histogram(image))
    return cut(image, binned.threshold(_most_entropy(binned.counts, 2)), objects)


@method(
    "threshold",
    source="Sahoo, Wilkins and Yeager (1997)",
    skips_gaps=True,
    pointwise=True,
    aliases=("RenyiEntropy",),
)
def renyi_entropy(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut at a weighted mean of the thresholds with the most Rényi entropy of order ½, 1 and 2.

    The lowest of the three is weighted by the share of pixels up to it, and the highest by the
    share above it. The pixels in between weigh 1 : 2 : 1 on the three, unless just two of them
    lie within five levels: then 1 on the middle one and 3 on the odd one. Deep data is counted
    in 256 bins.

    Example:
        >>> image = np.array([[10, 11, 11, 12, 12, 12, 13, 13, 14, 20, 21, 21, 22]], np.uint8)
        >>> image[renyi_entropy(image, objects="bright")].tolist()
        [14, 20, 21, 21, 22]
    """
    binned = bins(histogram(image), FIJI_BINS)
    levels = np.sort([_most_entropy(binned.counts, order) for order in (0.5, 1, 2)])
    lower_near, upper_near = np.diff(levels) <= _NEAR_BINS
    quarters = (1, 2, 1) if lower_near == upper_near else (0, 1, 3) if lower_near else (3, 1, 0)
    dark, _, not_bright = binned.counts.cumsum()[levels] / binned.counts.sum()
    weights = np.multiply(quarters, (not_bright - dark) / 4) + np.array([dark, 0, 1 - not_bright])
    # Counted from the lowest, so that rounding cannot take three equal levels below themselves.
    return cut(image, binned.threshold(levels[0] + int(weights @ (levels - levels[0]))), objects)


@method("threshold", source="Shanbhag (1994)", skips_gaps=True, pointwise=True)
def shanbhag(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the two classes hold the same amount of fuzzy information.

    A level's membership of its class is u = 1 − b/2, where b is the share of the class that lies
    further from the threshold. A class's information is the mean of −ln u over its pixels. Deep
    data is counted in 256 bins.

    Example:
        >>> image = np.array([[10, 11, 11, 12, 12, 12, 13, 13, 14, 20, 21, 21, 22]], np.uint8)
        >>> image[shanbhag(image, objects="bright")].tolist()
        [14, 20, 21, 21, 22]
    """

    def information(counts: Image) -> Image:
        """Of the class that ends at each level but the last."""
        totals = counts.cumsum()
        further = np.tril((totals - counts) / totals[:-1, np.newaxis])
        found: Image = -(np.log1p(-further / 2) * counts).sum(axis=1) / totals[:-1]
        return found

    binned = bins(histogram(image), FIJI_BINS)
    levels = np.flatnonzero(binned.counts)
    dark, bright = information(binned.counts[levels]), information(binned.counts[levels][::-1])
    return cut(image, binned.threshold(levels[first_best(-abs(dark - bright[::-1]))]), objects)


@method(
    "threshold", source="Huang and Wang (1995)", skips_gaps=True, pointwise=True, aliases=("fuzzy",)
)
def huang(image: Image, *, objects: Objects = "auto") -> Mask:
    """Cut where the pixels belong to their classes with the least fuzziness.

    A pixel's membership is u = 1 / (1 + |level − class mean| / range), and its fuzziness
    −u·ln u − (1 − u)·ln(1 − u). Deep data is counted in 512 bins.

    Example:
        >>> image = np.array([[10, 11, 11, 12, 12, 12, 13, 13, 14, 20, 21, 21, 22]], np.uint8)
        >>> image[huang(image, objects="bright")].tolist()
        [20, 21, 21, 22]
    """
    binned = bins(histogram(image), HUANG_BINS)
    levels = np.flatnonzero(binned.counts)
    counts = binned.counts[levels]
    dark, bright = Histogram(levels, counts).class_means()
    is_dark = np.tri(len(dark), len(levels), dtype=bool)
    distance = abs(levels - np.where(is_dark, dark[:, None], bright[:, None])) / levels[-1]
    # The entropy above, written in the distance d: ln(1 + d) − d·ln d / (1 + d).
    fuzziness = np.log1p(distance) - _x_log_x(distance) / (1 + distance)
    best = first_best(-(fuzziness @ (counts / counts.sum())))
    return cut(image, binned.threshold(levels[best]), objects)


def _most_entropy(counts: Image, order: float) -> int:
    """The cut at which the classes' Rényi entropies add up to the most. Order 1 is Shannon's."""
    counts = counts.astype(float)
    terms = _x_log_x(counts) if order == 1 else counts**order

    def entropy(size: Image, total: Image) -> Image:
        found: Image = (
            np.log(size) - total / size if order == 1 else np.log(total / size**order) / (1 - order)
        )
        return found

    return first_best(entropy(below(counts), below(terms)) + entropy(above(counts), above(terms)))


def _x_log_x(values: Image) -> Image:
    terms: Image = values * np.log(np.where(values > 0, values, 1))
    return terms
