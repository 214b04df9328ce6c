"""What to try next: a good pipeline with one thing changed.

Changing all at once nearly always spoils a good pipeline. One change can be judged on few images,
and leaves the steps before it in the cache.
"""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from ...methods import MethodError, Pipeline
from ...methods._core import Kind, extent
from .axes import Axis, Sighting, axes_of
from .cases import Case
from .moves import Move, moves_from, openings, removals
from .runner import Runner
from .sampling import Draw, Place, Sampler, Shape, shape_of
from .space import Space, kind_of
from .trials import STEP_COST, Status, Steps, Trial, spelt_out

# After this many proposals in a row that were all known, the space counts as searched.
_PATIENCE = 200
# And after this many, values are drawn blindly, since Optuna keeps coming back to known ones.
_GUIDED = 3
_SIGHTED_IMAGES = 3
# How often the parent is the best so far, and not the best of another shape.
_BEST_SHARE = 0.65
# How often a simple pipeline is tried instead, while any is left.
_OPENING_SHARE = 0.4
# How often values are drawn from near the parent's, and not from their whole range.
_NEAR_SHARE = 0.6
# What each turn as a parent takes from another shape's claim to the next.
_TURN_COST = 0.004
# A method that loses this much is seldom tried on that kind of image again.
_RUINOUS = 0.15


@dataclass(frozen=True)
class _Origin:
    draw: Draw
    parent: Trial | None = None
    # The method that was put in, and what it took.
    newcomer: tuple[str, Kind] | None = None


class Proposer:
    def __init__(self, space: Space, runner: Runner, cases: Sequence[Case], seed: int) -> None:
        self._space, self._runner, self._cases = space, runner, cases[:_SIGHTED_IMAGES]
        self._chance, self._sampler = random.Random(seed), Sampler(seed)
        self._known: dict[Steps, Trial] = {}
        self._origins: dict[Trial, _Origin] = {}
        self._leaders: dict[Shape, Trial] = {}
        self._turns: Counter[Shape] = Counter()
        self._doubts: Counter[tuple[str, Kind]] = Counter()
        self._openings = list(openings()) if space.open else []
        self._chance.shuffle(self._openings)
        self._sight = lru_cache(maxsize=256)(self._sightings)

    def axes(self, steps: Steps) -> dict[Place, Axis]:
        """The values of this pipeline that may move."""
        return {
            (index, axis.parameter.name): axis
            for index, step in enumerate(steps)
            for axis in axes_of(step, partial(self._sight, steps[: index + 1]))
            if (index, axis.parameter.name) not in self._space.pinned
        }

    def start(self, steps: Steps) -> Trial | None:
        return self._admit(_Origin(self._sampler.draw(steps, self.axes(steps), ())))

    def propose(self, best: Trial) -> Trial | None:
        """A pipeline that has not been tried, if one can be found."""
        for origin in self._ideas(best):
            if origin and (trial := self._admit(origin)):
                return trial
        return None

    def learn(self, trial: Trial) -> None:
        origin, shape = self._origins.pop(trial), shape_of(trial.steps)
        origin.draw.tell(trial.estimate)
        usable = trial.status not in (Status.FAILED, Status.SLOW)
        if usable and trial.estimate >= self._leaders.get(shape, trial).estimate:
            self._leaders[shape] = trial
        if origin.newcomer and origin.parent:
            ruinous = not usable or trial.estimate < origin.parent.estimate - _RUINOUS
            gained = trial.estimate > origin.parent.estimate + STEP_COST
            self._doubts[origin.newcomer] += 6 if ruinous else 0 if gained else 1

    def _ideas(self, best: Trial) -> Iterator[_Origin | None]:
        # A later change may have left an earlier step with nothing to do.
        for steps in removals(best.steps) if self._space.open else ():
            yield self._as_it_is(steps, best)
        for attempt in range(_PATIENCE):
            if self._openings and self._chance.random() < _OPENING_SHARE:
                yield self._make(self._openings.pop(), None)
                continue
            parent = self._pick_parent(best)
            reshape = self._space.open and self._chance.random() < (0.55 if parent is best else 0.4)
            yield self._reshape(parent) if reshape else self._retune(parent, attempt < _GUIDED)

    def _as_it_is(self, steps: Steps, parent: Trial) -> _Origin | None:
        if spelt_out(steps) in self._known or not self._fits(steps, parent):
            return None
        return _Origin(self._sampler.draw(steps, self.axes(steps), ()), parent)

    def _admit(self, origin: _Origin) -> Trial | None:
        steps = origin.draw.steps
        known = self._known.get(spelt_out(steps))
        if known or not self._fits(steps, origin.parent):
            origin.draw.tell(known.estimate if known else 0)
            return None
        trial = Trial(steps, len(Pipeline(steps).expanded().steps))
        self._known[spelt_out(steps)], self._origins[trial] = trial, origin
        return trial

    def _fits(self, steps: Steps, parent: Trial | None) -> bool:
        """Whether it can be scored, and gives the kind of result that its parent gave."""
        return self._space.allows(steps) and (not parent or kind_of(steps) is kind_of(parent.steps))

    def _pick_parent(self, best: Trial) -> Trial:
        others = [shape for shape in self._leaders if shape != shape_of(best.steps)]
        if not others or self._chance.random() < _BEST_SHARE:
            return best

        def claim(shape: Shape) -> float:
            leader = self._leaders[shape]
            return leader.estimate - STEP_COST * leader.length - _TURN_COST * self._turns[shape]

        shape = max(others, key=claim)
        self._turns[shape] += 1
        return self._leaders[shape]

    def _retune(self, parent: Trial, guided: bool) -> _Origin | None:
        axes = self.axes(parent.steps)
        if not axes:
            return None
        # Words and flags have few values, and seldom matter as much as sizes do.
        weights = [0.25 if axis.options else 1 for axis in axes.values()]
        count = self._chance.choice((1, 1, 2, 3))
        free = dict.fromkeys(self._chance.choices(list(axes), weights, k=count))
        if not guided:
            steps = list(parent.steps)
            for place in free:
                anywhere = axes[place].at(self._chance.random())
                steps[place[0]] = axes[place].write(steps[place[0]], anywhere)
            return self._as_it_is(tuple(steps), parent)
        if self._chance.random() < _NEAR_SHARE:
            axes |= {place: axes[place].near(parent.steps[place[0]]) for place in free}
        return _Origin(self._sampler.draw(parent.steps, axes, free), parent)

    def _reshape(self, parent: Trial) -> _Origin | None:
        moves = list(moves_from(parent.steps))
        weights = [move.promise / (1 + self._doubts[move.newcomer]) ** 2 for move in moves]
        return self._make(self._chance.choices(moves, weights)[0], parent) if moves else None

    def _make(self, move: Move, parent: Trial | None) -> _Origin | None:
        if not self._fits(move.steps, parent):
            return None
        axes = self.axes(move.steps)
        # A method has its defaults the first time that it stands in a place.
        again = shape_of(move.steps) in self._leaders
        free = [place for place in axes if again and place[0] == move.index]
        return _Origin(self._sampler.draw(move.steps, axes, free), parent, move.newcomer)

    def _sightings(self, steps: Steps) -> list[Sighting]:
        """What the last of the steps meets on a few images."""
        try:
            return [
                Sighting(
                    *extent(self._runner.run(steps[:-1], case).frame.image),
                    self._runner.run(steps, case).figures,
                )
                for case in self._cases
            ]
        except MethodError:
            return []
