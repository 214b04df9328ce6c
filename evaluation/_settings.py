"""What an evaluation was asked to do."""

from dataclasses import dataclass

from ..datasets import Dataset
from ..methods._core import Objects
from ._plan import Trial


@dataclass(frozen=True)
class Settings:
    dataset: Dataset
    trials: tuple[Trial, ...]
    objects: Objects
    reference: bool
    # Worker processes. With 0, the work is done in the calling thread.
    jobs: int
    scheduler: str | None
