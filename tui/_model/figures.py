"""The numbers that describe a result."""

from dataclasses import dataclass

from ...datasets import Truth
from ...evaluation._metrics import headline, overlap
from ...methods._components import count_objects
from ...methods._frames import Frame
from ...methods._kinds import Kind
from .engine import Outcome

_METRIC_NAMES = {"iou": "IoU", "dice": "Dice", "boundary_f": "Boundary F", "psnr": "PSNR"}


@dataclass(frozen=True)
class Score:
    name: str
    value: float

    def __str__(self) -> str:
        return f"{self.name} {self.value:.3f}"


@dataclass(frozen=True)
class Figures:
    scores: tuple[Score, ...]
    objects: int | None
    # The IoU after each slot that gives a mask, to show which steps help.
    step_ious: tuple[float | None, ...]


def metric_name(column: str) -> str:
    return _METRIC_NAMES.get(column, column)


def score(frame: Frame, truth: Truth | None) -> Score | None:
    """The one score that suits this kind of result."""
    found = headline(frame.image, frame.kind, truth) if truth else None
    return Score(metric_name(found[0]), found[1]) if found else None


def measure(outcome: Outcome, result: Frame) -> Figures:
    truth = outcome.truth
    overlaps = [
        overlap(frame.image, truth.mask, truth.valid)
        if truth and truth.mask is not None and frame.kind is Kind.MASK
        else None
        for frame in [stage.after for stage in outcome.stages] or [result]
    ]
    if last := overlaps[-1]:
        scores: tuple[Score, ...] = (Score("IoU", last.iou), Score("Dice", last.dice))
    else:
        scores = (only,) if (only := score(result, truth)) else ()
    objects = None if result.kind is Kind.GREY else count_objects(result.image)
    return Figures(scores, objects, tuple(each.iou if each else None for each in overlaps))
