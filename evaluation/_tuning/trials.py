"""A candidate pipeline with its scores so far, and how two of them compare."""

import math
import statistics
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeAlias

from ...methods._pipeline import Step
from .cases import Case

Steps: TypeAlias = tuple[Step, ...]

# What a step must add to the mean score to earn its place.
STEP_COST = 0.002
# Smaller differences in the mean score are ties.
TIE = 0.0002


class Status(StrEnum):
    UNFINISHED = "unfinished"
    # Scored on all images of the search.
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


@dataclass(eq=False)
class Trial:
    steps: Steps
    # With recipes written out.
    length: int
    marks: dict[Case, Mark] = field(default_factory=dict)
    status: Status = Status.UNFINISHED
    # The mean that it would likely have on all images of the search.
    estimate: float = 0.0

    @property
    def mean(self) -> float | None:
        return statistics.fmean(m.score for m in self.marks.values()) if self.marks else None

    @property
    def error(self) -> str:
        return next((f"{c.name}: {m.error}" for c, m in self.marks.items() if m.error), "")

    @property
    def seconds_a_pixel(self) -> float:
        pixels = sum(case.frame.image.size for case in self.marks)
        return sum(mark.ms for mark in self.marks.values()) / 1000 / max(pixels, 1)

    def merit(self, cases: tuple[Case, ...]) -> float:
        return statistics.fmean(self.marks[case].score for case in cases) - STEP_COST * self.length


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
        deviation = statistics.stdev(gains) if len(gains) > 1 else 0.0
        return cls(statistics.fmean(gains or [0]), deviation, len(gains))

    @property
    def error(self) -> float:
        """The standard error of the mean."""
        return self.deviation / math.sqrt(max(self.images, 1))


def spelt_out(steps: Steps) -> Steps:
    """The same for pipelines that differ only in which defaults are written down."""
    return tuple(step.spelt_out() for step in steps)
