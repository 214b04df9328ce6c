"""Trying other steps in the selected one's place."""

from dataclasses import dataclass

from ..._support import describe_error
from ...imaging._terminal import Cells, Window
from ...methods import MethodError
from ...methods._core import Family, Kind, Recipe, registered_methods
from ...methods._pipeline import Step
from .editor import Editor, Slot
from .engine import Outcome, run_slot
from .figures import Score, score
from .views import scene_of


@dataclass(frozen=True, eq=False)
class Trial:
    """Only the thumbnail is kept, so that thirty trials take no more memory than one."""

    step: Step
    label: str
    cells: Cells | None = None
    score: Score | None = None
    ms: float = 0
    error: str = ""


def candidates(editor: Editor, incoming: Kind) -> list[Step]:
    """The selected step, and every method that takes its input and gives what it gives."""
    present = editor.step
    wanted = Kind.MASK if isinstance(present.entry, Recipe) else _gives(present, incoming)
    if wanted is None:
        wanted = Kind.MASK  # It needs a mask and gets grey, so a threshold belongs here.
    edges = present.entry.family is Family.EDGE
    steps = [present]
    for method in registered_methods():
        step = editor.step_like_selected(method.name)
        idle = method.family is Family.THRESHOLD and incoming is not Kind.GREY
        if edges or method.family is Family.EDGE:
            fits = edges and method.family is Family.EDGE
        else:
            fits = _gives(step, incoming) is wanted
        if fits and not idle and step != present:
            steps.append(step)
    return steps


def stages_of(step: Step) -> list[Step]:
    """The step at each of its stages, if it has any, as Canny's detector does."""
    choices = [c for each in step.entry.parameters if each.name == "stage" for c in each.choices]
    return [step.with_value("stage", choice) for choice in choices]


def run_trial(trial: Trial, outcome: Outcome, index: int, window: Window, to_end: bool) -> Trial:
    """Run the trial's step in slot `index`. With `to_end`, run the rest too, and score that."""
    stages, frame = list(outcome.stages[:index]), outcome.frame_before(index)
    assert frame is not None
    try:
        for slot in (Slot(trial.step), *(outcome.request.slots[index + 1 :] if to_end else ())):
            stages.append(run_slot(slot, frame))
            frame = stages[-1].after
    except (MethodError, MemoryError) as error:
        return Trial(trial.step, trial.label, error=describe_error(error))
    scored = score(stages, frame, outcome.truth) if to_end else None
    return Trial(trial.step, trial.label, scene_of(frame).cells(window), scored, stages[index].ms)


def _gives(step: Step, incoming: Kind) -> Kind | None:
    try:
        return step.gives(incoming)
    except MethodError:
        return None
