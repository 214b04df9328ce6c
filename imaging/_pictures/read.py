"""Reading a file as a picture: its grey pixels, and all else that the file knows of them."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import ImageError
from .._formats import decode, read_layout
from .._formats.pixel_size import PixelSize
from .._formats.raster import MAX_PIXELS, Array, Model, Raster, ReadOptions
from .._formats.stack import CHOOSE_CHANNEL
from .grey import RGB, to_grey, to_rgb, upright
from .header import stamped_objects


@dataclass(frozen=True, eq=False)
class Picture:
    """One plane of a file, upright and at its own depth.

    Attributes:
        pixels: The chosen channel; or else the luma of colours, or the first of other channels.
        notes: What the user should know about how it was read.
        channels: Rows × columns × channels, if the file has more than one.
        channel_names: Red, green and blue exactly when it is a colour picture.
        valid: False where the file declares a value missing. None if there is no such pixel.
        pixel_size: The size of a pixel in the world, if the file states a real one.
        screen_size: The 72 or 96 dpi that the file states instead. Results carry it on.
        chosen_channel: The channel that was asked for, if one was.
        mask_objects: "white" or "black", if `apply` wrote the file as a mask or as labels.
    """

    pixels: Array
    notes: tuple[str, ...] = ()
    channels: Array | None = None
    channel_names: tuple[str, ...] = ()
    valid: NDArray[np.bool_] | None = None
    pixel_size: PixelSize | None = None
    screen_size: PixelSize | None = None
    chosen_channel: str | None = None
    mask_objects: str | None = None

    @property
    def colour(self) -> Array | None:
        """The channels, if they are red, green and blue."""
        return self.channels if self.channel_names == RGB else None


def read_image(
    path: str | PathLike[str],
    *,
    channel: str | None = None,
    page: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> Array:
    """Read an image file as an upright 2-D array of grey values, at the file's own depth.

    The format is known by the content: PNG, TIFF, JPEG, JPEG 2000, BMP, GIF, WebP, PNM, .npy and
    others. Colour becomes rounded BT.601 luma and alpha is laid on white. Of other channels, the
    first is read. Files of under 8 bits come as uint8, spread over 0 to 255. Floats that the file
    declares missing come as NaN.

    Args:
        path: The file.
        channel: A channel to read alone: "red", a number from 1, the file's own name for it, or
            any other name of the `channel` step, such as "saturation".
        page: The page of a multi-page file, from 1. With `channel`, the page of that channel.
        max_pixels: Larger images are refused from their header.

    Raises:
        ImageError: The file is missing, damaged, too large or not an image.

    Example:
        >>> from morphlab.imaging import write_image
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_image(f"{folder}/a.png", np.array([[[200, 100, 0]]], np.uint8))
        ...     print(read_image(f"{folder}/a.png"), read_image(f"{folder}/a.png", channel="red"))
        [[119]] [[200]]
    """
    name = None if channel is None else str(channel)
    return load_picture(path, ReadOptions(name, page, max_pixels)).pixels


def load_picture(path: str | PathLike[str], options: ReadOptions | None = None) -> Picture:
    """Read as `read_image` does, and keep the channels, the pixel size and the notes."""
    options = options or ReadOptions()
    raster = decode(Path(path), options)
    missing = _declared_missing(raster)
    if missing is not None and raster.samples.dtype.kind == "f":
        raster = replace(raster, samples=np.where(missing, np.nan, raster.samples))
    if raster.model is Model.CHANNELS:
        channels: Array | None = raster.samples
        own = () if raster.channel_names == RGB else raster.channel_names
        names = own or tuple(str(number + 1) for number in range(raster.samples.shape[2]))
    else:
        channels = to_rgb(raster)
        names = () if channels is None else RGB
    pixels, notes = _grey(path, raster, channels, names, options.channel)
    if missing is not None and missing.ndim == 3:
        # One part of a colour may have that value by chance, but a measurement stands alone.
        alone = raster.model is Model.CHANNELS and pixels == raster.no_data
        missing = np.asarray(missing.all(axis=2) | alone)
    if missing is not None and pixels.dtype.kind == "f":
        pixels = np.where(missing, np.nan, pixels)
    elif missing is not None and missing.any():
        notes += (f"the pixels of the no-data value {raster.no_data:.12g} are left out",)
    size = raster.pixel_size
    if size and raster.orientation in (5, 6, 7, 8):
        size = replace(size, height=size.width, width=size.height)
    is_real = size is not None and not size.is_screen_default
    return Picture(
        _finished(pixels, raster),
        raster.notes + notes,
        None if channels is None else _finished(channels, raster),
        names,
        None if missing is None or not missing.any() else upright(~missing, raster.orientation),
        size if is_real else None,
        None if is_real else size,
        options.channel,
        stamped_objects(Path(path)),
    )


def count_planes(path: str | PathLike[str], options: ReadOptions | None = None) -> int:
    """How many planes `ReadOptions.plane` can choose from. Channels are not planes."""
    return read_layout(Path(path), options or ReadOptions()).planes


def load_raster(path: Path, options: ReadOptions) -> Raster:
    """A plane for use as a mask: colours or one channel, with labels as the file stores them."""
    options = replace(options, channel=None)
    if options.plane and count_planes(path, options) == 1:
        # A stack of masks that was saved without its axes may be described as channels.
        options = replace(options, page=options.plane, plane=None)
    raster = decode(path, options)
    # `--channel` is for images, so a mask's notes must not offer it.
    notes = tuple(note for note in raster.notes if CHOOSE_CHANNEL not in note)
    if raster.model is Model.CHANNELS:
        said = f"of the mask's {raster.samples.shape[2]} channels or pages, the first is read"
        notes += (said,) * (raster.channel == 0)
        raster = replace(raster, samples=raster.samples[..., raster.channel], model=Model.GREY)
    raster = replace(raster, notes=notes)
    if raster.model is Model.RGB and raster.spread_from and not np.ptp(raster.samples, 2).any():
        raster = replace(raster, samples=raster.samples[..., 0], model=Model.GREY)
    if raster.model is Model.GREY and raster.spread_from not in (None, 1):
        stored = np.rint(np.arange(256) * (raster.spread_from / 255)).astype(np.uint8)
        return replace(raster, samples=stored[raster.samples], spread_from=None)
    return raster


def _grey(
    path: str | PathLike[str],
    raster: Raster,
    channels: Array | None,
    names: tuple[str, ...],
    name: str | None,
) -> tuple[Array, tuple[str, ...]]:
    if name is None:
        measured = raster.model is Model.CHANNELS
        return (raster.samples[..., raster.channel] if measured else to_grey(raster)), ()
    from ...methods import MethodError
    from ...methods._colour import pick_channel

    try:
        return pick_channel(to_grey(raster) if channels is None else channels, names, name)
    except MethodError as error:
        raise ImageError(f"{path}: {error}") from None


def _declared_missing(raster: Raster) -> NDArray[np.bool_] | None:
    samples, value = raster.samples, raster.no_data
    if value is None:
        return None
    # The farthest floats are a common choice, and are often written with too few digits.
    if samples.dtype.kind == "f":
        largest = float(np.finfo(samples.dtype).max)
        if abs(value) >= min(largest, float(np.finfo(np.float32).max)) * (1 - 1e-5):
            edge = min(abs(value), largest) * (1 - 1e-5)
            return np.asarray(samples <= -edge if value < 0 else samples >= edge)
    with np.errstate(over="ignore"):
        return np.asarray(samples == value)


def _finished(values: Array, raster: Raster) -> Array:
    # Processors have no arithmetic for half floats, and single ones hold them exactly.
    values = values.astype(np.float32) if values.dtype == np.float16 else values
    return upright(values, raster.orientation)
