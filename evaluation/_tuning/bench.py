"""Racing drafts against a rival, on more and more of one set of images.

Drafts race in batches of a fixed size, each by itself against the same rival, so the number of
cores changes no result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ...methods import MethodError
from .._metrics import Metric
from .cases import Case
from .costs import STEP_COST, Costs
from .fitting import fit_least_area, fit_level, fit_threshold
from .lines import Steps, spelt_out, threshold_index, with_field
from .profiles import Profile
from .runner import Runner
from .trials import TIE, Draft, Fit, Lead, Mark, Status, Trial

BATCH = 8
_FIRST_RUNG, _RUNG_RATIO = 2, 2.5
# A draft may need this share of the budget for all images, or else twice what its rival needs.
_SLOWEST_SHARE = 0.05


class Bench:
    def __init__(
        self, cases: Sequence[Case], metric: Metric, runner: Runner, costs: Costs | None = None
    ) -> None:
        self.cases, self.metric, self.runner = tuple(cases), metric, runner
        self.stride, self.in_field = cases[0].stride, cases[0].in_field
        self.can_fit = all(case.truth.mask is not None for case in cases)
        # None where the steps are given, and only their values move.
        self.costs = costs
        self._tried: dict[Draft, Trial] = {}
        self._races = 0

    def is_new(self, draft: Draft) -> bool:
        return self._key(draft) not in self._tried

    def race(
        self, drafts: Sequence[Draft], until: float, rival: Trial | None = None, slack: float = 0
    ) -> list[Trial | None]:
        """Each draft's trial, or None if the budget did not reach.

        A draft drops out as soon as it is unlikely to come within `slack` of the rival.
        """
        clock = self.runner.clock
        if self.in_field:
            drafts = [replace(draft, steps=with_field(draft.steps)) for draft in drafts]
        room, admitted = clock.most_trials - clock.trials, {}
        for draft in filter(self.is_new, drafts):
            known = spelt_out(draft.steps) in self.runner.record
            if room > 0 or known:
                # Without room for another pipeline, a known one is scored with the values it has.
                admitted[self._key(draft)] = draft if room > 0 else replace(draft, fit=Fit.NOTHING)
                room -= bool(draft.fit) or not known
        # Each race begins with other images, so that no two of them judge every draft.
        first = _FIRST_RUNG * self._races % len(self.cases)
        self._races += 1
        work = partial(self._race, self.cases[first:] + self.cases[:first], rival, slack)
        trials = self.runner.each(work, list(admitted.values()), partial(clock.is_late, until))
        for key, trial in zip(admitted, trials, strict=True):
            if trial:
                self._tried[key] = trial
                self._tried.setdefault(self._key(Draft(trial.steps)), trial)
                self.runner.note(trial)
        return [self._tried.get(self._key(draft)) for draft in drafts]

    def set_costs(self, costs: Costs, trials: Sequence[Trial]) -> list[Trial]:
        """Change the costs from now on, and give the trials with theirs changed too."""
        self.costs = costs
        return [replace(trial, cost=costs.of(trial.steps)) for trial in trials]

    def beats(self, trial: Trial, holder: Trial) -> bool:
        lead = Lead.of(trial, holder)
        # A gain that comes from one or two images is likely to be theirs alone.
        doubt = 0 if trial.cost < holder.cost else lead.error / 2
        return trial.status is Status.COMPLETE and lead.mean - doubt >= self._needed(trial, holder)

    def _key(self, draft: Draft) -> Draft:
        """Sizes that differ by less than this bench can show are the same."""
        steps = self.runner.for_copy(draft.steps, self.stride, self.in_field)
        return Draft(steps, draft.fit, round(draft.strictness, 3) if draft.fit else 1)

    def _race(
        self, order: tuple[Case, ...], rival: Trial | None, slack: float, draft: Draft
    ) -> Trial:
        profiles: dict[Case, Profile] = {}
        for cases in _rungs(order) if rival else (order,):
            try:
                steps = self._fitted(draft, cases, profiles)
            except MethodError as error:
                return Trial(draft.steps, {cases[0]: Mark(0, 0, str(error))}, Status.FAILED)
            marks = {}
            for case in cases:
                marks[case] = self.runner.mark(steps, case, self.metric)
                if marks[case].error:
                    return Trial(steps, marks, Status.FAILED)
            cost = self.costs.of(steps) if self.costs else 0
            trial = Trial(steps, marks, Status.COMPLETE, draft.strictness, cost)
            if rival and len(cases) < len(order) and (end := self._verdict(trial, rival, slack)):
                return replace(trial, status=end)
        return trial

    def _fitted(self, draft: Draft, cases: Sequence[Case], profiles: dict[Case, Profile]) -> Steps:
        steps, run = draft.steps, self.runner.run
        if draft.fit & (Fit.LEVEL | Fit.THRESHOLD):
            index = threshold_index(steps)
            filters, clean_up = steps[:index], steps[index + 1 :]
            for case in cases:
                if case not in profiles:
                    profiles[case] = Profile.of(case, run(filters, case).frame)
            own = [profiles[case] for case in cases]
            if Fit.THRESHOLD in draft.fit and self.costs:
                steps = (*fit_threshold(filters, own, draft.strictness, self.costs), *clean_up)
            else:
                steps = (*filters, fit_level(steps[index], own, draft.strictness), *clean_up)
        if Fit.AREA in draft.fit:
            masks = [run(steps[:-1], case).frame.image != 0 for case in cases]
            steps = (*steps[:-1], fit_least_area(steps[-1], cases, masks))
        return steps

    def _verdict(self, trial: Trial, rival: Trial, slack: float) -> Status | None:
        pixels = sum(case.frame.image.size for case in self.cases) / self.runner.jobs
        allowed = max(_SLOWEST_SHARE * self.runner.clock.budget, 2 * rival.seconds_a_pixel * pixels)
        if trial.seconds_a_pixel * pixels > allowed:
            return Status.SLOW
        lead = Lead.of(trial, rival)
        # The doubt is only about the images still to come.
        doubt = max(lead.deviation, slack) * math.sqrt(1 / lead.images - 1 / len(self.cases))
        return Status.DROPPED if lead.mean + doubt + slack < self._needed(trial, rival) else None

    def _needed(self, trial: Trial, holder: Trial) -> float:
        """The lead with which a trial wins. It is negative for a simpler or much faster one."""
        if abs(trial.cost - holder.cost) > TIE:
            return trial.cost - holder.cost
        # Timings differ from run to run, so they count only where the clock rules anyway.
        if self.runner.clock.budget == math.inf:
            return TIE
        shared = trial.marks.keys() & holder.marks.keys()
        own, other = (sum(each.marks[case].ms for case in shared) for each in (trial, holder))
        return -TIE if 2 * own < other else STEP_COST if own > 2 * other else TIE


def _rungs(cases: tuple[Case, ...]) -> Iterator[tuple[Case, ...]]:
    count = _FIRST_RUNG
    while count * 1.4 < len(cases):
        yield cases[:count]
        count = math.ceil(count * _RUNG_RATIO)
    yield cases
