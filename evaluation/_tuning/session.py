"""One tuning from start to end: read, search, then score on the images kept aside."""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from ..._support import counted
from ...datasets import Dataset
from ...datasets._samples import FileSample
from ...methods import Pipeline
from ...methods._core import Kind, Objects
from ...methods._kernels import compile_seconds
from ...methods._pipeline import SavedOptions
from .._errors import EvaluationError
from .cases import Case, Split, load_split
from .clock import Clock
from .objective import Metric
from .outcome import Tuning, TuningProgress
from .report import FEWEST_FOR_INTERVAL, score_lines, score_table, trial_table
from .runner import Runner
from .search import Search
from .space import PLAIN_OTSU, Space, fixed_space, kind_of, open_space
from .trials import Trial, spelt_out

_PROGRESS_SECONDS = 0.1
# The last scoring gets this many times what it should take, but at most half the budget.
_SAFETY = 1.3


@dataclass(frozen=True)
class Request:
    """The arguments of `tune`."""

    dataset: Dataset
    pipeline: Pipeline | None
    steps: tuple[int, ...] | None
    pins: tuple[str, ...]
    metric: str
    trials: float
    seed: int
    objects: Objects
    jobs: int


class Session:
    def __init__(
        self, request: Request, clock: Clock, on_progress: Callable[[TuningProgress], object] | None
    ) -> None:
        self._request, self._clock, self._on_progress = request, clock, on_progress
        self._stage: Literal["reading", "searching", "scoring"] = "reading"
        self._search: Search | None = None
        self._reported = (-_PROGRESS_SECONDS, "")
        self._compiled_before = compile_seconds()

    @property
    def _compiling(self) -> float:
        return compile_seconds() - self._compiled_before

    def run(self) -> Tuning:
        pool = ThreadPoolExecutor(self._request.jobs, thread_name_prefix="morphlab-tuning")
        try:
            return self._run(pool)
        finally:
            # A step cannot be interrupted, but nobody needs to wait for it.
            pool.shutdown(wait=False, cancel_futures=True)

    def _run(self, pool: Executor) -> Tuning:
        request, clock = self._request, self._clock
        self._metric()  # A mistake in it is found before the images are read.
        split = load_split(request.dataset, request.objects, request.seed, clock, pool, self._tick)
        space = self._space(split)
        runner = Runner(space.metric, pool, self._tick)
        search = self._search = Search(
            space, split.search, runner, clock, request.jobs, request.seed
        )
        if not space.open and not search.proposer.axes(space.starts[0]):
            raise EvaluationError(_nothing_to_tune(space))

        self._stage = "searching"
        aside_pixels = sum(case.frame.image.size for case in split.aside)

        def halt() -> bool:
            finalists = {search.best, search.start, *search.trials[:1]}
            needed = sum(search.seconds_for(trial, aside_pixels) for trial in finalists if trial)
            # Compiling must not cost a first run the comparison of its starting points.
            excused = 0 if search.has_started else self._compiling
            return clock.is_past(1, min(_SAFETY * needed, clock.budget / 2) - excused)

        with self._interruptible():
            search.run(request.trials, halt)
            self._tick(now=True)

        # The choice is final before any pipeline has run on an image that was kept aside.
        chosen = search.choice()
        start = search.start.steps if search.start else space.starts[0]
        roles = {"tuned": chosen.steps if chosen else start, "start": start, "otsu": PLAIN_OTSU}
        fresh = {spelt_out(steps): Trial(steps, len(steps)) for steps in roles.values()}
        finalists = {role: fresh[spelt_out(steps)] for role, steps in roles.items()}
        aside = self._score_aside(list(fresh.values()), split.aside, runner)

        scores = score_table(finalists, aside)
        lines = [f"Tuned: {Pipeline(roles['tuned'])}", f"Start: {Pipeline(start)}", ""]
        lines += score_lines(scores, space.metric, len(aside)) if aside else []
        lines += self._remarks(search, split, aside)
        lines += [
            f"'{Pipeline(trial.steps)}' failed, which scores 0. {trial.error}"
            for trial in fresh.values()
            if trial.error
        ]
        return Tuning(
            pipeline=Pipeline(roles["tuned"]),
            start=Pipeline(start),
            metric=str(space.metric),
            scores=scores,
            trials=trial_table(search.trials, chosen),
            search_images=tuple(case.name for case in split.search),
            aside_images=tuple(case.name for case in aside),
            failures=split.failures,
            summary="\n".join(lines),
            _options=self._options,
        )

    @property
    def _options(self) -> SavedOptions:
        first = self._request.dataset.samples[0]
        channel = first.options.channel if isinstance(first, FileSample) else None
        return SavedOptions(self._request.objects, channel)

    def _metric(self) -> Metric | None:
        """None if the truth is to decide."""
        word, pipeline = self._request.metric, self._request.pipeline
        kind = kind_of(pipeline.steps) if pipeline else Kind.MASK
        if kind is Kind.GREY:
            raise EvaluationError(
                f"'{pipeline}' gives a grey image, which has no score: "
                "end it with a threshold such as otsu"
            )
        if word == "auto":
            return None if kind is Kind.MASK else Metric.usual_for(kind)
        metric = Metric.parse(word)
        if not metric.suits(kind):
            raise EvaluationError(
                f"{metric} cannot score the lines that '{pipeline}' gives: "
                f"use --metric {Metric.usual_for(kind)}"
            )
        return metric

    def _space(self, split: Split) -> Space:
        request = self._request
        unmasked = [case for case in split.search + split.aside if case.truth.mask is None]
        metric = self._metric() or (Metric.BOUNDARY_F if unmasked else Metric.IOU)
        if unmasked and metric is not Metric.BOUNDARY_F:
            raise EvaluationError(
                f"{metric} needs masks, but the truth of {unmasked[0].name} is boundaries: "
                f"use --metric {Metric.BOUNDARY_F}"
            )
        polarities = {case.frame.objects for case in split.search}
        if request.pipeline is None:
            return open_space(metric, polarities)
        return fixed_space(request.pipeline, metric, polarities, request.steps, request.pins)

    def _score_aside(
        self, trials: list[Trial], cases: tuple[Case, ...], runner: Runner
    ) -> list[Case]:
        """The first images, as many as there was time for. A few are worth being late for."""
        clock = self._clock
        self._stage = "scoring" if cases else self._stage
        with self._interruptible():
            runner.mark(trials, cases[:FEWEST_FOR_INTERVAL], lambda: clock.out_of_grace)
            runner.mark(trials, cases, lambda: clock.out_of_grace or clock.seconds > clock.budget)
        return list(itertools.takewhile(lambda case: all(case in t.marks for t in trials), cases))

    def _remarks(self, search: Search, split: Split, aside: list[Case]) -> Iterator[str]:
        clock = self._clock
        if not split.aside:
            yield (
                "With one image, nothing was kept aside: the pipeline is fitted to that image, "
                "and how it does on others is unknown."
            )
        elif late := len(split.aside) - len(aside):
            yield f"There was no time to score {counted(late, 'image')} kept aside."
        ending = ", and found no more to try" if search.exhausted else ""
        yield (
            f"Tried {counted(sum(bool(trial.marks) for trial in search.trials), 'pipeline')} "
            f"on {counted(len(split.search), 'image')} in {clock.seconds:.1f} s"
            f"{', until stopped' if clock.stopped else ending}."
        )
        if search.start and search.choice() is search.start:
            yield "None beat the start by more than chance would, so the start stands."
        if (compiling := self._compiling) > max(2, clock.budget / 5):
            yield f"Compiling kernels took {compiling:.0f} s of that: another run will get further."
        if str(self._options):
            yield f"It was tuned with {self._options}."
        yield from split.notes

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self._clock.interrupt()

    def _tick(self, now: bool = False) -> None:
        seconds, (last, stage) = self._clock.seconds, self._reported
        due = now or seconds >= last + _PROGRESS_SECONDS or stage != self._stage
        if not (self._on_progress and due):
            return
        self._reported = seconds, self._stage
        trials, best = (len(self._search.trials), self._search.best) if self._search else (0, None)
        fraction = min(1, max(seconds / self._clock.budget, trials / self._request.trials))
        pipeline, score = (Pipeline(best.steps), best.mean) if best else (None, None)
        self._on_progress(TuningProgress(self._stage, fraction, trials, seconds, pipeline, score))


def _nothing_to_tune(space: Space) -> str:
    [steps] = space.starts
    if any(step.entry.family == "recipe" for step in steps):
        return (
            f"'{Pipeline(steps)}' has other steps for dark objects than for bright ones, and "
            "these images have both: write out the steps to tune, or set --objects"
        )
    if space.pinned:
        return f"nothing is left to tune in '{Pipeline(steps)}': all that can move is pinned"
    return f"'{Pipeline(steps)}' has no values to tune: leave it out, to search the steps too"
