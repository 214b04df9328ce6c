"""Scoring pipelines on images, on all cores, without running shared first steps twice."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass

from ...methods import MethodError, Pipeline, threads
from ...methods._core import Frame
from ...methods._kernels import compile_seconds
from .._metrics import scored_kind
from .cases import Case
from .objective import Metric
from .trials import Mark, Steps, Trial, spelt_out

CACHE_BYTES = 2**29
# What an entry costs besides its pixels, so that tiny images cannot pile up without end.
_ENTRY_BYTES = 4096
_TICK_SECONDS = 0.1


@dataclass(frozen=True)
class Stage:
    """An image after some steps."""

    frame: Frame
    ms: float
    # What the last of those steps reported.
    figures: Mapping[str, float]


class StageCache:
    """Forgets the least recently used first, but the favoured pipeline's stages last of all."""

    def __init__(self, capacity: int) -> None:
        self.nbytes = 0
        self.favoured: Steps = ()
        self._capacity = capacity
        self._stages: OrderedDict[tuple[Case, Steps], Stage] = OrderedDict()
        self._lock = threading.Lock()

    def longest(self, case: Case, steps: Steps) -> tuple[int, Stage]:
        """How many of the first steps have been run on the image, and what they gave."""
        with self._lock:
            for done in range(len(steps), 0, -1):
                if (key := (case, steps[:done])) in self._stages:
                    self._stages.move_to_end(key)
                    return done, self._stages[key]
        return 0, Stage(case.frame, 0, {})

    def add(self, case: Case, steps: Steps, stage: Stage) -> None:
        with self._lock:
            if self._stages.setdefault((case, steps), stage) is stage:
                self.nbytes += stage.frame.image.nbytes + _ENTRY_BYTES
            spared = 0
            while self.nbytes > self._capacity:
                oldest = next(iter(self._stages))
                if spared < len(self._stages) and oldest[1] == self.favoured[: len(oldest[1])]:
                    self._stages.move_to_end(oldest)
                    spared += 1
                else:
                    self.nbytes -= self._stages.pop(oldest).frame.image.nbytes + _ENTRY_BYTES


class _HaltedError(Exception):
    pass


class Runner:
    def __init__(self, metric: Metric, pool: Executor, tick: Callable[[], None]) -> None:
        self.cache = StageCache(CACHE_BYTES)
        self._metric, self._pool, self._tick = metric, pool, tick

    def mark(
        self, trials: Sequence[Trial], cases: Sequence[Case], halt: Callable[[], bool]
    ) -> None:
        """Give each trial its missing marks, until `halt` says to give up."""
        abandoned = threading.Event()
        tasks = {
            self._pool.submit(self._mark, trial.steps, case, abandoned): (trial, case)
            for case in cases
            for trial in trials
            if case not in trial.marks
        }
        try:
            self._tick()
            while wait(tasks, _TICK_SECONDS).not_done and not halt():
                self._tick()
        finally:
            abandoned.set()
            # In the order given, not that of finishing, so that every run is the same.
            for task, (trial, case) in tasks.items():
                if not task.cancel() and task.done() and (mark := task.result()):
                    trial.marks[case] = mark

    def run(self, steps: Steps, case: Case, abandoned: threading.Event | None = None) -> Stage:
        steps = spelt_out(steps)
        done, stage = self.cache.longest(case, steps)
        for index in range(done, len(steps)):
            for result in Pipeline((steps[index],)).stream(stage.frame):
                stage = Stage(result.frame, stage.ms + result.ms, result.figures)
                if abandoned is not None and abandoned.is_set():
                    raise _HaltedError
            self.cache.add(case, steps[: index + 1], stage)
        return stage

    def _mark(self, steps: Steps, case: Case, abandoned: threading.Event) -> Mark | None:
        try:
            with threads(1):
                stage = self.run(steps, case, abandoned)
                if stage.frame.image.dtype != bool:
                    return Mark(0, stage.ms, "the result is a grey image")
                started = time.perf_counter() - compile_seconds()
                kind = scored_kind(Pipeline(steps).expanded().steps)
                score = self._metric.score(stage.frame.image, kind, case.truth)
        except _HaltedError:
            return None
        except MethodError as error:
            return Mark(0, 0, str(error))
        return Mark(
            score, stage.ms + max(0, time.perf_counter() - compile_seconds() - started) * 1000
        )
