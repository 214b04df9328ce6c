"""Running the pipeline on the open image, from the first step that changed."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..._support import describe_error
from ...datasets import Sample, Truth
from ...evaluation._metrics import scored_kind
from ...imaging._pictures import Picture
from ...methods import MethodError, Pipeline, StepResult
from ...methods._core import Entry, Frame, Kind, Objects, enter
from .editor import Slot


@dataclass(frozen=True)
class Request:
    sample: Sample
    slots: tuple[Slot, ...]
    objects: Objects


@dataclass(frozen=True, eq=False)
class Stage:
    """A slot that has run. A recipe has several results, and a switched-off step none."""

    slot: Slot
    before: Frame
    results: tuple[StepResult, ...]

    @property
    def after(self) -> Frame:
        return self.results[-1].frame if self.results else self.before

    @property
    def ms(self) -> float:
        return sum(result.ms for result in self.results)


@dataclass(frozen=True, eq=False)
class Outcome:
    """As much of a request as is done."""

    request: Request
    picture: Picture | None = None
    truth: Truth | None = None
    # Why there is no truth, if it could not be read.
    truth_error: str = ""
    entry: Entry | None = None
    stages: tuple[Stage, ...] = ()
    # Why the picture is missing, or else why the step after `stages` failed.
    error: str = ""
    finished: bool = False

    def reused_for(self, request: Request) -> "Outcome":
        """The part of this outcome that holds for another request too."""
        if request.sample != self.request.sample:
            return Outcome(request)
        kept = replace(self, request=request, error="", finished=False)
        if request.objects != self.request.objects:
            return replace(kept, entry=None, stages=())
        pairs = list(zip(self.stages, request.slots, strict=False))
        same = next((i for i, (old, slot) in enumerate(pairs) if old.slot != slot), len(pairs))
        return replace(kept, stages=self.stages[:same])

    def frame_before(self, index: int) -> Frame | None:
        """What enters that slot; past the last slot, the result."""
        if self.entry is None or index > len(self.stages):
            return None
        return self.stages[index - 1].after if index else self.entry.frame

    @property
    def result(self) -> Frame | None:
        return self.frame_before(len(self.request.slots))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about the image and its truth."""
        parts = (self.picture, self.entry, self.truth)
        notes = [note for part in parts if part for note in part.notes]
        return (self.truth_error, *notes) if self.truth_error else tuple(notes)


def depicted(stages: Sequence[Stage], frame: Frame) -> Kind:
    """What the frame that those stages end in is scored as, here and in a report alike."""
    if frame.kind is Kind.GREY:
        return Kind.GREY
    try:
        kind = scored_kind(result.step for stage in stages for result in stage.results)
    except MethodError:  # A flat image gets through steps that do not fit together.
        return frame.kind
    return frame.kind if kind in (Kind.ANY, Kind.GREY) else kind


def run_slot(slot: Slot, frame: Frame) -> Stage:
    return Stage(slot, frame, tuple(Pipeline((slot.step,)).stream(frame)) if slot.on else ())


class Engine:
    """Keeps the last run, to reuse what the next has in common with it. For one thread."""

    def __init__(self, preloaded: tuple[Sample, Picture] | None = None) -> None:
        self._preloaded = preloaded
        self._last: Outcome | None = None

    def run(self, request: Request, stop: threading.Event) -> Iterator[Outcome]:
        """The outcome after each piece of work. The last is `finished`, unless it was stopped."""
        done = self._last.reused_for(request) if self._last else Outcome(request)
        try:
            while not stop.is_set():
                if done.entry and len(done.stages) == len(request.slots):
                    yield replace(done, finished=True)
                    return
                self._last = done
                yield done
                self._last = done = self._advance(done)
        except (Exception, SystemExit) as error:
            yield replace(done, error=describe_error(error), finished=True)

    def _advance(self, done: Outcome) -> Outcome:
        request = done.request
        if done.picture is None:
            return self._load(request)
        frame = done.frame_before(len(done.stages))
        if frame is None:
            return replace(done, entry=enter(done.picture.pixels, request.objects))
        stage = run_slot(request.slots[len(done.stages)], frame)
        return replace(done, stages=(*done.stages, stage))

    def _load(self, request: Request) -> Outcome:
        sample, preloaded, self._preloaded = request.sample, self._preloaded, None
        picture = preloaded[1] if preloaded and preloaded[0] == sample else sample.load_picture()
        try:
            return Outcome(request, picture, sample.load_truth(picture.pixels.shape))
        except (ValueError, OSError) as error:
            return Outcome(request, picture, truth_error=describe_error(error))
