"""Improving several pipelines side by side, with most turns for those that are likely to win."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

from ...methods._core import Kind
from .bench import BATCH, Bench
from .lines import tidy_polarity
from .moves import MOST_STEPS, Move, Neighbourhood
from .trials import Draft, Lead, Status, Trial

# A lineage claims the next turn with its merit, plus this much over the number of its turns.
_HOPE = 0.2
# A move that loses this much is put off in all lineages.
_RUINOUS = 0.06
# After this many draws that were all known, the values count as searched.
_PATIENCE = 200


@dataclass(eq=False)
class Lineage:
    """A pipeline that improves by one move at a time."""

    best: Trial
    # How often each move has failed.
    failures: Counter[Hashable] = field(default_factory=Counter)
    turns: int = 0
    exhausted: bool = False
    # The untried moves from `best`, once they are listed.
    moves: list[Move] | None = None

    @property
    def claim(self) -> float:
        return self.best.merit + _HOPE / (1 + self.turns)


class Refiner:
    def __init__(
        self,
        bench: Bench,
        around: Callable[[Trial], Neighbourhood],
        doubts: Counter[Hashable],
        seed: int,
    ) -> None:
        """`doubts` counts how often each move was ruinous, in any lineage and on any bench."""
        self._bench, self._around, self._doubts = bench, around, doubts
        self._chance = random.Random(seed)

    def run(self, lineages: Sequence[Lineage], until: float, won: Callable[[Trial], None]) -> bool:
        """Whether nothing was left to try. `won` is told of each improvement."""
        while not self._bench.runner.clock.is_past(until):
            alive = [lineage for lineage in lineages if not lineage.exhausted]
            if not alive:
                return True
            lineage = max(alive, key=lambda each: each.claim)
            if better := self._turn(lineage, until):
                won(better)
                lineage.best, lineage.moves = better, None
                shapes = {_shape(other.best) for other in alive if other.best.merit > better.merit}
                lineage.exhausted = _shape(better) in shapes
        return False

    def _turn(self, lineage: Lineage, until: float) -> Trial | None:
        parent, moves = lineage.best, self._next_moves(lineage)
        lineage.turns += 1
        lineage.exhausted = not moves
        trials = self._bench.race([move.draft for move in moves], until, parent)
        gains = []
        for move, trial in zip(moves, trials, strict=True):
            if trial and self._bench.beats(trial, parent):
                gains.append(trial)
                lineage.failures[move.key] = 0
            elif trial:
                unusable = trial.status in (Status.FAILED, Status.SLOW)
                ruinous = unusable or Lead.of(trial, parent).mean < -_RUINOUS
                lineage.failures[move.key] += 1 + ruinous
                self._doubts[move.key] += ruinous
        return max(gains, key=lambda trial: trial.merit, default=None)

    def _next_moves(self, lineage: Lineage) -> list[Move]:
        around = self._around(lineage.best)
        if lineage.moves is None:
            lineage.moves = list(around.moves())

        def worth(move: Move) -> float:
            tries = 1 + lineage.failures[move.key]
            return move.promise / tries**2 / (1 + self._doubts[move.key] / 2)

        lineage.moves.sort(key=worth, reverse=True)
        batch: dict[Draft, Move] = {}
        while lineage.moves and len(batch) < BATCH:
            move = lineage.moves.pop(0)
            if around.space.open:
                move = replace(
                    move, draft=replace(move.draft, steps=tidy_polarity(move.draft.steps))
                )
            if self._admits(around, move):
                batch.setdefault(move.draft, move)
        if not (batch or around.space.open) and (axes := around.axes()):
            for _ in range(_PATIENCE):
                if len(batch) < BATCH and self._admits(
                    around, move := around.jitter(axes, self._chance)
                ):
                    batch.setdefault(move.draft, move)
        return list(batch.values())

    def _admits(self, around: Neighbourhood, move: Move) -> bool:
        """Whether it is new, can be scored, and gives the kind of result that its parent gave."""
        steps, parent = move.draft.steps, around.parent.steps
        if len(steps) > max(MOST_STEPS, len(parent)) or not around.space.allows(steps):
            return False
        if around.space.open and any(one == other for one, other in itertools.pairwise(steps)):
            return False
        kinds = set(map(self._bench.runner.kind_of, (steps, parent)))
        alike = len(kinds) == 1 or (around.space.open and kinds == {Kind.MASK, Kind.LABELS})
        return alike and self._bench.is_new(move.draft)


def _shape(trial: Trial) -> tuple[object, ...]:
    return tuple((step.name, step.values.get("name")) for step in trial.steps)
