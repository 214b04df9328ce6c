"""What an evaluation runs: each method in the place where it makes sense."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .._support import printable
from ..methods import Pipeline, PipelineError
from ..methods._core import Family, Kind, Method, Objects, Polarity, registered
from ..methods._pipeline import Step, load_sweep
from ._errors import EvaluationError
from ._metrics import scored_kind

OTSU = Step("otsu")

# Each keeps details of one polarity only, and would lose the objects of the other.
_FINDS: dict[str, Objects] = {"tophat": "bright", "bottomhat": "dark"}
_NEEDS_THINNING = ("prune",)


@dataclass(frozen=True)
class Trial:
    """What is tried on every image, and gives one row for each.

    Agreement and runtime are those of the `own` steps. The steps before and after them are only
    there to make a result that can be scored.
    """

    name: str
    own: tuple[Step, ...]
    before: tuple[Step, ...] = ()
    after: tuple[Step, ...] = ()
    # The polarity that the image is turned to first, if it matters.
    finds: Objects | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    def lead_in(self, objects: Objects) -> tuple[Step, ...]:
        return self.before if self.finds in (None, objects) else (Step("invert"), *self.before)

    def pipeline(self, objects: Objects) -> Pipeline:
        """All that runs on an image of that polarity."""
        return Pipeline((*self.lead_in(objects), *self.own, *self.after))

    @cached_property
    def kind(self) -> Kind:
        return scored_kind(self.pipeline("bright").expanded().steps)

    @property
    def methods(self) -> list[Method]:
        """Every method that may run, in either polarity."""
        sides: tuple[Objects, ...] = ("bright", "dark")
        steps = (step for side in sides for step in self.pipeline(side).expanded(side).steps)
        return list(dict.fromkeys(step.method for step in steps))


def plan(pipelines: Sequence[str | Pipeline] | None) -> tuple[Trial, ...]:
    """A trial for each pipeline and each point of a sweep; or else for every method and recipe."""
    if pipelines is None:
        return tuple(_trial(entry.name, (Step(entry.name),)) for entry in registered())
    trials: list[Trial] = []
    for given in pipelines:
        points = [given] if isinstance(given, Pipeline) else load_sweep(given)
        for point in points:
            name = str(given).strip() if len(points) == 1 else str(point)
            trial = _trial(printable(name), point.steps)
            trials.append(replace(trial, notes=(*point.notes, *_additions(trial))))
    if not trials:
        raise EvaluationError("no pipeline is given: pass None to evaluate every method")
    unique = tuple(dict.fromkeys(trials))
    name, count = Counter(trial.name for trial in unique).most_common(1)[0]
    if count > 1:
        raise EvaluationError(f"{count} pipelines go by the name '{name}'")
    return unique


def _trial(name: str, own: tuple[Step, ...]) -> Trial:
    before: tuple[Step, ...] = () if _takes_grey(own) else (OTSU,)
    finds = None
    first = Pipeline(own).expanded().steps[0].method
    if len(own) == 1 and own[0].entry is first:
        like = first.reference or first.name
        finds = _FINDS.get(like)
        if like in _NEEDS_THINNING:
            before = (OTSU, Step("guo-hall"))
        elif not finds and like != "gradient" and _tidies_masks(first):
            before = (OTSU,)
    gives = Pipeline((*before, *own)).gives()
    return Trial(name, own, before, (OTSU,) if gives in (Kind.GREY, Kind.ANY) else (), finds)


def _takes_grey(steps: tuple[Step, ...]) -> bool:
    try:
        Pipeline(steps).gives(Kind.GREY)
    except PipelineError:
        return False
    return True


def _additions(trial: Trial) -> list[str]:
    """What the user did not ask for, in words that the points of a sweep share."""
    first, last = trial.own[0].name, trial.own[-1].name
    notes = [f"{first} is run on the result of {Pipeline(trial.before)}."] * bool(trial.before)
    return notes + [f"{last} gives a grey image, so otsu is run after it."] * bool(trial.after)


def _tidies_masks(method: Method) -> bool:
    """Whether a method that takes masks and grey images alike is best shown on a mask."""
    return (
        method.family in (Family.MORPHOLOGY, Family.SKELETON)
        and method.takes is Kind.ANY
        and method.polarity is Polarity.KEEPS
    )
