"""The grey levels of an image's objects and of its background.

Two cumulative histograms give the score of every threshold at once, so a level is fitted without
a trial. They are kept as sorted samples, which need no bins and so suit any type and range.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...methods._core import Frame, Image
from ...methods._estimates import median_and_spread
from .cases import Case


@dataclass(frozen=True, eq=False)
class Profile:
    case: Case
    frame: Frame
    # Sorted, and without the pixels outside the region, which no threshold finds.
    objects: Image
    background: Image
    anywhere: Image

    @classmethod
    def of(cls, case: Case, frame: Frame) -> "Profile":
        def levels(places: Image) -> Image:
            inside = places if frame.valid is None else places[frame.valid.take(places)]
            values = frame.image.take(inside)
            # NumPy sorts single floats fastest, but they cannot hold every deep image.
            exact = np.sort(values.astype(np.result_type(values, np.float32), copy=False))
            return np.asarray(exact[np.isfinite(exact)], float)

        picks = case.picks
        anywhere = levels(picks.anywhere)
        anywhere = anywhere if len(anywhere) else np.zeros(1)
        return cls(case, frame, levels(picks.objects), levels(picks.background), anywhere)

    @property
    def whole(self) -> bool:
        """Whether the levels are whole numbers."""
        return self.frame.image.dtype.kind != "f"

    @cached_property
    def landmarks(self) -> Image:
        """Levels among which the score changes: quantiles of both classes."""
        sides = ((self.objects, 32), (self.background, 16), (self.anywhere, 2))
        return np.concatenate([_quantiles(side, count) for side, count in sides if len(side)])

    @cached_property
    def brightness(self) -> float:
        """The chance that an object's pixel is brighter than a pixel of the background."""
        if not (len(self.objects) and len(self.background)):
            return 0.5
        some = _quantiles(self.objects, 32)
        ranks = self.background.searchsorted(some) + self.background.searchsorted(some, "right")
        return float(ranks.mean() / 2 / len(self.background))

    @cached_property
    def median_and_spread(self) -> tuple[float, float]:
        median, spread = median_and_spread(self.anywhere[np.newaxis])
        return median, spread or 1.0

    @cached_property
    def otsu(self) -> float:
        """Near to Otsu's threshold of the whole image."""
        centred = self.anywhere - self.anywhere.mean()
        below = np.arange(1, len(centred))
        between = abs(centred.cumsum()[:-1]) / np.sqrt(below * below[::-1])
        return float(self.anywhere[between.argmax() if len(between) else 0])

    def passing(self, levels: Image, dark: bool) -> Image:
        """For each level, the true and the false positives, and the foreground's share of all."""
        counts = np.empty((3, *levels.shape))
        sides = (self.objects, self.background, self.anywhere)
        for row, side, weight in zip(counts, sides, self.case.picks.weights, strict=True):
            below = side.searchsorted(levels, "right")
            row[:] = weight * (below if dark else len(side) - below)
        return counts

    def scores(self, passing: Image, strictness: float) -> Image:
        """The IoU, in which a false positive counts `strictness` times."""
        right, false, share = passing
        wanted = self.case.picks.area
        scores: Image = (right + 0.5) / (wanted + strictness * false + 0.5)
        return scores * self.case.plausibility(share * min(strictness, 1))


def _quantiles(ordered: Image, count: int) -> Image:
    return ordered[np.arange(count + 1) * (len(ordered) - 1) // count]
