"""A candidate pipeline before and after it is scored, and how two of them compare."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Flag, StrEnum, auto
from functools import cached_property

from .cases import Case
from .lines import Steps

# Smaller differences in the mean score are ties.
TIE = 0.0002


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
