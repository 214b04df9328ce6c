"""Scoring pipelines on images, on all cores, without running shared first steps twice."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, wait
from functools import cache
from typing import TypeVar

import numpy as np

from ...methods import MethodError, threads
from ...methods._core import Kind, Recipe
from ...methods._kernels import compile_seconds
from ...methods._pipeline import Stage, Step, StepCache
from .._metrics import Metric, overlap, single_score
from .cases import Case
from .clock import Clock
from .lines import Steps, is_built_in, kind_of, spelt_out
from .scaling import rescaled
from .trials import Mark, Status, Trial

CACHE_BYTES = 2**29
_TICK_SECONDS = 0.1

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _HaltedError(Exception):
    """Ends a task whose result is no longer wanted."""


class Runner:
    """Runs steps, and keeps the record of all that was tried."""

    def __init__(self, pool: Executor, jobs: int, clock: Clock, tick: Callable[[], None]) -> None:
        self.clock, self.jobs = clock, jobs
        # Each pipeline's latest trial, in the order in which they were first tried.
        self.record: dict[Steps, Trial] = {}
        self._pool, self._tick = pool, tick
        self._cache: StepCache[Stage] = StepCache(CACHE_BYTES)
        self._marks: dict[tuple[Steps, Case, str], Mark] = {}
        self._task = threading.local()
        # Plugins may change between searches, so these are not kept for longer than one.
        self.for_copy, self.kind_of = cache(_for_copy), cache(kind_of)

    def each(
        self, work: Callable[[_Item], _Result], items: Sequence[_Item], halt: Callable[[], bool]
    ) -> list[_Result | None]:
        """Work on the items side by side. What `halt` cuts short gives None."""
        abandoned = threading.Event()

        def task(item: _Item) -> _Result | None:
            self._task.halt = lambda: abandoned.is_set() or halt()
            try:
                with threads(max(1, self.jobs // len(items))):
                    return work(item)
            except _HaltedError:
                return None

        tasks = [self._pool.submit(task, item) for item in items]
        try:
            self._tick()
            while wait(tasks, _TICK_SECONDS).not_done and not halt():
                self._tick()
        finally:
            abandoned.set()
        return [each.result() if not each.cancel() and each.done() else None for each in tasks]

    def run(self, steps: Steps, case: Case) -> Stage:
        """The steps' result, with their sizes rescaled if the image is a reduced copy."""
        return self._cache.after(
            case.stage, self.for_copy(steps, case.stride, case.in_field), self._advance
        )

    def mark(self, steps: Steps, case: Case, metric: Metric) -> Mark:
        key = self.for_copy(steps, case.stride, case.in_field), case, metric.name
        if key not in self._marks:
            self._marks[key] = self._mark(steps, case, metric)
        return self._marks[key]

    def note(self, trial: Trial) -> None:
        known = self.record.get(key := spelt_out(trial.steps))
        if not known or trial.status is Status.COMPLETE or known.status is not Status.COMPLETE:
            self.record[key] = trial
        self.clock.trials = len(self.record)

    def supersede(self, earlier: Trial, trial: Trial) -> None:
        """Note a trial in another's place, so that it takes none of those that are allowed."""
        self.record.pop(spelt_out(earlier.steps), None)
        self.note(trial)

    def _advance(self, stage: Stage, step: Step) -> Stage:
        if getattr(self._task, "halt", bool)():
            raise _HaltedError
        if isinstance(step.entry, Recipe):
            return stage.advance(step)
        # A pipeline would also look for signs of nonsense, which nobody reads here.
        result = step.run(stage.frame)
        return Stage(result.frame, stage.ms + result.ms, (result,))

    def _mark(self, steps: Steps, case: Case, metric: Metric) -> Mark:
        try:
            stage = self.run(steps, case)
        except MethodError as error:
            return Mark(0, 0, str(error))
        if stage.frame.kind is Kind.GREY:
            return Mark(0, stage.ms, "the result is a grey image")
        started, result = time.perf_counter() - compile_seconds(), stage.frame.image
        score = single_score(metric, result, self.kind_of(steps), case.truth)
        if case.most_cover < 1:
            score *= float(case.plausibility(np.count_nonzero(result) / case.picks.region))
        if case.area_weight:
            iou = overlap(case.truth.counted(result != 0), case.truth.objects).iou
            score *= 1 - case.area_weight * (1 - iou)
        seconds = max(0, time.perf_counter() - compile_seconds() - started)
        return Mark(score, stage.ms + seconds * 1000)


def _for_copy(steps: Steps, stride: int, in_field: bool) -> Steps:
    needed = (step for step in steps if not (in_field and is_built_in(step, "field")))
    return spelt_out(tuple(rescaled(step, 1 / stride) for step in needed))
