"""Drawing values with Optuna's tree-structured Parzen estimator."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from .axes import Axis
from .trials import Steps

# A pipeline's methods, without their values.
Shape: TypeAlias = tuple[str, ...]
# A step's index and a parameter's name.
Place: TypeAlias = tuple[int, str]


def shape_of(steps: Steps) -> Shape:
    return tuple(step.name for step in steps)


@dataclass(frozen=True)
class Draw:
    steps: Steps
    study: optuna.Study
    number: int

    def tell(self, score: float) -> None:
        self.study.tell(self.number, score)


class Sampler:
    """One study for each shape, since a value that suits one pipeline says little of another."""

    def __init__(self, seed: int) -> None:
        # Every study starts from a known pipeline, so none needs random trials first.
        self._sampler = optuna.samplers.TPESampler(
            seed=seed % 2**32, n_startup_trials=1, multivariate=False
        )
        self._studies: dict[Shape, optuna.Study] = {}

    def draw(self, steps: Steps, axes: Mapping[Place, Axis], free: Collection[Place]) -> Draw:
        """The steps with new values on the free axes. The study learns the others too."""
        shape = shape_of(steps)
        if shape not in self._studies:
            with _quiet():
                study = optuna.create_study(sampler=self._sampler, direction="maximize")
            self._studies[shape] = study
        study = self._studies[shape]
        # A name may not change between the two scales within a study.
        names = {place: f"{place} {axis.by_ratios}" for place, axis in axes.items()}
        places = {p: axis.read(steps[p[0]]) for p, axis in axes.items() if p not in free}
        fixed = {place: value for place, value in places.items() if value is not None}
        study.enqueue_trial({names[place]: value for place, value in fixed.items()})
        trial = study.ask({names[p]: _distribution(axes[p]) for p in (*fixed, *free)})
        drawn = list(steps)
        for place in free:
            drawn[place[0]] = axes[place].write(drawn[place[0]], trial.params[names[place]])
        return Draw(tuple(drawn), study, trial.number)


def _distribution(axis: Axis) -> BaseDistribution:
    if axis.options:
        return CategoricalDistribution(range(len(axis.options)))
    if axis.whole:
        return IntDistribution(int(axis.low), int(axis.high), log=axis.by_ratios)
    return FloatDistribution(axis.low, axis.high, log=axis.by_ratios)


@contextmanager
def _quiet() -> Iterator[None]:
    """Optuna announces each study. Its setting is the whole program's, so it is put back."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
