"""The neighbours of a pipeline: itself with one thing changed.

Changing all at once nearly always spoils a good pipeline. One change can be judged on few images,
and leaves the steps before it in the cache.
"""

import random
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from ...methods import MethodError
from ...methods._core import (
    Element,
    Family,
    Kind,
    Method,
    Objects,
    Polarity,
    extent,
    registered_methods,
)
from ...methods._pipeline import Step, built_in_step
from .axes import Axis, Sighting, axes_of
from .bench import Bench
from .fitting import FITTED, can_fit
from .lines import (
    Steps,
    built_in,
    is_built_in,
    polarity_rule,
    stating,
    threshold_index,
    view_length,
    with_field,
)
from .repertoire import Piece, Repertoire
from .space import Space
from .trials import Draft, Fit, Trial

MOST_STEPS = 9
_SIGHTED_IMAGES = 3
_WIDE_DISK = 60
# Shares of an axis to move by, and places along it to jump to, each with its promise.
_STRIDES = ((0.16, 1.2), (0.06, 0.6), (0.02, 0.15))
_JUMPS = (0.5, 0.25, 0.75, 0.05, 0.95)
_STRICTNESS = ((1.6, 2), (3.5, 1), (1.2, 0.5))
_POLARITIES: tuple[Objects, ...] = ("bright", "dark", "auto")


@dataclass(frozen=True)
class Move:
    # Names the change, so that it is known again on another pipeline.
    key: Hashable
    promise: float
    draft: Draft


@dataclass(frozen=True)
class Neighbourhood:
    """The moves from one trial."""

    parent: Trial
    space: Space
    bench: Bench
    repertoire: Repertoire
    colours: Sequence[Step]

    def moves(self) -> Iterator[Move]:
        yield from self._levels()
        yield from self._values()
        if self.space.open:
            for moves in (self._removals, self._clean_ups, self._filters, self._thresholds):
                yield from moves()
            yield from self._views()
            yield from self._squares()

    def axes(self) -> list[tuple[int, Axis]]:
        """The values that may move, each with its step's index."""
        steps = self.parent.steps
        return [
            (index, axis)
            for index, step in enumerate(steps)
            for axis in axes_of(step, partial(self._sightings, steps[: index + 1]))
            if (index, axis.parameter.name) not in self.space.pinned
        ]

    def jitter(self, axes: Sequence[tuple[int, Axis]], chance: random.Random) -> Move:
        """A few values moved at once, for where no single change helps."""
        steps = list(self.parent.steps)
        for index, axis in chance.choices(axes, k=chance.choice((1, 2, 2, 3))):
            place = axis.read(steps[index])
            if place is None or chance.random() < 1 / 3:
                place = axis.at(chance.random())
            else:
                place = axis.moved(place, chance.gauss(0, 0.1))
            steps[index] = axis.write(steps[index], place)
        return Move("jitter", 0, Draft(tuple(steps), Fit.NOTHING, self.parent.strictness))

    @cached_property
    def _cut(self) -> int:
        return threshold_index(self.parent.steps)

    @cached_property
    def _refit(self) -> Fit:
        return refit_of(self.parent.steps, self.space, self.bench)

    @cached_property
    def _rechoose(self) -> Fit:
        """The same, for a change so deep that another kind of threshold may be due."""
        step = self.parent.steps[self._cut]
        is_global = can_fit(step) or (isinstance(step.entry, Method) and step.entry.pointwise)
        return Fit.THRESHOLD if self.bench.can_fit and is_global else Fit.NOTHING

    def _move(
        self,
        key: Hashable,
        promise: float,
        place: slice,
        new: Steps,
        fit: Fit = Fit.NOTHING,
        stricter: float = 1,
    ) -> Move:
        steps = (*self.parent.steps[: place.start], *new, *self.parent.steps[place.stop :])
        return Move(key, promise, Draft(steps, fit, self.parent.strictness * stricter))

    def _levels(self) -> Iterator[Move]:
        if self._refit:
            yield self._move("refit", 3, _at(0), (), Fit.LEVEL)
            for ratio, promise in _STRICTNESS:
                for by in (ratio, 1 / ratio):
                    yield self._move(("strictness", by), promise, _at(0), (), Fit.LEVEL, by)

    def _values(self) -> Iterator[Move]:
        cut, refit = self._cut, self._refit
        for index, axis in self.axes():
            step, name = self.parent.steps[index], axis.parameter.name
            if self.space.open and axis.options and step.entry.family is Family.COLOUR:
                continue  # These are the views.
            here = axis.read(step)
            places: dict[Hashable, tuple[float, float]] = {}
            if axis.options:
                places = {at: (at, 0.25) for at in range(len(axis.options))}
            else:
                # Open searches come with sizes from the truth; a given pipeline may be far off.
                worth = (0.1 if here is None else 0.05) if self.space.open else 1
                places = {("to", share): (axis.at(share), worth) for share in _JUMPS}
                for stride, promise in () if here is None else _STRIDES:
                    places |= {by: (axis.moved(here or 0, by), promise) for by in (stride, -stride)}
            weight = 0.3 if index == cut and refit else 1
            for how, (place, promise) in places.items():
                new, fit = (axis.write(step, place),), refit if index < cut else Fit.NOTHING
                key = step.name, name, index > cut, how
                if new[0] != step:
                    yield self._move(key, promise * weight, _over(index), new, fit)

    def _squares(self) -> Iterator[Move]:
        """A wide square is far quicker than a wide disk, and often as good."""
        for index, step in enumerate(self.parent.steps[: self._cut]):
            for name, value in step.values.items():
                if isinstance(value, Element) and value.shape == "disk" and value.size > _WIDE_DISK:
                    new = (step.with_value(name, value.reshaped("square")),)
                    yield self._move(("square", step.name), 0.8, _over(index), new, self._refit)

    def _removals(self) -> Iterator[Move]:
        for index, step in enumerate(self.parent.steps):
            if index != self._cut and polarity_rule(step) is not Polarity.STATED:
                fit = self._rechoose if index < self._cut else Fit.NOTHING
                yield self._move(("remove", step.name, index > self._cut), 1, _over(index), (), fit)

    def _clean_ups(self) -> Iterator[Move]:
        steps, first = self.parent.steps, self._cut + 1
        kind = self.bench.runner.kind_of(steps)
        in_patches = all(case.most_cover < 1 for case in self.bench.cases)
        for piece in (*self.repertoire.clean_ups, *self.repertoire.other_clean_ups):
            if any(step.method.expects not in (None, kind) for step in piece.steps):
                continue
            # A few patches cannot show what choosing among whole objects does elsewhere.
            if in_patches and any(step.entry.family is Family.OBJECTS for step in piece.steps):
                continue
            for place in dict.fromkeys((len(steps), first, max(first, len(steps) - 1))):
                where = "last" if place == len(steps) else place - first
                key, promise = (piece.name, where), piece.promise * (2 if where == "last" else 1)
                yield self._move(key, promise, _at(place), piece.steps)
                if self._refit and piece.strictness != 1:
                    new, by = piece.steps, piece.strictness
                    yield self._move((key, by), promise * 0.7, _at(place), new, Fit.LEVEL, by)
        if self.bench.can_fit and kind is Kind.MASK:
            end = len(steps) - is_built_in(steps[-1], "remove-small")
            tail, small = slice(end, len(steps)), built_in("remove-small")
            yield self._move("least area", 3, tail, small, Fit.AREA)
            if self._refit:
                yield self._move("lenient area", 1.5, tail, small, Fit.AREA | Fit.LEVEL, 0.6)
        if self.bench.metric.kind is Kind.LABELS and kind is Kind.MASK:
            yield self._move("split", 5, _at(len(steps)), built_in("split"))

    def _filters(self) -> Iterator[Move]:
        steps, cut, repertoire = self.parent.steps, self._cut, self.repertoire
        first, fit = min(view_length(steps), cut), self._rechoose
        own = [at for at in range(first, cut) if polarity_rule(steps[at]) is not Polarity.STATED]
        for piece in (*repertoire.filters, *repertoire.other_filters):
            mild = piece in repertoire.smoothing or piece.name == "stretch"
            promise = piece.promise * (0.9 if mild else 0.4)
            for place in dict.fromkeys((cut, first)):
                if self._suits(piece, place):
                    key = piece.name, "filter", place == cut
                    yield self._move(key, promise, _at(place), piece.steps, fit)
            for index in own if self._suits(piece, first) else ():
                swap = piece.name, "for", steps[index].name
                yield self._move(swap, promise / 2, _over(index), piece.steps, fit)

    def _suits(self, piece: Piece, place: int) -> bool:
        before = [step for step in self.parent.steps[:place] if _settles(step)]
        return piece.suits(before[-1].polarity_after("auto") if before else "auto")

    def _thresholds(self) -> Iterator[Move]:
        cut = self._cut
        present = self.parent.steps[cut].entry
        family = Family.EDGE if present.family is Family.EDGE else Family.THRESHOLD
        for name in FITTED if self.bench.can_fit and family is Family.THRESHOLD else ():
            yield self._move(("fit", name), 1, _over(cut), (built_in_step(name),), Fit.LEVEL)
        for piece in self.repertoire.thresholds:
            yield self._move(piece.name, 0.5, _over(cut), piece.steps)
        for method in registered_methods():
            step = Step(method.name)
            if method.family is family and method.gives is not Kind.GREY and not can_fit(step):
                promise = 1 if is_built_in(step, "otsu") or not method.built_in else 0.2
                yield self._move(("swap", method.name), promise, _over(cut), (step,))

    def _views(self) -> Iterator[Move]:
        steps, fit = self.parent.steps, self._rechoose
        channel = int(steps[0].takes_channels)
        for rank, step in enumerate(self.colours):
            # The new channel may show the objects in the other polarity.
            for objects in _POLARITIES[:2]:
                new = (step, *_restated(steps[channel:], objects))
                key, promise = (str(step), objects), 0.7 if rank < 3 else 0.2
                yield self._move(key, promise, slice(0, len(steps)), new, fit)
        yield self._move("field", 0.7, slice(0, len(steps)), with_field(steps), self._refit)
        for objects in () if self.bench.cases[0].frame.settled else _POLARITIES:
            new = _restated(steps, objects)
            yield self._move(("objects", objects), 0.8, slice(0, len(steps)), new, self._refit)

    def _sightings(self, steps: Steps) -> list[Sighting]:
        """What the last of the steps meets on a few images."""
        run = self.bench.runner.run
        try:
            return [
                Sighting(
                    *extent(run(steps[:-1], case).frame.image), run(steps, case).results[-1].figures
                )
                for case in self.bench.cases[:_SIGHTED_IMAGES]
            ]
        except MethodError:
            return []


def refit_of(steps: Steps, space: Space, bench: Bench) -> Fit:
    """What is fitted again when the threshold's input changes."""
    cut = threshold_index(steps)
    free = not any(index == cut for index, _ in space.pinned)
    return Fit.LEVEL if bench.can_fit and free and can_fit(steps[cut]) else Fit.NOTHING


def _at(index: int) -> slice:
    return slice(index, index)


def _over(index: int) -> slice:
    return slice(index, index + 1)


def _settles(step: Step) -> bool:
    return polarity_rule(step) in (Polarity.STATED, Polarity.BRIGHT)


def _restated(steps: Steps, objects: Objects) -> Steps:
    """The steps, with another polarity for the picture."""
    length = view_length(steps)
    view = [step for step in steps[:length] if not _settles(step)]
    return (*view, *stating(objects), *steps[length:])
