"""Measuring the width and the polarity of an image's thin lines."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._core import LARGEST_OBJECT, Image, Mask, Objects
from .._kernels.strips import over_strips
from .planes import as_plane, smoothed

# A line responds most at the scale σ that is its width over this.
WIDTH_IN_SIGMAS = 2.5
# What is wider than this share of the image is no thin line.
_WIDEST = 1 / 12


@dataclass(frozen=True)
class Lines:
    objects: Objects
    width: float


def measure_lines(image: Image, objects: Objects, region: Mask | None) -> Lines:
    """The polarity, unless it is given, and the width at which lines are strongest.

    Noise, grain and edges make as many ridges as valleys at every scale. So the lines are what
    one polarity has in excess of the other.
    """
    sigmas, bright, dark = np.array(list(_line_energies(as_plane(image, "bright"), region))).T
    if objects == "auto":
        objects = "bright" if (bright - dark).max() >= (dark - bright).max() else "dark"
    own, other = (bright, dark) if objects == "bright" else (dark, bright)
    scores = own - other if (own > other).any() else own
    if not scores.any():
        return Lines(objects, WIDTH_IN_SIGMAS)
    weights = np.maximum(scores / scores.max() - 0.6, 0)
    return Lines(objects, WIDTH_IN_SIGMAS * math.exp(np.average(np.log(sigmas), weights=weights)))


def _line_energies(plane: Image, region: Mask | None) -> Iterator[tuple[float, float, float]]:
    """Each scale, in half octaves, with the energy of its bright and of its dark lines."""
    widest = min(_WIDEST * min(plane.shape), LARGEST_OBJECT) / WIDTH_IN_SIGMAS
    inside = np.ones(plane.shape, bool) if region is None else region
    done, step = 0.0, 1
    for index in range(int(2 * math.log2(max(widest, 1))) + 1):
        sigma = 2 ** (index / 2)
        if done / step > 1.9:
            plane, inside, step = np.ascontiguousarray(plane[::2, ::2]), inside[::2, ::2], 2 * step
        plane, done = smoothed(plane, math.sqrt(sigma**2 - done**2) / step), sigma
        bright, dark = _energies(plane, inside, sigma / step)
        # Dividing by the scale counts a line by its length, and not by its area.
        yield sigma, bright * step**2 / sigma, dark * step**2 / sigma


def _energies(blurred: Image, inside: Mask, sigma: float) -> Image:
    """The squared strength of lines, summed over the ridges and over the valleys."""

    def work(start: int, stop: int) -> tuple[float, float]:
        above, here, below = (blurred[start + shift : stop + shift] for shift in range(3))
        left, right, twice = here[:, :-2], here[:, 2:], 2 * here[:, 1:-1]
        xx, yy, rise = left + right - twice, (above + below)[:, 1:-1] - twice, below - above
        xy = (rise[:, 2:] - rise[:, :-2]) / 2
        # The difference of the Hessian's eigenvalues in size is 0 on a round blob.
        bend = np.minimum(np.abs(xx + yy), np.sqrt(np.square(xx - yy) + np.square(xy)))
        # The flank of an edge bends too, but it slopes more.
        slope = np.sqrt(np.square(right - left) + np.square(rise[:, 1:-1])) / 2
        energy = np.square(np.maximum(sigma**2 * bend - sigma * slope, 0))
        energy *= inside[start + 1 : stop + 1, 1:-1]
        is_ridge = xx + yy < 0
        return float((energy * is_ridge).sum()), float((energy * ~is_ridge).sum())

    height, width = blurred.shape
    # The stated cost is high, so that strips are short enough to stay in the cache.
    return np.asarray(np.sum(over_strips(work, (max(height - 2, 0), width), cost=20), axis=0))
