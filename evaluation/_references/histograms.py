"""The plain definitions of the global thresholds that scikit-image lacks.

Each takes the counts of evenly spaced bins, and gives the last bin of the dark class. They try
one cut after another, and share no code with the methods.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...methods._core import Image
from .model import DeclinedError

# A class, as its occupied bins and their counts.
Class = tuple[Image, Image]

_MOST_ROUNDS = 10_000
# Trying every cut takes time in the square of the number of levels.
_MOST_LEVELS = 8192


def _best_cut(counts: Image, score: Callable[[Class, Class], float]) -> int:
    """The lowest cut with the highest score, but for rounding."""
    levels = np.flatnonzero(counts)
    if len(levels) > _MOST_LEVELS:
        raise DeclinedError("trying every cut of so many levels would take too long")
    used = counts[levels].astype(float)
    scores = np.array(
        [score((levels[:n], used[:n]), (levels[n:], used[n:])) for n in range(1, len(levels))]
    )
    return int(levels[np.argmax(scores >= scores.max() - 1e-12)])


def _mean(levels: Image, counts: Image) -> float:
    return float(levels @ counts / counts.sum())


def _variance(levels: Image, counts: Image) -> float:
    return _mean((levels - _mean(levels, counts)) ** 2, counts)


def max_entropy(counts: Image, order: float = 1) -> int:
    def entropy(side: Class) -> float:
        shares = side[1] / side[1].sum()
        if order == 1:
            return float(-shares @ np.log(shares))
        return float(np.log(np.sum(shares**order)) / (1 - order))

    return _best_cut(counts, lambda dark, bright: entropy(dark) + entropy(bright))


def renyi_entropy(counts: Image) -> int:
    t1, t2, t3 = sorted(max_entropy(counts, order) for order in (0.5, 1, 2))
    weights = {(True, False): (0, 1, 3), (False, True): (3, 1, 0)}
    _, b2, b3 = weights.get((t2 - t1 <= 5, t3 - t2 <= 5), (1, 2, 1))
    between, beyond = counts[t1 + 1 : t3 + 1].sum(), counts[t3 + 1 :].sum()
    rise = (t2 - t1) * between * b2 + (t3 - t1) * (4 * beyond + between * b3)
    return t1 + int(rise // (4 * counts.sum()))


def shanbhag(counts: Image) -> int:
    def information(inwards: Image) -> float:
        shares = inwards / inwards.sum()
        return float(-shares @ np.log(1 - (shares.cumsum() - shares) / 2))

    return _best_cut(
        counts, lambda dark, bright: -abs(information(dark[1]) - information(bright[1][::-1]))
    )


def huang(counts: Image) -> int:
    def fuzziness(side: Class) -> float:
        membership = 1 / (1 + abs(side[0] - _mean(*side)) / (len(counts) - 1))
        return float((special.entr(membership) + special.entr(1 - membership)) @ side[1])

    total = counts.sum()
    return _best_cut(counts, lambda dark, bright: -(fuzziness(dark) + fuzziness(bright)) / total)


def moments(counts: Image) -> int:
    """Find the two levels that keep the first three moments, and then the dark one's share."""
    shares = counts / counts.sum()
    centred = np.linspace(0, 1, len(counts))
    centred -= centred @ shares
    m2, m3 = centred**2 @ shares, centred**3 @ shares
    dark, bright = np.sort(np.roots([1, -m3 / m2, -m2]))
    misses = abs(shares.cumsum()[:-1] - bright / (bright - dark))
    return int(np.argmax(misses <= misses.min() + 1e-12))


def min_error(counts: Image, exhaustive: bool) -> int:
    if np.count_nonzero(counts) < 4:
        raise DeclinedError("it needs four levels")
    total, levels = counts.sum(), np.arange(len(counts))

    def error(side: Class) -> float:
        share, spread = side[1].sum() / total, np.sqrt(_variance(*side))
        return float(share * np.log(spread / share)) if len(side[0]) > 1 else np.inf

    if exhaustive:
        return _best_cut(counts, lambda dark, bright: -error(dark) - error(bright))
    cut, seen = int(levels @ counts // total), set()
    while cut not in seen:
        seen.add(cut)
        sides = [(levels[part], counts[part]) for part in (np.s_[: cut + 1], np.s_[cut + 1 :])]
        if any(np.count_nonzero(side[1]) < 2 for side in sides):
            break
        (p, m, u), (q, n, v) = (
            (side[1].sum() / total, _mean(*side), _variance(*side)) for side in sides
        )
        a, b = 1 / u - 1 / v, m / u - n / v
        c = m * m / u - n * n / v + np.log10(u * q * q / (v * p * p))
        # Where the variances are equal, the equation is linear.
        root = c / (2 * b) if abs(a * u) < 1e-9 else (b + np.sqrt(b * b - a * c)) / a
        if not 0 <= root + 1e-9 < levels[-1]:
            break
        cut = int(root + 1e-9)
    return cut


def intermodes(counts: Image) -> int:
    smooth = counts.astype(float)
    for _ in range(_MOST_ROUNDS + 1):
        modes = np.flatnonzero((smooth[1:-1] > smooth[:-2]) & (smooth[1:-1] > smooth[2:])) + 1
        if len(modes) == 2:
            return int(modes.sum()) // 2
        padded = np.concatenate([[0], smooth, [0]])
        smooth = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    raise DeclinedError("it finds no two peaks in the histogram")


def imagej_default(counts: Image, without_ends: tuple[bool, bool]) -> int:
    second = np.sort(counts)[-2]
    counts = np.where(counts > 2 * second, int(1.5 * second), counts)
    counts[[0, -1]] *= np.logical_not(without_ends)
    used, levels = np.flatnonzero(counts), np.arange(len(counts))
    if len(used) < 2:
        raise DeclinedError("it needs two levels besides black and white")
    for cut in range(used[0], used[-1]):
        dark, bright = (_mean(levels[s], counts[s]) for s in (np.s_[: cut + 1], np.s_[cut + 1 :]))
        if cut + 2 > (dark + bright) / 2 or cut + 2 >= used[-1]:
            break
    return int((dark + bright) / 2 + 0.5)
