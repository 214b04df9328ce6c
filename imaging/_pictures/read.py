"""Reading a file as one grey picture."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import ImageError
from .._formats import decode
from .._formats.pixel_size import PixelSize
from .._formats.raster import Array, Raster, Request
from .grey import CHANNELS, to_grey, upright

MAX_PIXELS = 500_000_000


@dataclass(frozen=True)
class ReadOptions:
    """Which colour channel and page to read, and the most pixels to accept."""

    channel: str | None = None
    page: int | None = None
    max_pixels: int = MAX_PIXELS
    plane: int | None = None

    def __post_init__(self) -> None:
        if self.channel is not None and self.channel not in CHANNELS:
            raise ImageError(f"the channel is red, green or blue, not {self.channel!r}")
        if self.page is not None and self.page < 1:
            raise ImageError(f"pages count from 1, so there is no page {self.page}")
        if self.max_pixels < 1:
            raise ImageError(f"the pixel limit must be at least 1, not {self.max_pixels}")


@dataclass(frozen=True, eq=False)
class Picture:
    """Grey pixels, and what the user should know about how they were read."""

    pixels: Array
    notes: tuple[str, ...] = ()
    channels: Array | None = None
    """Rows × columns × channels, if the file has more than one."""
    channel_names: tuple[str, ...] = ()
    """Red, green and blue exactly when it is a colour picture."""
    valid: NDArray[np.bool_] | None = None
    """False where the file declares a value missing. None if it declares none."""
    pixel_size: PixelSize | None = None


def read_image(
    path: str | PathLike[str],
    *,
    channel: str | None = None,
    page: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Array:
    """Read an image file as an upright 2-D array of grey values, at the file's own depth.

    The format is known by the content: PNG, TIFF, JPEG, BMP, GIF, WebP, PNM or .npy. Colour
    becomes rounded BT.601 luma and alpha is laid on white. Files of under 8 bits come as uint8,
    spread over 0 to 255.

    Args:
        path: The file.
        channel: "red", "green" or "blue", to read that alone.
        page: The page of a multi-page file, from 1. The default is the first.
        max_pixels: Larger images are refused from their header.

    Raises:
        ImageError: The file is missing, damaged, too large or not an image.
    """
    return load_picture(path, ReadOptions(channel, page, max_pixels)).pixels


def load_picture(path: str | PathLike[str], options: ReadOptions | None = None) -> Picture:
    """Read as `read_image` does, and keep the notes."""
    options = options or ReadOptions()
    raster = load_raster(Path(path), options)
    notes = page_notes(raster, options)
    if options.channel and raster.samples.ndim == 2 and raster.palette is None:
        notes += (f"the image is grey, so --channel {options.channel} changes nothing",)
    pixels = upright(to_grey(raster, options.channel), raster.orientation)
    # Processors have no arithmetic for half floats, and single ones hold them exactly.
    return Picture(pixels.astype(np.float32) if pixels.dtype == np.float16 else pixels, notes)


def count_planes(path: str | PathLike[str], options: ReadOptions | None = None) -> int:
    """How many planes `ReadOptions.plane` can choose from. Channels are not planes."""
    return decode(Path(path), Request(1, (options or ReadOptions()).max_pixels)).pages


def load_raster(path: Path, options: ReadOptions) -> Raster:
    return decode(path, Request(options.plane or options.page or 1, options.max_pixels))


def page_notes(raster: Raster, options: ReadOptions) -> tuple[str, ...]:
    if raster.pages == 1 or options.page or options.plane:
        return raster.notes
    return (f"page 1 of {raster.pages} was read; choose another with --page N", *raster.notes)
