"""What is done about doubts. A method keeps its textbook answer with a note; a recipe copes."""

from dataclasses import replace

import numpy as np

from .._core import NO_FIELD, Family, Frame, Kind, Source, common_region
from .doubts import (
    COLOURLESS,
    NOISE,
    SPECKS,
    better_channel,
    can_doubt,
    doubt,
    has_surround,
    smaller_class,
)
from .steps import Step, StepResult, built_in_step, keeps_labels

_OVERRULE = "to avoid that, write out the recipe's steps"
_JOINED = (
    "it takes the labels as one mask, which joins objects that were apart: "
    "put it before `split` or `label`"
)


def in_a_telling_channel(frame: Frame) -> tuple[Frame, tuple[str, ...]]:
    """The frame in another channel if its colours vanish in grey, with a note on that."""
    source = frame.source
    if not (_is_doubtable(frame) and source and source.channels is not None):
        return frame, ()
    if not (name := better_channel(source, frame.valid)):
        return frame, ()
    chosen = built_in_step("channel").with_value("name", name).run(frame).frame
    chosen = replace(chosen, source=Source(source.grey, chosen.objects, stand_in=chosen.image))
    return chosen, (f"{COLOURLESS}, so {name} was used; --channel chooses another",)


def without_margin(frame: Frame) -> tuple[Frame, tuple[str, ...]]:
    """The frame with its field as the region if it surely has one, with a note on that."""
    if not (_is_doubtable(frame) and frame.valid is None and has_surround(frame.image)):
        return frame, ()
    inside = built_in_step("field").run(frame).frame
    if inside.valid is None:
        return frame, ()
    return inside, (f"the margin round the picture was left out; {_OVERRULE}",)


def _is_doubtable(frame: Frame) -> bool:
    return frame.kind is Kind.GREY and can_doubt(frame.image)


def checked(result: StepResult, before: Frame, *, in_recipe: bool) -> StepResult:
    """A step's result, with a note if its threshold is in doubt. In a recipe it is also mended."""
    after, source = result.frame, result.frame.source
    if in_recipe and NO_FIELD in result.notes:
        return replace(result, notes=())  # A recipe only looks whether there is one.
    if before.kind is Kind.LABELS and _joins_objects(result, before):
        return replace(result, notes=(*result.notes, _JOINED))
    if before.kind is not Kind.GREY or source is None or not _finds_its_level(result.step):
        return result
    note = doubt(source, before.image, after.image, after.valid)
    if note is None:
        return result
    if in_recipe and note == NOISE:
        result = replace(result, frame=replace(after, image=np.zeros_like(after.image)))
    elif in_recipe and note == SPECKS:
        return _without_specks(result, before)
    return replace(result, notes=(*result.notes, note))


def _joins_objects(result: StepResult, before: Frame) -> bool:
    """Whether the step dropped the labels, and one object of its result lies on several."""
    if keeps_labels(result.step.method):
        return False
    after = before if result.frame.kind is Kind.GREY else result.frame
    if after is before or after.kind is not Kind.LABELS:
        after = built_in_step("label").run(after).frame
    shared = (after.image != 0) & (before.image != 0)
    new, old = after.image[shared], before.image[shared]
    one_of_old = np.zeros(new.max(initial=0) + 1, old.dtype)
    one_of_old[new] = old
    return bool((one_of_old[new] != old).any())


def _finds_its_level(step: Step) -> bool:
    """Whether it is a threshold that the picture can lead astray, unlike `threshold value=9`."""
    method = step.method
    if method.family is not Family.THRESHOLD:
        return False
    given = [name for name, value in step.given if value is not None]
    fixed = (each.declared.levels and each.name in given for each in method.parameters)
    return not (given and method.pointwise and all(fixed))


def _without_specks(captured: StepResult, before: Frame) -> StepResult:
    """The threshold of all the other pixels. The specks stay in the class that they were in."""
    specks = smaller_class(captured.image, before.valid)
    again = captured.step.run(replace(before, valid=common_region(before.valid, ~specks)))
    frame = replace(captured.frame, image=again.image | (captured.image & specks))
    note = f"a few saturated or dead pixels were kept out of the threshold; {_OVERRULE}"
    return replace(again, frame=frame, notes=(*again.notes, note), ms=captured.ms + again.ms)
