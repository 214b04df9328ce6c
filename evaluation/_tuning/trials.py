"""A candidate pipeline before and after it is scored, and how two of them compare."""

import itertools
import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Flag, StrEnum, auto
from functools import cached_property

from ...methods import Pipeline
from ...methods._core import Polarity
from .cases import Case
from .lines import Steps, is_built_in, judges_polarity, polarity_rule, threshold_index

# What a step must add to the mean score to earn its place, at the least.
STEP_COST = 0.002
# Smaller differences in the mean score are ties.
TIE = 0.0002
# A polarity that is judged from each image may be misjudged on the next one.
_JUDGING_COST = 0.002
# In standard errors: what a step costs besides, and a level that does not adapt to each image.
_STEP_RISK, _LEVEL_RISK = 0.15, 0.7
# How much two good pipelines differ on one image, until that is measured.
_USUAL_DEVIATION = 0.05


class Fit(Flag):
    """What is still to be fitted to the truth."""

    NOTHING = 0
    # The threshold's values.
    LEVEL = auto()
    # Also which threshold it is, and the polarity.
    THRESHOLD = auto()
    # The size in the last step, which is `remove-small`.
    AREA = auto()


@dataclass(frozen=True)
class Draft:
    """A pipeline to try.

    Attributes:
        strictness: How many missed pixels a false one is worth when a level is fitted. Less than
            1 suits a clean-up that removes false pixels, and more suits one that fills gaps.
    """

    steps: Steps
    fit: Fit = Fit.NOTHING
    strictness: float = 1


class Status(StrEnum):
    UNFINISHED = "unfinished"
    # Scored on all images of its stage.
    COMPLETE = "complete"
    DROPPED = "dropped"
    SLOW = "slow"
    FAILED = "failed"


@dataclass(frozen=True)
class Mark:
    """How a pipeline did on one image."""

    score: float
    # Of all its steps, also those whose results were at hand, and of scoring.
    ms: float
    error: str = ""


@dataclass(frozen=True, eq=False)
class Trial:
    steps: Steps
    marks: Mapping[Case, Mark]
    status: Status = Status.UNFINISHED
    strictness: float = 1
    # What its length and its risks take from its score.
    cost: float = 0

    @cached_property
    def mean(self) -> float:
        return statistics.fmean([mark.score for mark in self.marks.values()] or [0])

    @property
    def merit(self) -> float:
        return self.mean - self.cost

    @property
    def error(self) -> str:
        return next((f"{c.name}: {m.error}" for c, m in self.marks.items() if m.error), "")

    @property
    def seconds_a_pixel(self) -> float:
        pixels = sum(case.frame.image.size for case in self.marks)
        return sum(mark.ms for mark in self.marks.values()) / 1000 / max(pixels, 1)


@dataclass(frozen=True)
class Lead:
    """By how much one trial is ahead of another, image by image."""

    mean: float
    deviation: float
    images: int

    @classmethod
    def of(cls, one: Trial, other: Trial) -> "Lead":
        shared = [case for case in one.marks if case in other.marks]
        gains = [one.marks[case].score - other.marks[case].score for case in shared]
        mean = statistics.fmean(gains or [0])
        variance = sum((gain - mean) ** 2 for gain in gains) / max(len(gains) - 1, 1)
        return cls(mean, math.sqrt(variance), len(gains))

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return self.deviation / math.sqrt(max(self.images, 1))


@dataclass(frozen=True)
class Costs:
    """What a pipeline must gain to be preferred to one that is shorter, or that adapts better.

    The fewer and the more unlike the images are, the more of any gain is luck, and so the higher
    the costs.
    """

    images: int
    polarity_is_set: bool
    deviation: float = _USUAL_DEVIATION

    def measured_on(self, trials: Sequence[Trial]) -> "Costs":
        pairs = itertools.combinations(trials, 2)
        found = [Lead.of(one, other).deviation / math.sqrt(2) for one, other in pairs]
        if not found or self.images < 3:
            return self
        return replace(self, deviation=statistics.median(found))

    def of(self, steps: Steps) -> float:
        written_out = Pipeline(steps).expanded().steps
        stated = sum(polarity_rule(step) is Polarity.STATED for step in written_out)
        judged = not self.polarity_is_set and judges_polarity(written_out)
        length = (STEP_COST + _STEP_RISK * self._error) * (len(written_out) - stated)
        return length + 2 * TIE * stated + _JUDGING_COST * judged + self.of_level(written_out)

    def of_level(self, steps: Steps) -> float:
        """What the threshold takes on trust: that other images have these levels, or this cover."""
        index = threshold_index(steps)
        step, values = steps[index], steps[index].values
        levels = sum(p.declared.levels and bool(values[p.name]) for p in step.entry.parameters)
        stretched = any(is_built_in(each, "stretch") for each in steps[:index])
        risk = min(levels, 1.5) * (0.3 if stretched else 1)
        risk += 1.5 * is_built_in(step, "percentile") + 0.3 * is_built_in(step, "robust")
        return _LEVEL_RISK * risk * self._error

    @property
    def _error(self) -> float:
        return self.deviation / math.sqrt(self.images)
