"""The numbers that describe a result."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...datasets import Truth
from ...evaluation._metrics import headline, overlap
from ...methods._core import Frame, Kind
from ...methods._morphology import count_objects
from .engine import Outcome, Stage, depicted


@dataclass(frozen=True)
class Score:
    name: str
    value: float


@dataclass(frozen=True)
class Figures:
    scores: tuple[Score, ...]
    objects: int | None
    # The IoU after each slot that gives a mask, to show which steps help.
    step_ious: tuple[float | None, ...]


def score(stages: Sequence[Stage], frame: Frame, truth: Truth | None) -> Score | None:
    """The one score that suits the frame that those stages end in."""
    found = headline(frame.image, depicted(stages, frame), truth)
    return Score(*found) if found else None


def measure(outcome: Outcome, result: Frame) -> Figures:
    truth, stages = outcome.truth, outcome.stages
    overlaps = [
        overlap(frame.image, truth.mask, truth.valid)
        if truth and truth.mask is not None and depicted(stages[:count], frame) is Kind.MASK
        else None
        for count, frame in enumerate([stage.after for stage in stages] or [result], 1)
    ]
    if last := overlaps[-1]:
        scores: tuple[Score, ...] = (Score("IoU", last.iou), Score("Dice", last.dice))
    else:
        scores = (only,) if (only := score(stages, result, truth)) else ()
    objects = None if result.kind is Kind.GREY else count_objects(result.image)
    return Figures(scores, objects, tuple(each.iou if each else None for each in overlaps))
