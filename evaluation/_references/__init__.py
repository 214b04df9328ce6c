"""Comparing a step's result with scikit-image's, or a plugin's with our own method's."""

import math
import time
import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from ...methods._core import (
    Family,
    Frame,
    Image,
    Kind,
    Mask,
    Method,
    MethodError,
    extent,
    is_flat,
    mask_as_grey,
    restore_gaps,
)
from ...methods._pipeline import Step, StepResult
from .local import classify
from .model import Agreement, Answer, Case, DeclinedError, Judge, exactly, related
from .table import REFERENCES

_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class Comparison:
    """How a result compares. Where the reference has no answer, only `message` is set."""

    agreement: Agreement | None = None
    # The share of pixels that are equal, for floats but for rounding.
    pixel_agreement: float | None = None
    # The reference's threshold, result and time.
    threshold: float | None = None
    image: Image | None = field(default=None, repr=False)
    ms: float | None = None
    message: str = ""


def describe(name: str) -> str | None:
    """A method's reference in words, or None if it has none."""
    entry = Step(name).entry
    if isinstance(entry, Method) and entry.reference:
        return f"morphlab's {entry.reference}"
    return REFERENCES[name].label if name in REFERENCES else None


def compare(step: Step, frame: Frame, result: StepResult) -> Comparison | None:
    """Run the reference on `frame`, which gave `result`. None if there is nothing to compare."""
    method = step.method
    if not (method.reference or step.name in REFERENCES):
        return None
    image = frame.image
    if method.family is Family.THRESHOLD and (image.dtype == bool or is_flat(image)):
        return None
    if method.takes is Kind.MASK and image.dtype != bool:
        return None
    if image.dtype == bool and method.takes is Kind.GREY:
        image = mask_as_grey(image)
    try:
        if method.reference:
            return _with_built_in(step, Step(method.reference), frame, image, result)
        if frame.valid is not None and image.dtype != bool:
            raise DeclinedError("it cannot leave out non-finite pixels")
        return _with_library(_case(image, frame, result), result, frame.valid)
    except (DeclinedError, MethodError, MemoryError) as error:
        return Comparison(message=f"the reference has no answer: {str(error) or 'out of memory'}")


def _with_library(case: Case, result: StepResult, valid: Mask | None) -> Comparison:
    reference = REFERENCES[result.step.name]
    with warnings.catch_warnings(action="ignore"):
        run = reference.prepare(case)
        started = time.perf_counter()
        theirs = run()
        ms = (time.perf_counter() - started) * 1000
        if valid is not None:
            theirs = replace(theirs, image=restore_gaps(theirs.image, valid))
        found = _judged(case, _answer(result), theirs, reference.judge, ms)
    if reference.by_thresholds and (levels := result.threshold_map()) is not None:
        return replace(
            found, pixel_agreement=float(np.mean(classify(case, levels) == theirs.image))
        )
    return found


def _with_built_in(
    plugin: Step, built_in: Step, frame: Frame, image: Image, result: StepResult
) -> Comparison:
    for name, value in plugin.values.items():
        if name in built_in.values:
            built_in = built_in.with_value(name, value)
    expected = built_in.run(frame)
    judge = REFERENCES[built_in.name].judge if built_in.name in REFERENCES else exactly
    # A plugin that names our method claims to be the same algorithm.
    judge = exactly if judge is related or frame.valid is not None else judge
    case = _case(image, frame, expected)
    return _judged(case, _answer(result), _answer(expected), judge, expected.ms)


def _case(image: Image, frame: Frame, result: StepResult) -> Case:
    values = {**result.step.values, **result.figures, "threshold": result.threshold}
    return Case(image, frame.objects, frame.white, values)


def _answer(result: StepResult) -> Answer:
    several = tuple(
        v for name, v in result.figures.items() if name[0] == "t" and name[1:].isdigit()
    )
    return Answer(result.image, result.threshold, result.threshold_map, several)


def _judged(case: Case, ours: Answer, theirs: Answer, judge: Judge, ms: float) -> Comparison:
    equal = ours.image == theirs.image
    if ours.image.dtype.kind == "f":
        equal |= np.isnan(ours.image) & np.isnan(theirs.image)
    unequal, message = equal.size - int(np.count_nonzero(equal)), ""
    if judge is related:
        agreement = Agreement.RELATED
    elif unequal == 0:
        agreement = Agreement.IDENTICAL if _same_thresholds(ours, theirs) else Agreement.EQUIVALENT
    elif (ours.image.dtype == bool) != (theirs.image.dtype == bool):
        agreement, message = Agreement.DIFFERENT, "one result is a mask and the other is grey"
    else:
        agreement = judge(case, ours, theirs)
        if agreement is Agreement.DIFFERENT and equal.size == unequal and ours.image.dtype == bool:
            message = (
                "is the reference inverted: true must be object, also where objects are dark. "
                "Return just the threshold, or take the argument `objects`"
            )
        elif agreement is Agreement.DIFFERENT:
            row, column = np.unravel_index(equal.argmin(), equal.shape)
            message = (
                f"differs from the reference in {unequal:,} of {equal.size:,} pixels, "
                f"first at row {row}, column {column}"
            )
    if unequal and ours.image.dtype.kind == theirs.image.dtype.kind == "f":
        # The last digits of floats depend on the order of a sum.
        equal |= abs(ours.image - theirs.image) <= _ROUNDING * max(map(abs, extent(theirs.image)))
    share = int(np.count_nonzero(equal)) / equal.size
    return Comparison(agreement, share, theirs.threshold, theirs.image, ms, message)


def _same_thresholds(ours: Answer, theirs: Answer) -> bool:
    if ours.threshold is None or theirs.threshold is None:
        return True
    pairs = [(ours.threshold, theirs.threshold)]
    pairs += zip(ours.thresholds, theirs.thresholds, strict=False)
    return all(math.isclose(a, b, rel_tol=1e-12) for a, b in pairs)
