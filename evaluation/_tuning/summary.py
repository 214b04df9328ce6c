"""A finished search in plain words."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pandas import DataFrame

from ..._support import counted
from ...methods import Pipeline
from ...methods._core import Kind, Objects, registered_recipes
from ...methods._pipeline import SavedOptions, Step
from .._metrics import Metric
from .cases import Split
from .clock import Clock
from .counting import Counts
from .lines import Steps, spelt_out
from .patches import is_patchy
from .report import NEGLIGIBLE, score_lines
from .search import Search
from .space import written_out
from .trials import Trial

# Below this score, more is wrong than right.
_POOR = 0.5
# A count that is off by more than this share is pointed out.
_MISCOUNT = 0.1
_POLARITIES: tuple[Objects, ...] = ("bright", "dark")


@dataclass(frozen=True, eq=False)
class Findings:
    """What a summary is made from.

    Attributes:
        chosen: The pipeline's trial on the images that it was fitted to, if it had one.
        scored: The held-out trials, by the rows of `scores`.
        refitted: Whether a second round on all images was finished.
    """

    pipeline: Pipeline
    chosen: Trial | None
    counts: Counts | None
    scored: Mapping[str, Trial]
    scores: DataFrame
    metric: Metric
    split: Split
    search: Search
    clock: Clock
    refitted: bool
    options: SavedOptions


def summary(found: Findings) -> str:
    steps, start = found.pipeline.steps, found.scored["start"].steps
    lines = [f"Tuned: {found.pipeline}", f"Start: {Pipeline(start)}", *_as_recipe(start), ""]
    lines += [*_explained(steps), ""]
    if images := len(found.scored["tuned"].marks):
        lines += score_lines(found.scores, found.metric, images)
    lines += [*_what_was_scored(found), *_verdict(found), *_effort(found), *found.split.notes]
    failed = {trial.steps: trial.error for trial in found.scored.values() if trial.error}
    lines += [f"'{Pipeline(each)}' failed, which scores 0. {why}" for each, why in failed.items()]
    return "\n".join(lines)


def _as_recipe(start: Steps) -> Iterator[str]:
    """The search writes recipes out, in order to change their steps."""
    for recipe, in_colour in itertools.product(registered_recipes(), (False, True)):
        ways = (written_out((Step(recipe.name),), [objects], in_colour) for objects in _POLARITIES)
        if [start] in ways:
            yield f"The start is the recipe {recipe.name}, written out."
            return


def _explained(steps: tuple[Step, ...]) -> Iterator[str]:
    width = max(len(step.name) for step in steps)
    for step in steps:
        yield f"  {step.name:<{width}}  {step.entry.summary}".rstrip()


def _what_was_scored(found: Findings) -> Iterator[str]:
    split, tuned = found.split, found.scored["tuned"]
    every = counted(len(split.cases), "image")
    if not any(case.truth.mask is None or case.picks.area for case in split.cases):
        yield "The truth has no objects, so the result means little: check --truth-objects."
    elif len(split.cases) == 1:
        yield (
            "With one image, nothing was kept aside: the pipeline is fitted to that image, "
            "and how it does on others is unknown."
        )
    elif not split.held_out:
        yield (
            f"With objects in so few files, nothing was kept aside: the pipeline is fitted to all "
            f"{every}, and how it does on others is unknown."
        )
    elif late := len(split.held_out) - len(tuned.marks):
        yield f"There was no time to score {counted(late, 'held-out image')}."
    if spelt_out(tuned.steps) != spelt_out(found.pipeline.steps):
        yield f"That score is for the pipeline found without those images: {Pipeline(tuned.steps)}"
        yield f"The search then went on with all {every}, so the result has no score of its own."
    elif found.refitted:
        yield f"The search then went on with all {every}, and kept that pipeline."
    if patchy := [case.labelled_share for case in split.cases if is_patchy(case)]:
        yield (
            f"In {counted(len(patchy), 'image')}, the truth covers only "
            f"{sum(patchy) / len(patchy):.1%} of the pixels. Scores are for those pixels alone."
        )


def _verdict(found: Findings) -> Iterator[str]:
    chosen, title = found.chosen, found.metric.title
    if chosen is None or found.search.standing is None or not found.search.standing.final:
        return
    if len(chosen.marks) > 1:
        worst = min(chosen.marks, key=lambda case: chosen.marks[case].score)
        yield (
            f"On {len(chosen.marks)} images that it was fitted to, its {title} is "
            f"{chosen.mean:.3f}. The worst is {worst.name}, with {chosen.marks[worst].score:.3f}."
        )
    if counts := found.counts:
        is_off = abs(counts.found - counts.true) > _MISCOUNT * counts.true
        can_mend = is_off and found.metric.kind is Kind.MASK
        advice = " For counts, tune with --metric object_f1." if can_mend else ""
        yield (
            f"In {counted(counts.images, 'image')} it finds {counted(counts.found, 'object')}, "
            f"where the truth has {counts.true:,}.{advice}"
        )
    if spelt_out(chosen.steps) == spelt_out(found.search.start):
        # The second round may have another start than the one that was scored.
        is_same = found.search.start == found.scored["start"].steps
        start = "the start" if is_same else f"'{found.pipeline}'"
        yield f"None beat {start} by more than chance would, so {start} stands."
    elif found.scores["gain"].min() < -NEGLIGIBLE:
        yield (
            "Since the search's first choice lost on the held-out images, compare this one with "
            "the start and with otsu on new images before you rely on it."
        )
    if chosen.mean < _POOR and found.metric.kind is not Kind.EDGES and not found.clock.stopped:
        cause = (
            "Classic steps do not seem to separate these objects. Check that the masks fit the "
            "images, or try a trained model."
            if found.search.space.open
            else "These steps do not separate the objects: leave out -p to search for others."
        )
        yield f"The result is poor: {title} is under {_POOR} even where it was fitted. {cause}"


def _effort(found: Findings) -> Iterator[str]:
    clock = found.clock
    ending = ", and found no more to try" if found.search.exhausted else ""
    yield (
        f"Tried {counted(clock.trials, 'pipeline')} in {clock.seconds:.1f} s"
        f"{', until stopped' if clock.stopped else ending}."
    )
    if clock.compiling > 2:
        yield f"Compiling kernels took {clock.compiling:.0f} s more, which later runs are spared."
    if str(found.options):
        yield f"It was tuned with {found.options}."
