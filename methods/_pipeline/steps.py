"""One step of a pipeline: a method with its values, and what running it gave."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._core import (
    BUILT_IN,
    NEEDS_MASK,
    Context,
    Family,
    Frame,
    Image,
    Kind,
    Mask,
    Method,
    MethodError,
    Objects,
    PipelineError,
    Polarity,
    Recipe,
    Source,
    Value,
    as_channels,
    collect,
    common_region,
    finite_pixels,
    format_value,
    is_shadowed,
    judge_within,
    look_up,
    white_within,
)
from .._kernels.compiler import compile_seconds


@dataclass(frozen=True)
class Step:
    """A method's or recipe's name, and the values that were set, in the method's order."""

    name: str
    given: tuple[tuple[str, Value], ...] = ()

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{k}={format_value(v)}" for k, v in self.given)])

    @property
    def entry(self) -> Method | Recipe:
        return look_up(self.name)

    @property
    def method(self) -> Method:
        """The method, for a step of an expanded pipeline."""
        entry = self.entry
        if isinstance(entry, Recipe):
            raise PipelineError(f"'{self.name}' is a recipe: expand the pipeline first")
        return entry

    @property
    def values(self) -> dict[str, Value]:
        """Every parameter's value by name, defaults included."""
        return {p.name: p.default for p in self.entry.parameters} | dict(self.given)

    def with_value(self, name: str, value: Any) -> "Step":
        parameter = self.entry.parameter(name)
        given = dict(self.given) | {parameter.name: parameter.check(value)}
        return replace(self, given=tuple((k, given[k]) for k in self.values if k in given))

    def spelt_out(self) -> "Step":
        """The same step with its defaults written down."""
        return replace(self, given=tuple(self.values.items()))

    def built_in(self) -> "Step":
        """The step of morphlab's own method, even if a plugin has taken its name."""
        return replace(self, name=BUILT_IN + self.name) if is_shadowed(self.name) else self

    def gives(self, incoming: Kind) -> Kind:
        """The kind of the result. Raises if the step cannot take `incoming`."""
        method = self.method
        wants_objects = method.takes in (Kind.MASK, Kind.LABELS)
        if wants_objects and incoming is Kind.GREY:
            raise MethodError(NEEDS_MASK)
        if any(self.values[name] in grey for name, grey in method.grey_when.items()):
            return Kind.GREY
        if method.gives is not Kind.ANY:
            return method.gives
        if incoming is Kind.LABELS and not _keeps_labels(method):
            return Kind.MASK
        # Tidied or thickened lines still mark the same thing.
        return Kind.MASK if incoming is Kind.ANY and wants_objects else incoming

    def polarity_after(self, objects: Objects) -> Objects:
        """The polarity of a grey result, as far as it can be told without the pixels."""
        if self.method.polarity is Polarity.STATED:
            return "dark" if "dark" in self.values.values() else "bright"
        return self.method.polarity.after(objects)

    def run(self, frame: Frame) -> "StepResult":
        method, source, given = self.method, frame.source, frame.image
        labelled = frame.kind is Kind.LABELS
        objects = "auto" if method.judges and not frame.settled else frame.objects
        context = Context(objects, frame.white, frame.valid, source.grey if source else None)
        if method.takes is Kind.CHANNELS and source and source.channels is not None:
            given, context = as_channels(source.channels), replace(context, names=source.names)
        elif method.takes is Kind.CHANNELS:
            given = as_channels(given != 0 if labelled else given)
        elif labelled and (method.takes is not Kind.LABELS or "labelled" in method.context):
            context = replace(context, labelled=True)
        with collect() as found:
            started = time.perf_counter() - compile_seconds()
            image = method.call(given, self.values, context)
            ms = max(0.0, time.perf_counter() - compile_seconds() - started) * 1000
        if is_shadowed(self.name):
            found.notes.append(f"this is the plugin's; morphlab's own is {BUILT_IN}{self.name}")
        if found.objects and source and objects == "auto":
            # Steps before it may have turned the picture's own polarity round.
            own = (
                found.objects
                if frame.objects == source.objects
                else Polarity.FLIPS.after(found.objects)
            )
            frame = replace(frame, objects=found.objects, source=replace(source, objects=own))
        after = self._frame_after(frame, image, common_region(frame.valid, found.region))
        notes = tuple(dict.fromkeys(found.notes))
        return StepResult(
            self, after, found.threshold, notes, found.figures, ms, found.threshold_map
        )

    def _frame_after(self, frame: Frame, image: Image, valid: Mask | None) -> Frame:
        method, source = self.method, frame.source
        source = source and replace(source, channels=None, names=())
        if image.dtype == bool:
            kind = self.gives(Kind.MASK if frame.kind is Kind.GREY else frame.kind)
            kind = Kind.MASK if kind in (Kind.GREY, Kind.LABELS) else kind
            return Frame(image, kind, "bright", 255, valid, source, settled=True)
        stays_labels = frame.kind is Kind.LABELS and method.gives is Kind.ANY
        if method.gives is Kind.LABELS or stays_labels:
            return Frame(image, Kind.LABELS, "bright", 255, valid, source, settled=True)

        objects, white = self.polarity_after(frame.objects), frame.white
        at_source = source is not None and source.grey is frame.image
        if method.takes is Kind.CHANNELS:
            # A picture whose grey is black and white has entered as a mask.
            objects = source.objects if source and frame.kind is not Kind.GREY else objects
            valid, at_source = common_region(valid, finite_pixels(image)), True
            white = white_within(image, valid)
        if method.polarity is Polarity.JUDGED and not frame.settled:
            objects = judge_within(image, valid)
        if source and at_source and method.family is Family.COLOUR:
            colours = None if method.takes is Kind.CHANNELS else source.colours
            source = Source(image, objects, colours=colours)
        settled = frame.settled or method.polarity in (Polarity.BRIGHT, Polarity.STATED)
        return Frame(image, Kind.GREY, objects, white, valid, source, settled)


def built_in_step(name: str) -> Step:
    return Step(name).built_in()


def _keeps_labels(method: Method) -> bool:
    return method.takes is Kind.LABELS or "labelled" in method.context


@dataclass(frozen=True, eq=False)
class StepResult:
    """What one step gave.

    Attributes:
        step: The step; `str()` gives its text.
        threshold: The one threshold that it used, or None.
        notes: What the user should know, in words.
        figures: By-products such as Otsu's separability, and the values chosen for `auto`.
        ms: Its time, without compiling.
    """

    step: Step
    frame: Frame = field(repr=False)
    threshold: float | None
    notes: tuple[str, ...]
    figures: Mapping[str, float]
    ms: float
    _threshold_map: Callable[[], Image] | None = field(repr=False)

    @property
    def image(self) -> Image:
        """The step's output."""
        return self.frame.image

    def threshold_map(self) -> Image | None:
        """The threshold at every pixel, for a local method. It is computed on each call."""
        return self._threshold_map() if self._threshold_map else None
