"""The `demo` dataset: images generated from a seed, whose truth is therefore exact."""

import hashlib
from dataclasses import dataclass
from functools import cache

from ....imaging._pictures import Picture, ReadOptions
from ..reading import Plane, content_digest, load_region
from ..region import Region, restricted
from ..sample import Sample, Truth
from .scenes import SCENES, Scene


@dataclass(frozen=True)
class DemoSample(Sample):
    options: ReadOptions = ReadOptions()  # noqa: RUF009
    region: Region | None = None

    @property
    def has_truth(self) -> bool:
        return True

    def load_picture(self) -> Picture:
        picture = Picture(_scene(self.name)[0].copy())
        if self.region is None:
            return picture
        return restricted(picture, load_region(self.region, picture.pixels.shape, Plane()))

    def load_truth(self, shape: tuple[int, ...]) -> Truth:
        return Truth(_scene(self.name)[1].copy())

    def fingerprint(self) -> str:
        parts = [part.tobytes() for part in _scene(self.name)]
        return hashlib.sha256(b"".join([*parts, content_digest(self.region)])).hexdigest()


def demo_samples(options: ReadOptions) -> tuple[DemoSample, ...]:
    return tuple(DemoSample(name, "", f"demo:{name}", options) for name in SCENES)


@cache
def _scene(name: str) -> Scene:
    return SCENES[name]()
