"""Comparing a step with its reference, in a process of its own.

A reference may take minutes and cannot be interrupted. In a thread it would hold a core, and at
times the GIL; a process runs at low priority, and is killed when its answer is no longer wanted.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..._support import describe_error
from ...evaluation._running import send
from ...imaging._overlays import Pixels
from ...methods._core import Frame
from ...methods._pipeline import Step

# Starting again costs about this long, so younger work is left to finish.
_GRACE_SECONDS = 3
# Not `-m`: this module must keep its name, for what it pickles.
_PROGRAM = f"import sys; from {__name__} import serve; serve(sys.argv[1:])"


@dataclass(frozen=True, eq=False)
class Agreement:
    """`verdict` is a value of the report's `agreement` column, or else one of the two below."""

    verdict: str
    message: str = ""
    pixel_agreement: float | None = None
    image: Pixels | None = None


NO_REFERENCE, FAILED = "none", "failed"


class Referee:
    """The explorer's end of the process. `compare` is for one thread."""

    def __init__(self, plugins: Sequence[Path]) -> None:
        self._plugins = plugins
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def compare(self, step: Step, frame: Frame, stop: threading.Event) -> Agreement | None:
        process = self._process = self._process or self._start()
        answers: queue.SimpleQueue[Agreement | None] = queue.SimpleQueue()
        threading.Thread(target=_ask, args=(process, step, frame, answers), daemon=True).start()
        patience = time.monotonic() + _GRACE_SECONDS
        while not (self._closed or (stop.is_set() and time.monotonic() > patience)):
            with suppress(queue.Empty):
                if answer := answers.get(timeout=0.05):
                    return answer
                break
        self._kill()
        return Agreement(FAILED, "The reference ended without an answer: it may need more memory.")

    def close(self) -> None:
        self._closed = True
        self._kill()

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, self._plugins)]
        pipe = subprocess.PIPE
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
        if hasattr(os, "setpriority"):
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, 10)
        return process

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            # At its low priority, even dying can take a second on a busy machine.
            threading.Thread(target=_reap, args=(process,), daemon=True).start()


def _reap(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError, ValueError), process:
        pass


def _ask(
    process: subprocess.Popen[bytes],
    step: Step,
    frame: Frame,
    answers: "queue.SimpleQueue[Agreement | None]",
) -> None:
    assert process.stdin and process.stdout  # noqa: PT018
    try:
        send((step, frame), process.stdin)
        answers.put(pickle.load(process.stdout))
    except (OSError, EOFError, ValueError, pickle.PickleError):
        answers.put(None)


def serve(plugins: Sequence[str]) -> None:
    """The other end: answer questions until the explorer closes the pipe."""
    from ...methods._pipeline import load_plugin

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a plugin prints must not end up among the answers.
    for plugin in plugins:
        load_plugin(Path(plugin))
    with suppress(EOFError):
        while True:
            send(agreement_of(*pickle.load(sys.stdin.buffer)), answers)


def agreement_of(step: Step, frame: Frame) -> Agreement:
    from ...evaluation._references import compare, describe

    try:
        found = compare(step, frame, step.run(frame))
    except Exception as error:
        return Agreement(FAILED, describe_error(error))
    if found is None:
        return Agreement(NO_REFERENCE, f"{step.name} has no reference to compare with.")
    if found.agreement is None:
        return Agreement(NO_REFERENCE, found.message)
    facts = f"The reference is {describe(step.name)}. It took {found.ms:,.1f} ms"
    if found.threshold is not None:
        facts += f" and chose {found.threshold:.6g}"
    message = f"{facts}." + (f" Ours {found.message}." if found.message else "")
    return Agreement(str(found.agreement), message, found.pixel_agreement, found.image)
