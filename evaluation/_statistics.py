"""Averages over images, how sure they are, and whether two methods can be told apart."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..methods._core import Image, Kind
from ._metrics import Overlap

if TYPE_CHECKING:
    from pandas import DataFrame

RESAMPLES = 10_000
LEVEL = 0.05
_DRAWS_AT_ONCE = 500_000
_LINE_COLUMNS = ("line_pixels", "truth_line_pixels", "precision", "recall")


@dataclass(frozen=True)
class Measure:
    """The score by which results of one kind are ranked."""

    column: str
    title: str
    # From the pixels of all images together, as the Berkeley benchmark does; else their mean.
    pooled: bool = False

    @property
    def name(self) -> str:
        """Its column in the summary."""
        return f"{'pooled' if self.pooled else 'mean'}_{self.column}"

    @property
    def label(self) -> str:
        return f"{'pooled' if self.pooled else 'mean'} {self.title}"

    @property
    def needs(self) -> tuple[str, ...]:
        """The columns that it is computed from."""
        return (self.column, *(_LINE_COLUMNS if self.pooled else ()))

    def of(self, rows: "DataFrame") -> float:
        """Over the rows that have a score. NaN if none has."""
        return float(self._from_sums(self._terms(rows).sum(axis=0)))

    def intervals(self, groups: list["DataFrame"]) -> Image:
        """Each group's 95% percentile bootstrap interval. Groups hold the same images, in order."""
        terms = np.stack([self._terms(rows) for rows in groups], axis=1)
        count = len(terms)
        random = np.random.default_rng(0)
        values = []
        for batch in np.array_split(range(RESAMPLES), RESAMPLES * count // _DRAWS_AT_ONCE + 1):
            draws = random.integers(count, size=(len(batch), count))
            draws += np.arange(len(batch))[:, np.newaxis] * count
            weights = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
            values.append(self._from_sums(np.tensordot(weights, terms, 1)))
        bounds = np.full((len(groups), 2), np.nan)
        for index, resampled in enumerate(np.concatenate(values).T):
            if groups[index][self.column].count() > 1:
                bounds[index] = np.nanquantile(resampled, (LEVEL / 2, 1 - LEVEL / 2))
        return bounds

    def _terms(self, rows: "DataFrame") -> Image:
        """What each image adds to the sums that the score is made of."""
        scores = _numbers(rows, self.column)
        terms = _line_terms(rows) if self.pooled else np.stack([scores, ~np.isnan(scores)], axis=1)
        return np.asarray(np.nan_to_num(terms))

    def _from_sums(self, sums: Image) -> Image:
        with np.errstate(invalid="ignore", divide="ignore"):
            return _line_scores(sums)[2] if self.pooled else np.asarray(sums[..., 0] / sums[..., 1])


MEASURES = {
    Kind.MASK: Measure("iou", "IoU"),
    Kind.SKELETON: Measure("centre_line_f", "centre-line F"),
    Kind.EDGES: Measure("boundary_f", "boundary F", pooled=True),
}


def pooled_scores(rows: "DataFrame", kind: Kind) -> dict[str, float]:
    """Scores from the pixels of all images together, by column."""
    column = MEASURES[kind].column
    if not rows[column].count():
        return {}
    if kind is Kind.MASK:
        counts = Overlap(*(int(rows[name].sum()) for name in ("tp", "fp", "fn", "tn")))
        return {name: getattr(counts, name) for name in ("iou", "dice", "precision", "recall")}
    scores = _line_scores(np.nansum(_line_terms(rows), axis=0))
    return dict(zip(("precision", "recall", column), map(float, scores), strict=True))


def paired_p_value(best: Image, other: Image) -> float:
    """The two-sided paired t-test of two methods' scores on the same images."""
    from scipy.special import stdtr

    differences = best - other
    if len(differences) < 2:
        return np.nan
    mean, error = differences.mean(), differences.std(ddof=1) / np.sqrt(len(differences))
    if error == 0:
        return float(mean == 0)
    return float(2 * stdtr(len(differences) - 1, -abs(mean) / error))


def _numbers(rows: "DataFrame", column: str) -> Image:
    return rows[column].to_numpy(float, na_value=np.nan)


def _line_terms(rows: "DataFrame") -> Image:
    found, wanted, precision, recall = (_numbers(rows, name) for name in _LINE_COLUMNS)
    return np.stack([found * precision, found, wanted * recall, wanted, ~np.isnan(found)], axis=1)


def _line_scores(sums: Image) -> tuple[Image, Image, Image]:
    """Precision, recall and F from summed terms. NaN where no image had a score."""
    right, found, recalled, wanted, images = np.moveaxis(sums, -1, 0)
    nothing = np.where(images > 0, found + wanted == 0, np.nan)
    precision = np.where(found > 0, right / np.maximum(found, 1), nothing)
    recall = np.where(wanted > 0, recalled / np.maximum(wanted, 1), nothing)
    return precision, recall, 2 * precision * recall / np.maximum(precision + recall, 1e-300)
