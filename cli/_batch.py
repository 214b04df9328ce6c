"""Running `apply`'s jobs on all cores, and saying in their order how each went."""

import json
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from itertools import islice

from .._support import counted, gather_notes, printable
from ..methods import threads
from ..methods._kernels import thread_count
from ._console import Exit, console, note
from ._destinations import Job
from ._jobs import Outcome, Record, Runner

# Images share the cores only while all of them together have no more pixels than this.
_PIXELS_AT_ONCE = 64_000_000


def run_batch(runner: Runner, *, as_json: bool) -> Exit:
    for remark in (*runner.pipeline.notes, *runner.plan.remarks):
        note(remark)
    jobs, done = runner.plan.jobs, 0
    notes: list[tuple[str, str, str]] = []
    try:
        with closing(_in_order(runner)) as outcomes:
            for outcome in outcomes:
                outcome.save()
                done += outcome.error is None
                notes += [(_name(one), "", text) for one in outcome.records for text in one.notes]
                if len(jobs) == 1:
                    _say(notes)
                _report(outcome, as_json=as_json)
                if outcome.disk_full:
                    break
    finally:
        _say(notes)
    if done < len(jobs) > 1:
        note(f"{done:,} of {len(jobs):,} inputs were done.")
    return Exit.DONE if done == len(jobs) else Exit.PARTLY if done else Exit.NOTHING


def _in_order(runner: Runner) -> Generator[Outcome, None, None]:
    """Threads suffice, since decoders, kernels and encoders all release Python's lock."""
    cores, waiting = thread_count(), iter(runner.plan.jobs)
    steps = runner.pipeline.expanded().steps
    # A plugin's author may not have thought of threads.
    may_share = cores > 1 and all(step.method.built_in for step in steps)
    running: deque[Future[Outcome]] = deque()
    largest = 0

    def run_on_one_core(job: Job) -> Outcome:
        with threads(1):
            return runner.run(job)

    pool = ThreadPoolExecutor(cores, thread_name_prefix="apply")
    try:
        while True:
            # The first image runs alone, and shows how many like it fit in memory.
            room = min(2 * cores, _PIXELS_AT_ONCE // largest) if may_share and largest else 0
            if room > 1:
                more = islice(waiting, max(room - len(running), 0))
                running += [pool.submit(run_on_one_core, job) for job in more]
            if running:
                outcome = running.popleft().result()
            elif job := next(waiting, None):
                outcome = runner.run(job)
            else:
                return
            largest = max(largest, outcome.pixels)
            yield outcome
    finally:
        runner.stopped.set()
        pool.shutdown(cancel_futures=True)


def _name(record: Record) -> str:
    return f"{record.input}#{record.plane}" if record.plane else record.input


def _say(notes: list[tuple[str, str, str]]) -> None:
    """Print the notes that have gathered, each once, and forget them."""
    for gathered in gather_notes(notes):
        note(str(gathered).removesuffix("."))
    notes.clear()


def _report(outcome: Outcome, *, as_json: bool) -> None:
    if outcome.error:
        note(f"morphlab: {outcome.error}")
    if outcome.shown is not None:
        from ..imaging._terminal import preview

        screen = console()
        screen.print(preview(outcome.shown, screen.width, max(screen.height - 3, 8)))
    if as_json:
        print("\n".join(json.dumps(asdict(record)) for record in outcome.records), flush=True)
    elif not outcome.error:
        print(printable(_summary(outcome.records)), flush=True)


def _summary(records: Sequence[Record]) -> str:
    """One line for a picture or for a stack, whose thresholds are given as ranges."""
    first = records[0]
    facts = [counted(len(records), "plane")] if len(records) > 1 else []
    facts.append(" or ".join(sorted({str(record.objects) for record in records})) + " objects")
    for steps in zip(*(record.steps for record in records), strict=False):
        if levels := sorted(step.threshold for step in steps if step.threshold is not None):
            ends = (
                f"{at:.6g}" if isinstance(at, float) else str(at) for at in (levels[0], levels[-1])
            )
            facts.append(f"threshold {' to '.join(dict.fromkeys(ends))}")
    facts.append(f"{sum(step.ms for record in records for step in record.steps):,.1f} ms")
    arrow = f" -> {first.output}" if first.output else ""
    return f"{first.input}{arrow}: {', '.join(facts)}"
