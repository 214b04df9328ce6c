"""Running tasks in worker processes on this machine.

They are plain subprocesses. A multiprocessing pool imports the user's script again in each worker,
cannot always be started from a thread of a terminal app, and breaks as a whole when a worker dies.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

from .._errors import EvaluationError
from .._rows import Row
from . import worker
from .own_methods import OwnMethod
from .task import Task
from .worker import News, send

# None says only that time has passed, so that the caller can look whether it should stop.
Events: TypeAlias = Generator[Row | News | None, None, None]
_Inbox: TypeAlias = "queue.SimpleQueue[tuple[_Worker, Row | News | EvaluationError | None]]"

PATIENCE_SECONDS = 0.1
_PROGRAM = f"from {worker.__name__} import serve; serve()"
# References are timed on one thread, as our methods are.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Else glibc gives each large array back to the system, and a reference with many temporary arrays
# spends half its time on page faults.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}


def run_in_processes(tasks: Iterator[Task], own: Sequence[OwnMethod], jobs: int) -> Events:
    """Rows as they are finished. Workers start when they are needed, and end with the generator."""
    inbox: _Inbox = queue.SimpleQueue()
    workers: list[_Worker] = []
    interrupted: deque[Task] = deque()
    try:
        while True:
            while sum(each.task is not None for each in workers) < jobs:
                task = interrupted.popleft() if interrupted else next(tasks, None)
                if task is None:
                    break
                if all(each.task for each in workers):
                    workers.append(_Worker(inbox, own))
                next(each for each in workers if not each.task).take(task)
            if not any(each.task for each in workers):
                return
            try:
                sender, message = inbox.get(timeout=PATIENCE_SECONDS)
            except queue.Empty:
                yield None
                continue
            if isinstance(message, EvaluationError):
                raise message
            if message is None:
                workers.remove(sender)
                yield from sender.mourn(interrupted)
            else:
                sender.heed(message)
                yield message
    finally:
        for each in workers:
            each.end()


class _Worker:
    """The parent's end of one process."""

    def __init__(self, inbox: _Inbox, own: Sequence[OwnMethod]) -> None:
        self.task: Task | None = None
        self._finished, self._image_read = 0, False
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        paths = os.pathsep.join(map(str, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**_KEEP_MEMORY, **os.environ, **_ONE_THREAD, "PYTHONPATH": paths},
        )
        # Threads, since a full pipe must not keep the parent from stopping or from its others.
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._outbox.put(tuple(own))
        threading.Thread(target=self._speak, daemon=True).start()
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def take(self, task: Task) -> None:
        self.task, self._finished, self._image_read = task, 0, False
        self._outbox.put(task)

    def heed(self, message: Row | News) -> None:
        self._image_read |= message is News.IMAGE_READ
        self._finished += isinstance(message, Row)
        if self.task and self._finished == len(self.task.trials):
            self.task = None

    def mourn(self, interrupted: deque[Task]) -> list[Row]:
        """After its death: the failed rows. If a trial was to blame, the others go on."""
        cause = self.end()
        if self.task is None:
            return []
        if not self._image_read:
            return self.task.failed(f"the worker process died before it had read the image{cause}")
        if (rest := self.task.part(self._finished + 1)).trials:
            interrupted.append(rest)
        blamed = self.task.part(self._finished, self._finished + 1)
        return blamed.failed(f"the worker process died{cause}")

    def end(self) -> str:
        """Kill the process if it lives, and say how it ended."""
        self._process.kill()
        code = self._process.wait()
        self._outbox.put(None)
        with self._log as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - 300))
            words = log.read().decode(errors="replace").strip().splitlines()[-1:]
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code) or f"signal {-code}"
        hint = ", perhaps for want of memory" if code == -9 else ""
        return f" ({'; '.join([how + hint, *words])})"

    def _speak(self) -> None:
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._outbox.get()) is not None:
                send(message, pipe)

    def _listen(self, inbox: _Inbox) -> None:
        assert self._process.stdout
        with suppress(Exception), self._process.stdout as pipe:
            while True:
                inbox.put((self, pickle.load(pipe)))
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # For its own exit code.
        inbox.put((self, None))
