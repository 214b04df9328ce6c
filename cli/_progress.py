"""Showing an evaluation's progress: a bar on a terminal, and a line now and then in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars

from ..datasets import Dataset
from ..datasets._walk import counted
from ..evaluation import Progress
from ._console import console, note

_LOG_SECONDS = 30


@contextmanager
def show_progress(dataset: Dataset) -> Iterator[Callable[[Progress], None]]:
    """What was found is said at the first call, when all arguments have proved good."""
    screen = console(stderr=True)
    bar = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[failed]}", style="red", markup=False),
        bars.TimeRemainingColumn(),
        console=screen,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("Evaluating", failed="")
    latest: Progress | None = None
    compiled, logged = False, time.monotonic()

    def show(now: Progress) -> None:
        nonlocal latest, compiled, logged
        if latest is None:
            _announce(dataset, now.total)
            if screen.is_interactive:
                bar.start()
        if now.compiling and not compiled:
            compiled = True
            note("Compiling kernels, once for this machine. That time is not counted as runtime.")
        latest = now
        failed = f"{now.failed:,} failed" if now.failed else ""
        doing = (
            "Reporting" if now.done == now.total else "Compiling" if now.compiling else "Evaluating"
        )
        bar.update(task, description=doing, completed=now.done, total=now.total, failed=failed)
        if not screen.is_interactive and time.monotonic() > logged + _LOG_SECONDS:
            logged = time.monotonic()
            note(f"{now.done:,} of {now.total:,} results{failed and ', '}{failed}")

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
    if latest and latest.resumed:
        note(f"Resumed: {latest.resumed:,} of {latest.total:,} results are from an earlier run.")


def _announce(dataset: Dataset, total: int) -> None:
    for finding in dataset.findings:
        note(finding)
    images = len(dataset.samples)
    note(f"Evaluating {counted(total // images, 'method')} on {counted(images, 'image')}.")
