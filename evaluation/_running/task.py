"""The unit of work: some trials on one image, which is read once for all of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from ..._support import describe_error, printable
from ...datasets import Sample
from ...methods import threads
from ...methods._core import Objects, enter
from ...methods._pipeline import Step
from .._metrics import Target, measure, overlap
from .._plan import OTSU, Trial
from .._rows import AGREEMENTS, Row, Status
from .stages import Stage, advance


@dataclass(frozen=True)
class Task:
    sample: Sample
    trials: tuple[Trial, ...]
    objects: Objects
    reference: bool

    def rows(self, on_read: Callable[[], object] = lambda: None) -> Iterator[Row]:
        """A row for each trial, in order, whatever goes wrong."""
        try:
            bench = _Bench(self)
        except Exception as error:
            yield from self.failed(describe_error(error))
            return
        on_read()
        for trial, following in zip(self.trials, (*self.trials[1:], None), strict=True):
            try:
                with threads(1):
                    row = bench.run(trial, following)
            except (Exception, SystemExit) as error:
                row = Row.of(self.sample, trial, Status.FAILED, describe_error(error))
            yield row

    def failed(self, message: str) -> list[Row]:
        return [Row.of(self.sample, trial, Status.FAILED, message) for trial in self.trials]

    def part(self, start: int, stop: int | None = None) -> "Task":
        return replace(self, trials=self.trials[start:stop])


class _Bench:
    """One image and its truth, with the first steps that one trial shares with the next."""

    def __init__(self, task: Task) -> None:
        self._task = task
        picture = task.sample.load_picture()
        truth = task.sample.load_truth(picture.pixels.shape)
        self._entry = enter(picture.pixels, task.objects)
        self._target = Target.of(truth) if truth else None
        self._notes = (*picture.notes, *(truth.notes if truth else ()), *self._entry.notes)
        self._shared: list[Stage] = []

    def run(self, trial: Trial, following: Trial | None) -> Row:
        steps = self._steps(trial)
        pairs = zip(steps, self._steps(following) if following else (), strict=False)
        common = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
        known, self._shared = self._shared, []
        stage, stages = Stage(self._entry.frame), []
        for index, (step, own) in enumerate(steps):
            reference = own and self._task.reference
            stage = (
                known[index] if index < len(known) else advance(stage, step, reference=reference)
            )
            if index < common:
                self._shared.append(stage)
            # Without its pixels, so that a long pipeline does not hold every step's image.
            stages.append((replace(stage, frame=self._entry.frame, mask=None), own))
        row = self._row(trial, [stage for stage, own in stages if own])
        scores = measure(stage.frame.image, trial.kind, self._target, stage.mask)
        return replace(
            row,
            scores=scores,
            gain=None if scores.iou is None else scores.iou - self._otsu_iou,
            pipeline_ms=_rounded(sum(stage.ms for stage, _ in stages)),
        )

    def _steps(self, trial: Trial) -> list[tuple[Step, bool]]:
        """Each step, and whether it is the trial's own."""
        parts = (trial.lead_in(self._entry.frame.objects), trial.own, trial.after)
        return [(step, index == 1) for index, part in enumerate(parts) for step in part]

    def _row(self, trial: Trial, own: list[Stage]) -> Row:
        compared = [stage.comparison for stage in own if stage.comparison]
        verdicts = [str(each.agreement) for each in compared if each.agreement]
        shares = [each.pixel_agreement for each in compared if each.pixel_agreement is not None]
        times = [each.ms for each in compared if each.ms is not None]
        cut = next((stage for stage in reversed(own) if stage.threshold is not None), own[-1])
        notes = (*self._notes, *(note for stage in own for note in stage.notes))
        return Row.of(
            self._task.sample,
            trial,
            Status.OK,
            "; ".join(dict.fromkeys(notes)),
            objects=self._entry.objects,
            pipeline=str(trial.pipeline(self._entry.frame.objects)),
            threshold=_number(cut.threshold),
            reference_threshold=_number(cut.comparison.threshold) if cut.comparison else None,
            agreement=min(verdicts, key=AGREEMENTS.index, default=""),
            pixel_agreement=_number(min(shares, default=None)),
            runtime_ms=_rounded(sum(stage.ms for stage in own)),
            reference_runtime_ms=_rounded(sum(times)) if len(times) == len(own) else None,
            input_notes=printable("; ".join(self._notes)),
        )

    @cached_property
    def _otsu_iou(self) -> float:
        assert self._target is not None
        mask = OTSU.run(self._entry.frame).image
        return overlap(mask, self._target.objects, self._target.valid).iou


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)


def _rounded(ms: float) -> float:
    return round(ms, 4)
