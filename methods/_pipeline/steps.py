"""One step of a pipeline: a method with its values, and what running it gave."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from .._core import (
    NEEDS_MASK,
    Frame,
    Image,
    Kind,
    Method,
    MethodError,
    PipelineError,
    Recipe,
    Value,
    collect,
    format_value,
    look_up,
    restore_gaps,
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

    def gives(self, incoming: Kind) -> Kind:
        """The kind of the result. Raises if the step cannot take `incoming`."""
        method = self.method
        if method.takes is Kind.MASK and incoming is Kind.GREY:
            raise MethodError(NEEDS_MASK)
        if any(self.values[name] in grey for name, grey in method.grey_when.items()):
            return Kind.GREY
        if method.gives is not Kind.ANY:
            return method.gives
        # Tidied or thickened lines still mark the same thing.
        return Kind.MASK if incoming is Kind.ANY and method.takes is Kind.MASK else incoming

    def run(self, frame: Frame) -> "StepResult":
        method = self.method
        with collect() as found:
            started = time.perf_counter() - compile_seconds()
            image = method.call(frame.image, self.values, frame.objects, frame.white)
            ms = max(0.0, time.perf_counter() - compile_seconds() - started) * 1000
        if frame.valid is not None:
            image = restore_gaps(image, frame.valid)
        if image.dtype == bool:
            kind = self.gives(Kind.MASK if frame.kind is Kind.GREY else frame.kind)
            kind = Kind.MASK if kind is Kind.GREY else kind
            after = Frame(image, kind, "bright", 255, frame.valid)
        else:
            objects = method.polarity.after(frame.objects)
            after = Frame(image, Kind.GREY, objects, frame.white, frame.valid)
        notes = tuple(dict.fromkeys(found.notes))
        return StepResult(
            self, after, found.threshold, notes, found.figures, ms, found.threshold_map
        )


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
