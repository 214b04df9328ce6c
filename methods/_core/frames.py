"""An image on its way through a pipeline, with what travels beside it."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .arrays import Image, Mask, Objects, as_image, check_objects, is_black_and_white, white_level
from .gaps import describe_gaps, finite_pixels
from .kinds import Kind
from .polarity import judge_objects


@dataclass(frozen=True, eq=False)
class Frame:
    image: Image
    kind: Kind
    # Never "auto", and "bright" for a mask.
    objects: Objects
    # The input's white level, so that a step that darkens the image does not move later defaults.
    white: float
    # Where the input was finite, or None if it was everywhere.
    valid: Mask | None = None


@dataclass(frozen=True, eq=False)
class Entry:
    """How an image entered a pipeline."""

    frame: Frame
    # The input's polarity, also when it became a mask.
    objects: Objects
    notes: tuple[str, ...] = ()


def enter(image: ArrayLike, objects: Objects = "auto") -> Entry:
    """Check an image, settle its polarity, and see whether it is a mask already."""
    array, objects = as_image(image), check_objects(objects)
    if array.dtype == bool:
        return Entry(Frame(array, Kind.MASK, "bright", 255), "bright")
    if objects == "auto":
        objects = judge_objects(array)
    if is_black_and_white(array):
        mask, colour = (array == 0, "black") if objects == "dark" else (array != 0, "white")
        note = f"the image is black and white, so it enters as a mask with {colour} as object"
        return Entry(Frame(mask, Kind.MASK, "bright", 255), objects, (note,))
    valid = finite_pixels(array)
    notes = () if valid is None else (describe_gaps(valid),)
    return Entry(Frame(array, Kind.GREY, objects, white_level(array), valid), objects, notes)
