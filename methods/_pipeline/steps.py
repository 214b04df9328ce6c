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
        if incoming is Kind.LABELS and not keeps_labels(method):
            return Kind.MASK
        # Tidied or thickened lines still mark the same thing.
        return Kind.MASK if incoming is Kind.ANY and wants_objects else incoming

    def polarity_after(self, objects: Objects) -> Objects:
        """The polarity of a grey result, as far as it can be told without the pixels."""
        if self.method.polarity is Polarity.STATED:
            return "dark" if "dark" in self.values.values() else "bright"
        return self.method.polarity.after(objects)

    @property
    def takes_channels(self) -> bool:
        return isinstance(self.entry, Method) and self.entry.takes is Kind.CHANNELS

    @property
    def picks_grey(self) -> bool:
        """Whether it makes the grey from the channels alone, as `channel` and `mix` do."""
        return self.takes_channels and self.method.polarity is Polarity.JUDGED

    def run(self, frame: Frame) -> "StepResult":
        method = self.method
        given, context = _input(method, frame)
        with collect() as found:
            started = time.perf_counter() - compile_seconds()
            image = method.call(given, self.values, context)
            ms = max(0.0, time.perf_counter() - compile_seconds() - started) * 1000
        if is_shadowed(self.name):
            found.notes.append(f"this is the plugin's; morphlab's own is {BUILT_IN}{self.name}")
        if found.objects and context.objects == "auto":
            frame = _rejudged(frame, found.objects)
        valid = common_region(frame.valid, found.region)
        kind = self._kind_of(image, frame.kind)
        if kind is Kind.GREY:
            after = self._grey_frame(image, frame, valid)
        else:
            after = Frame(image, kind, "bright", 255, valid, _past_channels(frame), settled=True)
        notes = tuple(dict.fromkeys(found.notes))
        return StepResult(
            self, after, found.threshold, notes, found.figures, ms, found.threshold_map
        )

    def _kind_of(self, result: Image, incoming: Kind) -> Kind:
        if result.dtype == bool:
            kind = self.gives(Kind.MASK if incoming is Kind.GREY else incoming)
            return Kind.MASK if kind in (Kind.GREY, Kind.LABELS) else kind
        gives = self.method.gives
        kind = incoming if gives is Kind.ANY else gives
        return Kind.LABELS if kind is Kind.LABELS else Kind.GREY

    def _grey_frame(self, image: Image, before: Frame, valid: Mask | None) -> Frame:
        method, source = self.method, _past_channels(before)
        objects, white = self.polarity_after(before.objects), before.white
        from_channels = method.takes is Kind.CHANNELS
        if from_channels:
            # A picture whose grey is black and white has entered as a mask.
            objects = source.objects if source and before.kind is not Kind.GREY else objects
            valid = common_region(valid, finite_pixels(image))
            white = white_within(image, valid)
        if method.polarity is Polarity.JUDGED and not before.settled:
            objects = judge_within(image, valid)
        # Until a filter has run, these steps say what the picture itself is.
        if source and method.family is Family.COLOUR:
            if self.picks_grey:
                source = Source(image, objects)
            elif from_channels:
                source = Source(source.grey, objects, stand_in=image)
            elif source.unfiltered is before.image:
                source = replace(source, objects=objects, stand_in=image)
        settled = before.settled or method.polarity in (Polarity.BRIGHT, Polarity.STATED)
        return Frame(image, Kind.GREY, objects, white, valid, source, settled)


def _input(method: Method, frame: Frame) -> tuple[Image, Context]:
    """The array that a method is given, and what it may know besides."""
    image, source = frame.image, frame.source
    labelled = frame.kind is Kind.LABELS
    names: tuple[str, ...] = ()
    if method.takes is Kind.CHANNELS:
        if source and source.channels is not None:
            image, names = source.channels, source.names
        elif labelled:
            image = image != 0
        image, labelled = as_channels(image), False
    elif method.takes is Kind.LABELS:
        labelled = labelled and "labelled" in method.context
    objects = "auto" if method.judges and not frame.settled else frame.objects
    grey = source.grey if source else None
    return image, Context(objects, frame.white, frame.valid, grey, labelled, names)


def _rejudged(frame: Frame, objects: Objects) -> Frame:
    """The frame with the polarity that a method found in it."""
    if frame.source is None:
        return frame
    # Earlier steps may have turned the picture's own polarity round.
    own = objects if frame.objects == frame.source.objects else Polarity.FLIPS.after(objects)
    return replace(frame, objects=objects, source=replace(frame.source, objects=own))


def _past_channels(frame: Frame) -> Source | None:
    """The source as the next step has it: only the first sees the channels."""
    source = frame.source
    if source is None or source.channels is None:
        return source
    return replace(source, channels=None, names=())


def built_in_step(name: str) -> Step:
    return Step(name).built_in()


def keeps_labels(method: Method) -> bool:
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
