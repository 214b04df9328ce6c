"""The `demo` dataset: images generated from a seed, whose truth is therefore exact."""

import hashlib
from dataclasses import dataclass
from functools import cache

from ....imaging._pictures import Picture
from ..sample import Sample, Truth
from .scenes import SCENES, Scene


@dataclass(frozen=True)
class DemoSample(Sample):
    @property
    def has_truth(self) -> bool:
        return True

    def load_picture(self) -> Picture:
        return Picture(_scene(self.name)[0].copy())

    def load_truth(self, shape: tuple[int, ...]) -> Truth:
        return Truth(_scene(self.name)[1].copy())

    def fingerprint(self) -> str:
        return hashlib.sha256(b"".join(part.tobytes() for part in _scene(self.name))).hexdigest()


def demo_samples() -> tuple[Sample, ...]:
    return tuple(DemoSample(name, "", f"demo:{name}") for name in SCENES)


@cache
def _scene(name: str) -> Scene:
    return SCENES[name]()
