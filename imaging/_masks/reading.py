"""Reading a file as a mask: which pixels are object, and which are ignored."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import ImageError
from .._pictures.grey import upright
from .._pictures.read import MAX_PIXELS, ReadOptions, load_raster, page_notes
from .tones import split_tones


class MaskColour(StrEnum):
    """The colour that stands for object in a mask file."""

    WHITE = "white"
    BLACK = "black"

    @classmethod
    def parse(cls, word: str) -> "MaskColour | None":
        """The colour that the word names, or None for "auto"."""
        if word not in ("auto", *cls):
            raise ImageError(f"a mask's objects are auto, white or black, not {word!r}")
        return None if word == "auto" else cls(word)


@dataclass(frozen=True, eq=False)
class Mask:
    """A mask as it was read."""

    pixels: NDArray[np.bool_]
    """True is object. Ignored pixels are false."""
    valid: NDArray[np.bool_] | None
    """False where a pixel is ignored; None if none is."""
    objects: MaskColour
    """The colour that was taken as object."""
    white_ground: float
    """From 0 to 1, how much the file looks like black objects on white."""
    notes: tuple[str, ...] = ()
    pages: int = 1


def read_mask(
    path: str | PathLike[str],
    *,
    objects: str = "auto",
    ignore_label: int | None = None,
    page: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> NDArray[np.bool_]:
    """Read a mask file as a bool array in which true is object.

    Two-level, label, palette and colour masks are read by what tells object from background.
    JPEG and soft-edged masks are cut at mid-range.

    Args:
        path: The file.
        objects: "white", "black", or "auto": white, unless white covers most of both the image
            and its border.
        ignore_label: A value or palette index that is not object, such as 255 for "unlabelled".
        page: The page of a multi-page file, from 1.
        max_pixels: Larger images are refused from their header.

    Raises:
        ImageError: The file cannot be read, or seems to hold an ignore label and none is given.
    """
    options = ReadOptions(page=page, max_pixels=max_pixels)
    return load_mask(path, options, objects=objects, ignore_label=ignore_label).pixels


def load_mask(
    path: str | PathLike[str],
    options: ReadOptions | None = None,
    *,
    objects: str = "auto",
    ignore_label: int | None = None,
) -> Mask:
    """Read as `read_mask` does, and keep the ignored pixels, the colour and the notes."""
    options = options or ReadOptions()
    chosen = MaskColour.parse(objects)
    raster = load_raster(Path(path), options)
    try:
        tones = split_tones(raster, ignore_label)
    except ImageError as error:
        raise type(error)(f"{path}: {error}") from None
    colour = chosen or judge_colour([tones.white_ground])
    pixels = ~tones.white if colour is MaskColour.BLACK else ~tones.black
    valid = tones.valid
    return Mask(
        upright(pixels if valid is None else pixels & valid, raster.orientation),
        None if valid is None else upright(valid, raster.orientation),
        colour,
        tones.white_ground,
        page_notes(raster, options) + tones.notes,
        raster.pages,
    )


def judge_colour(white_grounds: Collection[float]) -> MaskColour:
    """The object colour of masks that belong together, from the `white_ground` of each."""
    return MaskColour.BLACK if sum(white_grounds) > len(white_grounds) / 2 else MaskColour.WHITE
