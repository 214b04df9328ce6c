"""Choosing what the two panes show."""

from enum import Enum
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from ...datasets import Truth
from ...imaging._overlays import Pixels, outline
from ...methods._core import Frame, Kind
from .engine import Outcome, depicted
from .scenes import ErrorScene, OutlineScene, Panel, Scene

if TYPE_CHECKING:
    from .references import Agreement


_lines: WeakKeyDictionary[Truth, Pixels] = WeakKeyDictionary()


class View(Enum):
    RESULT = "Result"
    OUTLINE = "Outline"
    ERRORS = "Errors"
    REFERENCE = "Reference"


def scene_of(frame: Frame) -> Scene:
    return Scene(frame.image, frame.kind in (Kind.SKELETON, Kind.EDGES))


def input_panel(outcome: Outcome, index: int) -> Panel | None:
    """What enters slot `index`, or None while that is being computed."""
    if outcome.picture is None:
        return Panel("Input", message=outcome.error, failed=True) if outcome.error else None
    if not any(slot.on for slot in outcome.request.slots[:index]):
        return Panel("Input", Scene(outcome.picture.pixels))
    return _frame_panel(outcome, index, f"Input · from {_last_name(outcome, index)}")


def output_panel(outcome: Outcome, count: int, view: View) -> Panel | None:
    """A view of what the first `count` slots give, or None while that is being computed."""
    if outcome.picture is None:
        return Panel(view.value) if outcome.error else None
    slots = outcome.request.slots
    if view is View.RESULT:
        off = count and not slots[count - 1].on
        name = f"{slots[count - 1].step.name} is off" if off else _last_name(outcome, count)
        return _frame_panel(outcome, count, f"Result · {name}")
    frame = outcome.frame_before(count)
    if frame is not None and frame.kind is Kind.GREY:
        # A grey step has no mask of its own, so it is judged by what becomes of it.
        count, frame = len(slots), outcome.result
    title = f"{view.value} · {_last_name(outcome, count)}"
    if frame is None:
        return _frame_panel(outcome, count, title)
    if frame.kind is Kind.GREY:
        return Panel(title, message="This view needs a mask. Press a to add a threshold.")
    if view is View.OUTLINE:
        return Panel(title, OutlineScene(outcome.picture.pixels, mask=frame.image))
    truth = _truth_for(depicted(outcome.stages[:count], frame), outcome.truth)
    if truth is None or outcome.truth is None:
        absent = "This image has no truth. Press M to name the folder of masks."
        return Panel(title, message=outcome.truth_error or absent, failed=bool(outcome.truth_error))
    scene = ErrorScene(
        outcome.picture.pixels, mask=frame.image, truth=truth, valid=outcome.truth.valid
    )
    return Panel(title, scene, legend=("hit", "false", "missed"))


def reference_panel(outcome: Outcome, index: int, agreement: "Agreement") -> Panel:
    """Where a step's output differs from its reference's."""
    stage = outcome.stages[index]
    title, ours, theirs = f"Reference · {stage.slot.step.name}", stage.after.image, agreement.image
    if theirs is None or outcome.picture is None:
        return Panel(title, message=agreement.message or agreement.verdict)
    if ours.dtype == bool:
        scene = ErrorScene(outcome.picture.pixels, mask=ours, truth=theirs, strict=True)
        return Panel(title, scene, legend=("both", "ours", "theirs"))
    scene = ErrorScene(ours, mask=ours > theirs, truth=ours < theirs, strict=True)
    return Panel(title, scene, legend=("", "higher", "lower"))


def _frame_panel(outcome: Outcome, count: int, title: str) -> Panel | None:
    if frame := outcome.frame_before(count):
        return Panel(title, scene_of(frame))
    return Panel(title, message=outcome.error, failed=True) if outcome.error else None


def _last_name(outcome: Outcome, count: int) -> str:
    names = [slot.step.name for slot in outcome.request.slots[:count] if slot.on]
    return names[-1] if names else "no steps"


def _truth_for(kind: Kind, truth: Truth | None) -> Pixels | None:
    """The true mask, or for edges the true lines. Here they are compared with no tolerance."""
    if truth is None:
        return None
    if kind is Kind.EDGES or truth.mask is None:
        if truth not in _lines:
            drawn = truth.boundaries or (outline(np.asarray(truth.mask)),)
            _lines[truth] = np.logical_or.reduce(drawn)
        return _lines[truth]
    return truth.mask
