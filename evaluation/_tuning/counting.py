"""What keeps a tuned pipeline fit for counting, which a score of pixels alone does not see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...methods import label
from ...methods._core import Image, Kind
from .._metrics import Target
from .cases import Case
from .costs import STEP_COST, Costs
from .lines import Steps, built_in, is_built_in
from .runner import Runner
from .space import Space
from .trials import Trial

# A speck is this many times smaller than all but the smallest twentieth of the true objects, and
# than the objects that another image is likely to have.
_SPECK_MARGIN = 3
# Specks get a step of their own if they add this much to the count.
_MANY_SPECKS = 0.2
# Objects are counted on so many images, since the budget is spent by then.
_COUNTED_IMAGES = 12
# An object score loses up to this share for the pixels that are wrong.
_AREA_WEIGHT = 0.25


def for_objects(case: Case) -> Case:
    """The image as a search for objects is to see it.

    Touching instances get a gap, so that filters are screened for showing it. And the pixels count
    a little, since one false object is all that a flooded background costs.
    """
    truth, labels = case.truth, case.truth.labels
    if labels is not None and truth.mask is not None:
        mask = truth.mask.copy()
        for one, other in (np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1]):
            meet = (labels[one] != labels[other]) & truth.mask[one] & truth.mask[other]
            mask[one] &= ~meet
            mask[other] &= ~meet
        truth = Target(mask, (), truth.valid, labels)
    return replace(case, truth=truth, area_weight=_AREA_WEIGHT)


def without_specks(trial: Trial, given: Sequence[Case], space: Space, runner: Runner) -> Trial:
    """The trial with `remove-small` last, if it finds many specks that cost too little to show."""
    if not (space.open and space.metric.kind is runner.kind_of(trial.steps) is Kind.MASK):
        return trial
    true = np.concatenate([case.areas for case in given])
    some = list(trial.marks)[:_COUNTED_IMAGES]
    found = np.concatenate([_areas(trial.steps, case, runner) for case in some])
    least = np.quantile(true, 0.05) if len(true) else 0
    limit = min(least, Costs.on(some, None).least_likely_area) / _SPECK_MARGIN
    specks = found[found < limit]
    if len(specks) <= _MANY_SPECKS * (len(found) - len(specks)):
        return trial
    [last] = built_in("remove-small")
    before = trial.steps[: len(trial.steps) - is_built_in(trial.steps[-1], "remove-small")]
    # No larger than most of the specks call for, since a true object may yet be that small.
    size = math.ceil(min(_SPECK_MARGIN * np.quantile(specks, 0.9), limit))
    steps = (*before, last.with_value("min-size", size))
    marks = {case: runner.mark(steps, case, space.metric) for case in trial.marks}
    cleaned = replace(trial, steps=steps, marks=marks)
    return cleaned if cleaned.mean >= trial.mean - STEP_COST else trial


@dataclass(frozen=True)
class Counts:
    images: int
    found: int
    true: int

    @classmethod
    def of(cls, trial: Trial, runner: Runner) -> "Counts | None":
        """On the trial's images. None for lines, and where a part of an image has no truth."""
        cases, kind = list(trial.marks)[:_COUNTED_IMAGES], runner.kind_of(trial.steps)
        partial = any(case.truth.mask is None or case.labelled_share < 1 for case in cases)
        if trial.error or partial or kind not in (Kind.MASK, Kind.LABELS):
            return None
        found = sum(len(_areas(trial.steps, case, runner)) for case in cases)
        return cls(len(cases), found, sum(case.truth.object_count for case in cases))


def _areas(steps: Steps, case: Case, runner: Runner) -> Image:
    """Of the objects found, in pixels of the full size."""
    result = runner.run(steps, case).frame.image
    areas = np.bincount((label(result) if result.dtype == bool else result).ravel())[1:]
    return areas[areas > 0] * case.stride**2
