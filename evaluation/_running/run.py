"""Filling the table: finding which rows are missing, and having them computed."""

import hashlib
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version

from ..._support import printable
from ...datasets import Sample
from ...methods._kernels import watch_compiling
from .._errors import StoppedError
from .._plan import Trial
from .._rows import Status
from .._settings import Settings
from .own_methods import OwnMethod
from .processes import Events, run_in_processes
from .store import Store, code_digest
from .task import Task
from .work import AnyRow, AnyTask
from .worker import News

# Those that decode, compute or compare: a row may change with any of them.
_LIBRARIES = (
    *("numpy", "numba", "llvmlite", "scipy", "scikit-image"),
    *("imagecodecs", "pillow", "roifile", "tifffile"),
)


@dataclass(frozen=True)
class Progress:
    """How far an evaluation is.

    Attributes:
        done: The rows that are finished, of `total`: one for each image and method.
        resumed: Those of them that an earlier run had computed.
        failed: Those of them that failed.
        image: The image of the latest row.
        compiling: Whether a kernel is being compiled, which happens on a machine's first run.
    """

    done: int
    total: int
    resumed: int = 0
    failed: int = 0
    image: str = ""
    compiling: bool = False


class Run:
    """One pass over a dataset. All calls back are made on the thread that calls `fill`.

    The tasks evaluate, unless `make_task` makes others. Their rows also depend on `variant`.
    """

    def __init__(
        self,
        settings: Settings,
        store: Store,
        on_progress: Callable[[Progress], object] | None,
        stop: threading.Event | None,
        make_task: Callable[[Sample, tuple[Trial, ...]], AnyTask] | None = None,
        variant: str = "",
    ) -> None:
        usual = partial(Task, objects=settings.objects, reference=settings.reference)
        self._make_task, self._variant = make_task or usual, variant
        self._settings, self._store = settings, store
        self._on_progress, self._stop = on_progress, stop
        used = dict.fromkeys(method for trial in settings.trials for method in trial.methods)
        travels = settings.jobs > 0 or settings.scheduler is not None
        self._own = {m.name: OwnMethod.pack(m, travels=travels) for m in used if not m.built_in}
        self._awaited: dict[tuple[str, str], tuple[str, int]] = {}
        self.progress = Progress(0, len(settings.dataset.samples) * len(settings.trials))

    def fill(self) -> None:
        self._tell()
        with closing(self._events()) as events:
            for event in events:
                if event is News.COMPILING:
                    self._tell(replace(self.progress, compiling=True))
                elif not isinstance(event, News | None):
                    self._keep(event)
                self._stop_if_asked()

    def _events(self) -> Events:
        settings, own = self._settings, list(self._own.values())
        if settings.scheduler is not None:
            from .cluster import run_on_cluster

            yield from run_on_cluster(self._tasks(), own, settings.scheduler)
        elif settings.jobs:
            yield from run_in_processes(self._tasks(), own, settings.jobs)
        else:
            with watch_compiling(self._tell_of_compiling(threading.current_thread())):
                for task in self._tasks():
                    yield from task.rows()

    def _tasks(self) -> Iterator[AnyTask]:
        """The work that is left. Files are looked at only when their turn is near."""
        settings = self._settings
        samples, jobs = settings.dataset.samples, max(1, settings.jobs)
        digests = self._digests()
        for number, sample in enumerate(samples):
            self._stop_if_asked()
            name, missing = printable(sample.name), []
            source = f"{printable(sample.subset)} {sample.fingerprint()}"
            for place, trial in enumerate(settings.trials, number * len(settings.trials)):
                key = hashlib.sha256(f"{source} {digests[trial]}".encode()).hexdigest()
                if not self._store.reuse(name, trial.name, key, place):
                    missing.append(trial)
                    self._awaited[name, trial.name] = key, place
            if kept := len(settings.trials) - len(missing):
                now = self.progress
                self._tell(replace(now, done=now.done + kept, resumed=now.resumed + kept))
            # Workers start at different trials, so that they compile different kernels.
            first = len(missing) * (number % jobs) // jobs
            turned = (*missing[first:], *missing[:first])
            task = self._make_task(sample, turned)
            # The last images are shared out, or the others would wait for the slowest.
            shared = jobs > 1 and len(samples) - number <= jobs
            parts = min(max(2, math.ceil(jobs / len(samples))) if shared else 1, len(missing))
            for part in range(parts):
                yield task.part(len(missing) * part // parts, len(missing) * (part + 1) // parts)

    def _digests(self) -> dict[Trial, str]:
        """All that a trial's rows depend on, besides the image and its truth."""
        settings = self._settings
        common = [code_digest(), settings.objects, settings.reference, self._variant]
        common += map(version, _LIBRARIES)
        digests = {}
        for trial in settings.trials:
            own = [self._own[method.name].digest for method in trial.methods if not method.built_in]
            text = trial.pipeline("bright").file_text()
            digests[trial] = repr([*common, text, len(trial.own), trial.needs_channels, own])
        return digests

    def _keep(self, row: AnyRow) -> None:
        key, place = self._awaited.pop((row.image, row.method))
        failed = row.status is Status.FAILED
        # A failure may have been the machine's, so the next run tries again.
        self._store.add(row, None if failed else key, place)
        now = self.progress
        self._tell(Progress(now.done + 1, now.total, now.resumed, now.failed + failed, row.image))

    def _tell(self, progress: Progress | None = None) -> None:
        self.progress = progress or self.progress
        if self._on_progress:
            self._on_progress(self.progress)

    def _tell_of_compiling(self, thread: threading.Thread) -> Callable[[bool], None]:
        def tell(starts: bool) -> None:
            if starts and threading.current_thread() is thread:
                self._tell(replace(self.progress, compiling=True))

        return tell

    def _stop_if_asked(self) -> None:
        if self._stop is not None and self._stop.is_set():
            done, total = self.progress.done, self.progress.total
            raise StoppedError(f"stopped after {done:,} of {total:,} results")
