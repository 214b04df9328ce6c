"""What a row in the table of references is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeAlias

from ...methods._core import Image, Objects


class Agreement(StrEnum):
    IDENTICAL = "identical"
    # The same mask, a tie, rounding in the reference, or within the method's stated tolerance.
    EQUIVALENT = "equivalent"
    DIFFERENT = "different"
    # The reference is another algorithm for the same job.
    RELATED = "related"


class DeclinedError(Exception):
    """The reference has no answer for this input. The text says why."""


@dataclass(frozen=True, eq=False)
class Case:
    """A step's input as the method saw it: finite, and not flat if the method is a threshold."""

    image: Image
    objects: Objects
    white: float
    # The parameters by name, `auto` ones as they were chosen, and the step's other figures.
    values: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Answer:
    image: Image
    threshold: float | None = None
    # For a local method, the threshold at every pixel, on request.
    threshold_map: Callable[[], Image | None] = lambda: None
    # All thresholds, where there are several.
    thresholds: tuple[float, ...] = ()


# Called with our answer and the reference's, when they are not the same.
Judge: TypeAlias = Callable[[Case, Answer, Answer], Agreement]
Run: TypeAlias = Callable[[], Answer]


def exactly(case: Case, ours: Answer, theirs: Answer) -> Agreement:
    return Agreement.DIFFERENT


def related(case: Case, ours: Answer, theirs: Answer) -> Agreement:
    return Agreement.RELATED


def equivalent_if(condition: Any) -> Agreement:
    return Agreement.EQUIVALENT if condition else Agreement.DIFFERENT


@dataclass(frozen=True)
class Reference:
    # The library's function, and any tolerance, in words for reports and docs.
    label: str
    # Gets the arguments ready and gives the call to time, so that our adapting is not counted.
    prepare: Callable[[Case], Run]
    judge: Judge = exactly
    # The reference is the textbook form, so it is held against what our thresholds alone give.
    by_thresholds: bool = False
