"""Racing candidates against the best so far, on more and more images.

Nothing here is given the images that are kept aside. Candidates race in batches of a fixed size,
and are judged only when all have their marks, so the number of cores changes no result.
"""

import math
from collections.abc import Callable, Iterator

from scipy.special import ndtr, stdtrit

from .._errors import EvaluationError
from .cases import Case
from .clock import Clock
from .proposals import Proposer
from .runner import Runner
from .space import Space
from .trials import STEP_COST, TIE, Lead, Status, Trial, spelt_out

_BATCH = 4
_FIRST_RUNG = 2
# Starting points differ widely from image to image, even where the first few agree.
_START_DEVIATION = 0.08
# A candidate may need this share of the budget for all images, or else twice what the best needs.
_SLOWEST_SHARE = 0.15
# The best of many leads the start by some standard errors even if none is better.
_SURE_ERRORS = 1.5
_LARGE_LEAD = 0.1


def _sure_lead(lead: Lead) -> float:
    """A few images leave the standard error itself in doubt, so a small lead needs Student's t."""
    cautious = float(stdtrit(max(lead.images - 1, 1), ndtr(_SURE_ERRORS))) * lead.error
    return max(_SURE_ERRORS * lead.error, min(cautious, _LARGE_LEAD))


class Search:
    """The state of a search, which holds together whenever it is halted.

    Attributes:
        start: The best of the starting points.
        best: The best so far. None until a few images are scored.
        has_started: The race among the starting points is over.
        exhausted: Nothing new was left to try.
    """

    def __init__(
        self,
        space: Space,
        cases: tuple[Case, ...],
        runner: Runner,
        clock: Clock,
        workers: int,
        seed: int,
    ) -> None:
        self.trials: list[Trial] = []
        self.start: Trial | None = None
        self.best: Trial | None = None
        self.has_started = self.exhausted = False
        self.proposer = Proposer(space, runner, cases, seed)
        self._space, self._cases, self._runner = space, cases, runner
        self._clock, self._workers = clock, workers
        self._races = 0
        self._winners: list[Trial] = []

    def run(self, most_trials: float, halt: Callable[[], bool]) -> None:
        starts = self._space.starts[: int(min(most_trials, len(self._space.starts)))]
        batch = [trial for trial in map(self.proposer.start, starts) if trial]
        if not self._race(batch, halt):
            return
        self.has_started = True
        while len(self.trials) < most_trials and not halt():
            assert self.best is not None
            batch = []
            while len(batch) < min(_BATCH, most_trials - len(self.trials)) and not halt():
                if not (trial := self.proposer.propose(self.best)):
                    self.exhausted = not batch
                    break
                batch.append(trial)
            if not batch or not self._race(batch, halt):
                return

    def choice(self) -> Trial | None:
        """The latest best whose lead over the start is more than chance is likely to give."""
        for trial in reversed(self._winners):
            assert self.start is not None
            lead = Lead.of(trial, self.start)
            plainer = trial.length < self.start.length or abs(lead.mean) <= TIE
            if plainer or lead.mean > _sure_lead(lead):
                return trial
        return self.start

    def seconds_for(self, trial: Trial, pixels: int) -> float:
        return trial.seconds_a_pixel * pixels / self._workers

    def _race(self, batch: list[Trial], halt: Callable[[], bool]) -> bool:
        """False if it was halted."""
        self.trials += batch
        holder, alive = self.best, batch
        for cases in self._rungs():
            alive = self._advance(alive, cases, halt)
            if holder is None and not alive:
                # The leading starts failed, so those that they had beaten come back.
                alive = self._advance([trial for trial in batch if not trial.error], cases, halt)
                if all(trial.error for trial in batch):
                    raise EvaluationError(batch[0].error)
            if any(case not in trial.marks for trial in alive for case in cases):
                return False
            alive.sort(key=lambda trial: -trial.merit(cases))
            if holder is None:
                self.start = self.best = alive[0]
            for trial in alive:
                trial.status = self._verdict(trial, holder or alive[0], cases, holder is None)
            finished = [trial for trial in alive if trial.status is Status.COMPLETE]
            alive = [trial for trial in alive if trial.status is Status.UNFINISHED]

        assert self.best is not None
        for trial in batch:
            estimate = (self.best.mean or 0) + Lead.of(trial, self.best).mean
            trial.estimate = 0 if trial.status is Status.FAILED else estimate
            self.proposer.learn(trial)
        for trial in finished if holder else ():
            if self._beats(trial, self.best):
                self.best = trial
                self._winners.append(trial)
        self._runner.cache.favoured = spelt_out(self.best.steps)
        return True

    def _advance(
        self, trials: list[Trial], cases: tuple[Case, ...], halt: Callable[[], bool]
    ) -> list[Trial]:
        """Mark the trials, and give those that have not failed."""
        self._runner.mark(trials, cases, halt)
        for trial in trials:
            trial.status = Status.FAILED if trial.error else Status.UNFINISHED
        return [trial for trial in trials if not trial.error]

    def _rungs(self) -> Iterator[tuple[Case, ...]]:
        """Each race begins with other images, so that no two of them judge every candidate."""
        first = _FIRST_RUNG * self._races % len(self._cases)
        cases, count = self._cases[first:] + self._cases[:first], _FIRST_RUNG
        self._races += 1
        while count < len(cases):
            yield cases[:count]
            count *= 2
        yield cases

    def _verdict(self, trial: Trial, rival: Trial, cases: tuple[Case, ...], first: bool) -> Status:
        if len(cases) == len(self._cases):
            return Status.COMPLETE
        pixels = sum(case.frame.image.size for case in self._cases)
        allowed = max(_SLOWEST_SHARE * self._clock.budget, 2 * self.seconds_for(rival, pixels))
        if not first and self.seconds_for(trial, pixels) > allowed:
            return Status.SLOW
        lead = Lead.of(trial, rival)
        deviation = 2 * max(lead.deviation, _START_DEVIATION) if first else lead.deviation
        # The doubt is only about the images still to come.
        doubt = deviation * math.sqrt(1 / len(cases) - 1 / len(self._cases))
        hopeless = lead.mean + doubt < self._needed(trial, rival)
        return Status.DROPPED if hopeless and trial is not rival else Status.UNFINISHED

    def _beats(self, trial: Trial, holder: Trial) -> bool:
        lead = Lead.of(trial, holder)
        # A gain that comes from one or two images is likely to be theirs alone.
        doubt = 0 if trial.length < holder.length else lead.error / 2
        return lead.mean - doubt >= self._needed(trial, holder)

    def _needed(self, trial: Trial, holder: Trial) -> float:
        """The lead with which a trial wins. It is negative for a shorter or much faster one."""
        if trial.length != holder.length:
            return STEP_COST * (trial.length - holder.length)
        # Timings differ from run to run, so they count only where the clock rules anyway.
        if self._clock.budget == math.inf:
            return TIE
        shared = trial.marks.keys() & holder.marks.keys()
        own, other = (sum(each.marks[case].ms for case in shared) for each in (trial, holder))
        return -TIE if 2 * own < other else STEP_COST if own > 2 * other else TIE
