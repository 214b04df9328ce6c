"""Running `apply`'s jobs one after the other, and saying how each went."""

import errno
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .._support import describe_error, printable
from ..imaging._errors import ImageError
from ..imaging._pictures import exact_suffix, output_format, write_result
from ..methods import MethodError, Pipeline
from ..methods._core import Image, Objects, enter
from ._console import Exit, console, note
from ._destinations import Job, Plan

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@dataclass(frozen=True)
class _StepRecord:
    step: str
    threshold: float | None
    ms: float


@dataclass
class _Record:
    """One line of `--json`, filled in as the job goes."""

    input: str
    output: str | None = None
    objects: str | None = None
    steps: list[_StepRecord] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None

    def __str__(self) -> str:
        thresholds = [step.threshold for step in self.steps if step.threshold is not None]
        levels = [f"{level:.6g}" if isinstance(level, float) else level for level in thresholds]
        facts = [f"{self.objects} objects", *(f"threshold {level}" for level in levels)]
        facts.append(f"{sum(step.ms for step in self.steps):,.1f} ms")
        arrow = f" -> {self.output}" if self.output else ""
        return printable(f"{self.input}{arrow}: {', '.join(facts)}")


@dataclass(frozen=True)
class Batch:
    pipeline: Pipeline
    plan: Plan
    objects: Objects
    mask_objects: str

    def run(self, *, as_json: bool, show: bool) -> Exit:
        for remark in (*self.pipeline.notes, *self.plan.remarks):
            note(remark)
        jobs, done = self.plan.jobs, 0
        for job in jobs:
            record = _Record(job.sample.source)
            image, disk_full = None, False
            try:
                image = self._process(job, record)
            except (ImageError, MethodError, OSError, MemoryError) as error:
                record.error = _explain(error, record.input)
                disk_full = isinstance(error, OSError) and error.errno in _DISK_FULL
            done += record.error is None
            _report(record, image if show else None, as_json=as_json)
            if disk_full:
                break
        if done < len(jobs) > 1:
            note(f"{done:,} of {len(jobs):,} inputs were done.")
        return Exit.DONE if done == len(jobs) else Exit.PARTLY if done else Exit.NOTHING

    def _process(self, job: Job, record: _Record) -> Image:
        picture = job.sample.load_picture()
        entry = enter(picture.pixels, self.objects)
        record.objects = entry.objects
        record.notes += picture.notes + entry.notes
        image, results = entry.frame.image, self.pipeline.stream(entry.frame)
        del picture, entry  # So that each array is freed as soon as the pipeline is past it.
        for number, result in enumerate(results, 1):
            image = result.image
            record.steps.append(
                _StepRecord(str(result.step), result.threshold, round(result.ms, 3))
            )
            record.notes += [f"{result.step.name}: {text}" for text in result.notes]
            if job.steps:
                name = f"{number:02}-{result.step.name}{exact_suffix(image)}"
                self._write(job.steps / name, image)
        target = Path(f"{job.stem}{exact_suffix(image)}") if job.stem else job.file
        if target:
            self._write(target, image)
            record.output = str(target)
            if (chosen := output_format(target)).lossy:
                record.notes.append(f"{chosen.name} changes values; write .png to keep them")
        return image

    def _write(self, target: Path, image: Image) -> None:
        self.plan.protect_inputs(target)
        write_result(target, image, self.mask_objects)


def _explain(error: Exception, source: str) -> str:
    names_a_file = isinstance(error, ImageError) or getattr(error, "filename", None)
    return describe_error(error) if names_a_file else f"{source}: {describe_error(error)}"


def _report(record: _Record, image: Image | None, *, as_json: bool) -> None:
    for text in record.notes:
        note(f"{record.input}: {text}")
    if record.error:
        note(f"morphlab: {record.error}")
    if image is not None:
        from ..imaging._terminal import preview

        screen = console()
        screen.print(preview(image, screen.width, max(screen.height - 3, 8)))
    if as_json:
        print(json.dumps(asdict(record)), flush=True)
    elif not record.error:
        print(record, flush=True)
