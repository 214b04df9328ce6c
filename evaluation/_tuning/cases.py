"""Reading a dataset's images, and keeping some of them aside."""

import hashlib
import itertools
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from ..._support import counted
from ...datasets import Dataset, Sample
from ...methods._core import Frame, Objects, enter
from .._errors import EvaluationError
from .._metrics import Target
from .clock import Clock

# All images stay in memory, so a large dataset is sampled.
MOST_IMAGES = 240
MOST_BYTES = 2**30
_LOADING_SHARE = 0.25
_FEWEST_WHEN_LATE = 6
_READ_AT_ONCE = 4
_ASIDE_EVERY = 3


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    subset: str
    frame: Frame
    truth: Target
    digest: bytes

    @property
    def nbytes(self) -> int:
        arrays = (self.frame.image, self.truth.mask, self.truth.valid, *self.truth.boundaries)
        return sum(array.nbytes for array in arrays if array is not None)


@dataclass(frozen=True)
class Split:
    """In both parts, any first few images are a fair sample of the subsets."""

    search: tuple[Case, ...]
    aside: tuple[Case, ...]
    # Why each unreadable image is so.
    failures: tuple[str, ...]
    notes: tuple[str, ...]


def load_split(
    dataset: Dataset,
    objects: Objects,
    seed: int,
    clock: Clock,
    pool: Executor,
    tick: Callable[[], None],
) -> Split:
    """Read the images that have truth, and keep every third of each subset aside."""
    samples = _fair_order([sample for sample in dataset.samples if sample.has_truth], seed)
    if not samples:
        raise EvaluationError(
            f"{dataset.name} has no truth to tune against: give the masks with --masks"
        )
    cases: dict[bytes, Case] = {}
    failures: list[str] = []
    read = 0
    while read < len(samples) and not _has_enough(list(cases.values()), clock):
        tick()
        batch = samples[read : read + _READ_AT_ONCE]
        read += len(batch)
        for case in pool.map(lambda sample: _load(sample, objects), batch):
            if isinstance(case, str):
                failures.append(case)
            else:
                cases.setdefault(case.digest, case)
    if not cases:
        raise EvaluationError(f"no image could be read with its truth. {failures[0]}")

    left_out = {
        "without truth": len(dataset.samples) - len(samples),
        "that could not be read": len(failures),
        "with the same pixels as another": read - len(failures) - len(cases),
        "for lack of time or memory": len(samples) - read,
    }
    notes = [f"Left out {counted(n, 'image')} {why}." for why, n in left_out.items() if n]
    by_subset = sorted(cases.values(), key=lambda case: case.subset)
    kept = set(by_subset[1::_ASIDE_EVERY])
    search, aside = (
        tuple(case for case in cases.values() if (case in kept) == side) for side in (False, True)
    )
    return Split(search, aside, tuple(failures), tuple(notes))


def _has_enough(cases: list[Case], clock: Clock) -> bool:
    if len(cases) < _FEWEST_WHEN_LATE:
        return bool(cases) and clock.stopped
    full = len(cases) >= MOST_IMAGES or sum(case.nbytes for case in cases) >= MOST_BYTES
    return full or clock.is_past(_LOADING_SHARE)


def _fair_order(samples: Sequence[Sample], seed: int) -> list[Sample]:
    """Shuffled, with each subset spread evenly from first to last."""
    chance = random.Random(seed)
    places: list[tuple[float, Sample]] = []
    by_subset = sorted(samples, key=lambda sample: (sample.subset, sample.name))
    for _, group in itertools.groupby(by_subset, lambda sample: sample.subset):
        members = list(group)
        chance.shuffle(members)
        places += [((n + chance.random()) / len(members), one) for n, one in enumerate(members)]
    return [sample for _, sample in sorted(places, key=lambda place: place[0])]


def _load(sample: Sample, objects: Objects) -> Case | str:
    try:
        pixels = sample.load_picture().pixels
        truth = sample.load_truth(pixels.shape)
        frame = enter(pixels, objects).frame
    except (ValueError, OSError) as error:
        return str(error) if sample.name in str(error) else f"{sample.name}: {error}"
    assert truth is not None
    digest = hashlib.sha256(frame.image.data).digest()
    return Case(sample.name, sample.subset, frame, Target.of(truth), digest)
