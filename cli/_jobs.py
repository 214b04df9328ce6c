"""Running a pipeline on one of `apply`'s inputs: a picture, or a stack a plane at a time."""

import errno
import io
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._support import atomic_write, describe_error, is_ours
from ..datasets._loading import Loaded, load, unsettled
from ..datasets._samples import FileSample, Sample
from ..imaging import ImageError
from ..imaging._pictures import (
    Header,
    StackWriter,
    encode_result,
    exact_suffix,
    narrowed_labels,
    output_format,
    read_layout,
    write_result,
)
from ..methods import Pipeline
from ..methods._core import Frame, Image, Kind, Objects
from ..methods._pipeline import StackRun, StepResult, stack_advice, with_stack_thresholds
from ._destinations import Job, Plan

_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


@dataclass(frozen=True)
class StepRecord:
    step: str
    threshold: float | None
    ms: float


@dataclass
class Record:
    """One line of `--json`, filled in as the work goes."""

    input: str
    output: str | None = None
    objects: str | None = None
    steps: list[StepRecord] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    plane: int | None = None


@dataclass
class Outcome:
    """What became of a job. It has a record for each plane, or one if it failed."""

    records: list[Record]
    pixels: int = 0
    """Those of its largest plane."""
    shown: Image | None = None
    unsaved: tuple[Path, memoryview] | None = None
    disk_full: bool = False

    @property
    def error(self) -> str | None:
        return self.records[0].error

    def save(self) -> None:
        """Write the encoded result. Jobs do so in order, so a run that stops leaves no gap."""
        if self.unsaved:
            (target, content), self.unsaved = self.unsaved, None
            with self.failing_alone(), atomic_write(target) as temporary:
                temporary.write_bytes(content)

    @contextmanager
    def failing_alone(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, OSError, MemoryError) as error:
            if isinstance(error, ValueError) and not is_ours(error):
                raise
            last, cause = self.records[-1], describe_error(error)
            names_a_file = isinstance(error, ImageError) or getattr(error, "filename", None)
            if not (names_a_file or cause.startswith(last.input)):
                cause = f"{last.input}: {cause}"
            where = f" (plane {last.plane})" if last.plane else ""
            self.records = [replace(last, output=None, error=cause + where)]
            self.shown = None
            self.disk_full = isinstance(error, OSError) and error.errno in _DISK_FULL


@dataclass(frozen=True)
class Runner:
    pipeline: Pipeline
    plan: Plan
    objects: Objects
    mask_objects: str
    stack_threshold: bool = False
    show: bool = False
    stopped: threading.Event = field(default_factory=threading.Event)
    """Set when the run ends early, so that no thread goes on with a long stack."""

    def run(self, job: Job) -> Outcome:
        outcome = Outcome([Record(job.samples[0].source)])
        with outcome.failing_alone():
            if len(job.samples) == 1:
                self._run_picture(job, outcome)
            else:
                self._run_stack(job, self._for_stack(job), outcome)
        return outcome

    def _run_picture(self, job: Job, outcome: Outcome) -> None:
        record, run = outcome.records[0], StackRun(self.pipeline, self.objects)
        for name, image, header in self._outputs(job.samples[0], run, outcome):
            if name and job.steps:
                target = self._checked(job.steps / f"{name}{exact_suffix(image)}")
                write_result(target, image, self.mask_objects, _placed(header, job, target))
        outcome.shown = image if self.show else None
        if result := job.target(exact_suffix(image)):
            encoded, header = io.BytesIO(), _placed(header, job, self._checked(result))
            encode_result(encoded, result, image, self.mask_objects, header)
            outcome.unsaved, record.output = (result, encoded.getbuffer()), str(result)
            if (chosen := output_format(result)).lossy:
                record.notes.append(f"{chosen.name} changes values; write .png to keep them")

    def _for_stack(self, job: Job) -> StackRun:
        def planes(objects: Objects) -> Iterator[Frame]:
            return (self._load(sample, objects).entry.frame for sample in job.samples)

        if self.stack_threshold:
            return with_stack_thresholds(self.pipeline, planes, self.objects)
        return StackRun(self.pipeline, self.objects)

    def _run_stack(self, job: Job, run: StackRun, outcome: Outcome) -> None:
        result, writers = job.target(".tif"), dict[Path, StackWriter]()
        headers: dict[Path, Header] = {}
        outcome.records.clear()
        with ExitStack() as cleanup:

            def add(target: Path, image: Image, header: Header) -> None:
                if target not in writers:
                    writer = StackWriter(self._checked(target), self.mask_objects)
                    writers[target] = cleanup.enter_context(writer)
                writers[target].add(image, header.pixel_size)
                headers[target] = header

            for index, sample in enumerate(job.samples):
                output = str(result) if result else None
                outcome.records.append(Record(sample.source, output, plane=sample.plane))
                for name, image, header in self._outputs(sample, run, outcome):
                    if name and job.steps:
                        add(job.steps / f"{name}.tif", image, header)
                if result:
                    add(result, image, header)
                if self.show and index == len(job.samples) // 2:
                    outcome.shown = image
            for target, writer in writers.items():
                writer.finish(_placed(headers[target], job, target))
        if not self.stack_threshold:
            notes = (note for record in outcome.records for note in record.notes)
            polarities = {record.objects for record in outcome.records}
            outcome.records[0].notes += stack_advice(notes, is_mixed=len(polarities) > 1)

    def _outputs(
        self, sample: Sample, run: StackRun, outcome: Outcome
    ) -> Iterator[tuple[str, Image, Header]]:
        """The input, which has no name, and then each step's output as it is to be stored."""
        record, loaded = outcome.records[-1], self._load(sample, run.objects)
        header = Header(loaded.picture.pixel_size or loaded.picture.screen_size)
        record.objects, record.notes = loaded.entry.objects, list(loaded.notes)
        outcome.pixels = max(outcome.pixels, loaded.picture.pixels.size)
        results = _lean_stream(run.pipeline, run.aligned(loaded.entry.frame))
        yield "", loaded.entry.frame.image, header
        del loaded  # So that each array is freed as soon as the pipeline is past it.
        for result in results:
            step, source = result.step, result.frame.source
            record.objects = source.objects if source else record.objects
            record.notes = list(unsettled(record.notes, [step]))
            record.steps.append(StepRecord(str(step), result.threshold, round(result.ms, 3)))
            record.notes += [f"{step.name}: {text}" for text in result.notes]
            labelled = result.frame.kind is Kind.LABELS
            image = narrowed_labels(result.image) if labelled else result.image
            colour = self.mask_objects if image.dtype == bool else "white" if labelled else None
            header = replace(header, objects=colour)
            del result, source
            yield f"{len(record.steps):02}-{step.method.name}", image, header

    def _load(self, sample: Sample, objects: Objects) -> Loaded:
        if self.stopped.is_set():
            raise CancelledError
        return load(sample, objects, truth=False)

    def _checked(self, target: Path) -> Path:
        self.plan.protect_inputs(target)
        return target


def _lean_stream(pipeline: Pipeline, frame: Frame) -> Iterator[StepResult]:
    """As `Pipeline.stream`, but the source picture is let go once no step can use it."""
    for index, step in enumerate(pipeline.steps):
        later = Pipeline(pipeline.steps[index:]).expanded(frame.objects).steps
        wanted = any("source" in one.method.context or one.takes_channels for one in later)
        if frame.kind is not Kind.GREY and not wanted:
            frame = replace(frame, source=None)
        for result in Pipeline((step,)).stream(frame):
            frame = result.frame
            yield result
            del result


def _placed(header: Header, job: Job, target: Path) -> Header:
    """The header with the input's axes and calibration, if the target can have a use for them."""
    sample = job.samples[0]
    if not isinstance(sample, FileSample) or output_format(target).name not in ("TIFF", "NumPy"):
        return header
    return replace(header, layout=read_layout(sample.image, sample.options))
