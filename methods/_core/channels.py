"""What the channels of a bare array are taken for, and the grey that stands for them."""

import numpy as np

from .arrays import Image, cast_like

RGB = ("red", "green", "blue")
LUMA = (0.299, 0.587, 0.114)


def usual_grey(channels: Image) -> tuple[Image, Image | None, tuple[str, ...], tuple[str, ...]]:
    """The grey image, the channels, their names and notes, as a file of that shape would give."""
    count = channels.shape[2]
    if count == 1:
        return channels[..., 0], None, (), ()
    if count == 3 and channels.dtype != bool:
        return cast_like(_rounded_up(_luma(channels), channels), channels), channels, RGB, ()
    if count == 4 and channels.dtype == np.uint8 and _is_opacity(channels[..., 3]):
        colours, opacity = channels[..., :3], channels[..., 3:] / 255
        grey, on_white = (
            _rounded_up(paint * opacity + 255 * (1 - opacity), channels).astype(np.uint8)
            for paint in (_luma(colours)[..., np.newaxis], colours)
        )
        return grey[..., 0], on_white, RGB, ()
    note = f"channel 1 of {count} is used, unless a step such as `channel name=2` chooses"
    return channels[..., 0], channels, (), (note,)


def has_colour(channels: Image | None) -> bool:
    """Whether there are channels that differ, as those of a grey picture saved in RGB do not."""
    if channels is None:
        return False
    return any((part[..., 1:] != part[..., :1]).any() for part in (channels[::16, ::16], channels))


def _luma(colours: Image) -> Image:
    """Exact at halves: the weighted sum is a whole number until it is divided."""
    red, green, blue = (colours[..., at] * np.float64(round(w * 1000)) for at, w in enumerate(LUMA))
    luma: Image = (red + green + blue) / 1000
    return luma


def _rounded_up(values: Image, like: Image) -> Image:
    return values if like.dtype.kind == "f" else np.floor(values + 0.5)


def _is_opacity(plane: Image) -> bool:
    """Nearly every pixel of a picture is opaque or clear, which no measurement is."""
    opaque = np.count_nonzero(plane == 255)
    return bool(opaque and opaque + np.count_nonzero(plane == 0) > 0.9 * plane.size)
