"""The ways in which a pipeline's steps can change: one added, swapped or removed."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...methods import Pipeline
from ...methods._core import Family, Kind, Method, Polarity, registered_methods
from ...methods._pipeline import Step
from .space import PLAIN_OTSU
from .trials import Steps

MOST_STEPS = 8

# How much each family's methods are worth a try, as a new step and in the place of another.
_PROMISE = {
    Family.PREPARATION: (1.5, 0.4),
    Family.THRESHOLD: (0, 2),
    Family.MORPHOLOGY: (1, 0.3),
    Family.SKELETON: (0.3, 0.1),
    Family.EDGE: (0, 1),
}


@dataclass(frozen=True)
class Move:
    """New steps, among which the one at `index` is new and takes an image of that kind."""

    steps: Steps
    index: int
    taken: Kind
    promise: float = 1

    @property
    def newcomer(self) -> tuple[str, Kind]:
        return self.steps[self.index].name, self.taken


def openings() -> Iterator[Move]:
    """Each threshold by itself, and each preparation before Otsu."""
    for method in registered_methods():
        if method.family is Family.THRESHOLD:
            yield Move((Step(method.name),), 0, Kind.GREY)
        elif method.family is Family.PREPARATION and method.polarity is not Polarity.FLIPS:
            yield Move((Step(method.name), *PLAIN_OTSU), 0, Kind.GREY)


def removals(steps: Steps) -> list[Steps]:
    return [steps[:index] + steps[index + 1 :] for index in range(len(steps))]


def moves_from(steps: Steps) -> Iterator[Move]:
    """Every method that fits, added at each place or swapped for a step of its sort."""
    methods = registered_methods()
    for index in range(len(steps) + 1):
        before, after = steps[:index], steps[index:]
        taken = Pipeline(before).gives(Kind.GREY)
        present = after[0].entry if after else None
        for method in [method for method in methods if _fits(method, taken)]:
            to_add, to_swap = _PROMISE[method.family]
            if _keeps_kind(method) and to_add and len(steps) < MOST_STEPS:
                yield Move((*before, Step(method.name), *after), index, taken, to_add)
            if isinstance(present, Method) and method is not present and _alike(method, present):
                yield Move((*before, Step(method.name), *after[1:]), index, taken, to_swap)


def _fits(method: Method, taken: Kind) -> bool:
    if taken is Kind.GREY:
        return method.takes is not Kind.MASK
    # What turns a grey image's polarity would turn a mask inside out, or leave only its rim.
    return method.takes is not Kind.GREY and method.polarity is Polarity.KEEPS


def _keeps_kind(method: Method) -> bool:
    return method.gives in (Kind.GREY, Kind.ANY) and method.family is not Family.EDGE


def _alike(one: Method, other: Method) -> bool:
    if _keeps_kind(one) or _keeps_kind(other):
        return _keeps_kind(one) and _keeps_kind(other)
    return one.family is other.family
