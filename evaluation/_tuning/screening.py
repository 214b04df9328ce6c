"""Finding the right family early: many channels and filters, each with its best threshold."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...methods._core import Family, Kind, Objects, Polarity, registered_methods
from ...methods._pipeline import Step
from .bench import BATCH, Bench
from .lines import (
    Steps,
    built_in,
    polarity_rule,
    stating,
    threshold_index,
    tidy_polarity,
    view_length,
)
from .repertoire import Piece, Repertoire
from .trials import Draft, Fit, Status, Trial

# A draft is scored on all images unless it seems this far behind the best.
_SLACK = 0.08
_VIEWS, _STEMS = 3, 5
# The shares of the screening's time at which the channels and the first filters are done.
_VIEWS_END, _FILTERS_END = 0.35, 0.75


class Screening:
    """Tries channels, then a filter on the best of them, then a second on the best of those."""

    def __init__(self, bench: Bench, repertoire: Repertoire, trials: Iterable[Trial]) -> None:
        self.trials = list(trials)
        self._bench, self._repertoire = bench, repertoire
        self._polarity_is_set = bench.cases[0].frame.settled

    def run(self, colours: Sequence[Step], starts: Sequence[Steps], until: float) -> None:
        begin = self._bench.runner.clock.spent
        views_end, filters_end = (begin + (until - begin) * at for at in (_VIEWS_END, _FILTERS_END))
        self._try(_plugins(), filters_end)
        views = self._best_views([(), *((step,) for step in colours)], views_end)
        self._try(self._first_filters(views, starts), filters_end)
        self._measure_costs()
        self._try(self._second_filters(), until)

    def _measure_costs(self) -> None:
        assert self._bench.costs is not None
        costs = self._bench.costs.measured_on(self.families(2 * _STEMS))
        self.trials[:] = self._bench.set_costs(costs, self.trials)

    def _try(self, drafts: Iterable[Draft], until: float) -> list[Trial | None]:
        """The drafts' trials, as far as the time reaches."""
        waiting, clock = list(drafts), self._bench.runner.clock
        found: list[Trial | None] = []
        while waiting and not clock.is_past(until):
            batch, waiting = waiting[:BATCH], waiting[BATCH:]
            best = max(self.trials, key=lambda trial: trial.merit)
            found += (trials := self._bench.race(batch, 1, best, _SLACK))
            self.trials += [each for each in trials if each and each.status is Status.COMPLETE]
        return found

    def _best_views(self, views: list[Steps], until: float) -> list[Steps]:
        """The channels in which the objects stand out most, each with its polarity."""
        bright = () if self._polarity_is_set else stating("bright")
        # A band-pass of the wrong polarity is just the negative, which the fit turns back.
        probes = [self._repertoire.smoothing[0].steps, (*bright, *self._repertoire.band_pass.steps)]
        tries = [(view, probe) for view in views for probe in probes]
        trials = self._try((_fitting((*view, *probe)) for view, probe in tries), until)
        scores: dict[Steps, tuple[float, Objects]] = {}
        for (view, _), trial in zip(tries, trials, strict=False):
            score = self._estimate(trial)
            if trial and score > scores.get(view, (-np.inf, "auto"))[0]:
                stated = [step for step in trial.steps if polarity_rule(step) is Polarity.STATED]
                scores[view] = score, _polarity(tuple(stated))
        ranked = sorted(scores, key=lambda view: -scores[view][0])
        # Mixes are much alike, and texture and lines often show best in the plain grey.
        best = [*_varied(ranked, _VIEWS - 1), views[0]]
        polarities = {view: scores[view][1] if view in scores else "auto" for view in best}
        return [(*view, *stating(objects)) for view, objects in polarities.items()]

    def _estimate(self, trial: Trial | None) -> float:
        """The mean that it would likely have on all images."""
        if not trial or trial.error:
            return -np.inf
        best = max(self.trials, key=lambda each: each.merit)
        behind = np.mean([best.marks[case].score - m.score for case, m in trial.marks.items()])
        return best.mean - float(behind)

    def _first_filters(self, views: list[Steps], starts: Sequence[Steps]) -> Iterator[Draft]:
        repertoire = self._repertoire
        rows = [[_fitting(view) for view in views]]
        for piece in repertoire.filters:
            rows.append([self._with(view, piece) for view in views if piece.suits(_polarity(view))])
        own = [piece.steps for piece in repertoire.thresholds]
        own += [steps[steps[0].takes_channels :] for steps in starts]
        rows[8:8] = [[Draft(tidy_polarity((*view, *steps))) for view in views[:2]] for steps in own]
        # The best view goes through the whole list sooner than the others.
        turns = [
            (row_number * (1 + column), column, draft)
            for row_number, row in enumerate(rows)
            for column, draft in enumerate(row)
        ]
        return (draft for *_, draft in sorted(turns, key=lambda turn: turn[:2]))

    def _with(self, view: Steps, piece: Piece) -> Draft:
        if piece.finds_gaps and (objects := _polarity(view)) != "auto":
            view = (*view, *stating("dark" if objects == "bright" else "bright"))
        return _fitting((*view, *piece.steps))

    def _second_filters(self) -> Iterator[Draft]:
        repertoire = self._repertoire
        stems = [trial.steps[: threshold_index(trial.steps)] for trial in self.families(_STEMS)]
        stretch = [piece for piece in repertoire.background if piece.name == "stretch"]
        for piece in (*stretch, *repertoire.smoothing, *repertoire.background[:4]):
            for stem in stems:
                is_second = len(stem) > view_length(stem) and piece.steps[-1].name != stem[-1].name
                if is_second and piece.suits(_polarity(stem)):
                    yield _fitting((*stem, *piece.steps))

    def families(self, count: int) -> list[Trial]:
        return families(self.trials, count)


def families(trials: Iterable[Trial], count: int) -> list[Trial]:
    """The best trials that are built differently, the best first."""
    chosen: dict[tuple[object, ...], Trial] = {}
    alike: Counter[str] = Counter()
    for trial in sorted(trials, key=lambda trial: -trial.merit):
        steps = trial.steps[: threshold_index(trial.steps) + 1]
        channel = steps[0].values.get("name", steps[0].name) if steps[0].takes_channels else ""
        names = [step.name for step in steps[view_length(steps) :]]
        shape = channel, *(names[:-1] or names)
        if shape not in chosen and alike[names[0]] < max(2, count // 3):
            chosen[shape] = trial
            alike[names[0]] += 1
    return list(chosen.values())[:count]


def _fitting(filters: Steps) -> Draft:
    return Draft(tidy_polarity((*filters, *built_in("otsu"))), Fit.THRESHOLD)


def _polarity(steps: Steps) -> Objects:
    objects: Objects = "auto"
    for step in steps:
        objects = step.polarity_after(objects)
    return objects


def _varied(views: list[Steps], count: int) -> list[Steps]:
    """The first of the views, with no more than one mix among them."""
    mixes = [view for view in views if view and view[0].entry.name == "mix"]
    return [view for view in views if view not in mixes[1:]][:count]


def _plugins() -> Iterator[Draft]:
    """Each of the user's own thresholds by itself, and each of their filters before the best."""
    for method in registered_methods():
        step = Step(method.name)
        if method.built_in or method.takes not in (Kind.GREY, Kind.ANY):
            continue
        if method.family is Family.THRESHOLD:
            yield Draft((step,))
        elif method.family is Family.PREPARATION and step.gives(Kind.GREY) is Kind.GREY:
            yield _fitting((step,))
