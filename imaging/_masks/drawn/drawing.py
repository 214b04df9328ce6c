"""What was drawn on one image, in whichever tool, and how it becomes instances and classes."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...._support import counted
from ..._errors import ImageError
from ..mask import Mask
from .filling import Patch, Size

UNCLASSIFIED = "unclassified"
MAX_LAYERS = 1000
"""How many times over the shapes' bounding boxes may cover an image of a megapixel or more."""


class Role(Enum):
    OBJECT = auto()
    ASIDE = auto()
    """It is an object only if its class is picked."""
    IGNORED = auto()
    BACKGROUND = auto()


@dataclass(frozen=True)
class Position:
    """A place in a stack. Each number counts from 1, and 0 means every plane."""

    page: int = 0
    z: int = 0
    t: int = 0


@dataclass(frozen=True, eq=False)
class Shape:
    """One outline.

    Attributes:
        fill: Gives its pixels in an image of some size, by its own tool's rule.
        name: Its class.
        aliases: Other words that pick it, such as its class's number.
        group: Shapes that share one are a single object.
    """

    fill: Callable[[Size], Patch]
    name: str = UNCLASSIFIED
    aliases: tuple[str, ...] = ()
    group: Hashable = None
    role: Role = Role.OBJECT
    position: Position = Position()

    def is_named(self, word: str) -> bool:
        return word.strip().casefold() in (name.casefold() for name in (self.name, *self.aliases))


@dataclass(frozen=True, eq=False)
class Drawing:
    """The shapes on one image, and the image's rows and columns if the file states them."""

    shapes: Sequence[Shape]
    size: Size | None = None
    notes: tuple[str, ...] = ()


def paint(shapes: Sequence[Shape], size: Size, picked: Sequence[str] = ()) -> Mask:
    """A later shape lies on top of an earlier one, but never hides it altogether."""
    labels, classes = np.zeros(size, np.int32), np.zeros(size, np.int32)
    valid = np.ones(size, bool)
    names: dict[str, int] = {}
    numbers: dict[Hashable, int] = {}
    objects, outside, covered = [], set(), 0
    for shape in shapes:
        patch = shape.fill(size)
        covered += patch.pixels.size
        if covered > MAX_LAYERS * max(labels.size, 10**6):
            raise ImageError(f"its shapes cover the image more than {MAX_LAYERS:,} times over")
        where = patch.pixels
        valid[patch.box][where] = shape.role is not Role.IGNORED
        if shape.role in (Role.IGNORED, Role.BACKGROUND):
            labels[patch.box][where] = classes[patch.box][where] = 0
            continue
        if shape.role is Role.OBJECT or any(map(shape.is_named, picked)):
            classes[patch.box][where] = names.setdefault(shape.name, len(names) + 1)
        if any(map(shape.is_named, picked)) if picked else shape.role is Role.OBJECT:
            key = shape if shape.group is None else shape.group
            number = numbers.setdefault(key, len(numbers) + 1)
            labels[patch.box][where] = number
            objects.append((number, shape))
            outside |= set() if where.any() else {number}
    seen = np.bincount(labels.ravel(), minlength=len(numbers) + 1) > 0
    if not seen[1:].all():
        for number, shape in objects:
            if not seen[number]:
                patch = shape.fill(size)
                where = patch.pixels & (labels[patch.box] > 0)
                labels[patch.box][where], classes[patch.box][where] = number, names[shape.name]
        seen = np.bincount(labels.ravel(), minlength=len(numbers) + 1) > 0
        labels = (np.cumsum(seen, dtype=np.int32) - seen[0])[labels]
    lost = sum(not seen[number] for number in outside)
    notes = (f"no pixel of the image lies in {counted(lost, 'drawn object')}",) * (lost > 0)
    if set(names) <= {UNCLASSIFIED}:
        return Mask(labels > 0, None if valid.all() else valid, labels, notes=notes)
    return Mask(labels > 0, None if valid.all() else valid, labels, classes, tuple(names), notes)
