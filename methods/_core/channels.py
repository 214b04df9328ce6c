"""What the channels of a bare array are taken for, and the grey that stands for them."""

import numpy as np

from .arrays import Image, cast_like

RGB = ("red", "green", "blue")
LUMA = (0.299, 0.587, 0.114)


def named_channels(array: Image) -> tuple[Image, tuple[str, ...]]:
    """The channels and their names. Three are RGB, and RGBA is laid on white, as in a file."""
    if _is_rgba(array):
        return _on_white(array[..., :3], array[..., 3:]), RGB
    return array, RGB if array.shape[2] == 3 and array.dtype != bool else ()


def usual_grey(array: Image) -> Image:
    """The rounded luma of a colour picture, and else the first channel."""
    if _is_rgba(array):
        return _on_white(_thousand_lumas(array) / 1000, array[..., 3])
    if array.shape[2] != 3 or array.dtype == bool:
        return array[..., 0]
    total = _thousand_lumas(array)
    if total.dtype.kind == "i":
        return np.asarray((total + 500) // 1000, array.dtype)
    return cast_like(total / 1000 if array.dtype.kind == "f" else (total + 500) // 1000, array)


def has_colour(channels: Image | None) -> bool:
    """Whether there are channels that differ, as those of a grey picture saved in RGB do not."""
    if channels is None:
        return False
    return any((part[..., 1:] != part[..., :1]).any() for part in (channels[::16, ::16], channels))


def _thousand_lumas(colours: Image) -> Image:
    """A whole number for whole colours, so that halves round alike everywhere."""
    wide = np.int32 if colours.dtype.kind != "f" and colours.itemsize <= 2 else np.float64
    red, green, blue = (
        np.multiply(colours[..., index], round(1000 * weight), dtype=wide)
        for index, weight in enumerate(LUMA)
    )
    total: Image = red + green + blue
    return total


def _on_white(paint: Image, alpha: Image) -> Image:
    opacity = alpha / 255
    return np.asarray(np.floor(paint * opacity + 255 * (1 - opacity) + 0.5), np.uint8)


def _is_rgba(array: Image) -> bool:
    """Nearly every pixel of a picture is opaque or clear, which no measurement is."""
    if array.shape[2] != 4 or array.dtype != np.uint8:
        return False
    opaque, clear = (np.count_nonzero(array[..., 3] == level) for level in (255, 0))
    return bool(opaque and opaque + clear > 0.9 * array[..., 3].size)
