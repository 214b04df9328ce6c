"""From a file's samples to upright grey values, at the samples' own depth."""

from dataclasses import replace

import numpy as np

from .._formats.raster import Array, Model, Raster

RGB = ("red", "green", "blue")

_LUMA_PER_MILLE = (299, 587, 114)
# Mixing needs wider numbers, so it is done a strip at a time.
_STRIP_PIXELS = 2**16


def to_grey(raster: Raster, channel: str | None = None) -> Array:
    """Rounded BT.601 luma, or one channel, with alpha laid on white. Not yet turned upright."""
    if raster.palette is not None:
        entries = Raster.interleaved(raster.palette[np.newaxis], raster.white)
        grey: Array = to_grey(entries, channel)[0][raster.samples]
        return grey
    if raster.model is Model.GREY and raster.alpha is None:
        return raster.samples
    height, width = raster.samples.shape[:2]
    grey = np.empty((height, width), raster.samples.dtype)
    rows = max(1, _STRIP_PIXELS // width)
    with np.errstate(invalid="ignore", over="ignore"):
        for top in range(0, height, rows):
            strip = slice(top, top + rows)
            alpha = None if raster.alpha is None else raster.alpha[strip]
            grey[strip] = _mix(replace(raster, samples=raster.samples[strip], alpha=alpha), channel)
    return grey


def to_rgb(raster: Raster) -> Array | None:
    """Red, green and blue with alpha laid on white. None unless it is a colour picture."""
    if raster.palette is not None:
        entries = Raster.interleaved(raster.palette[np.newaxis], raster.white)
        colours = np.stack([to_grey(entries, name)[0] for name in RGB], axis=1)
        return colours[raster.samples] if np.ptp(colours, axis=1).any() else None
    if raster.model not in (Model.RGB, Model.CMYK):
        return None
    if raster.model is Model.RGB and (raster.alpha is None or (raster.alpha == raster.white).all()):
        return raster.samples
    return np.stack([to_grey(raster, name) for name in RGB], axis=2)


def to_colours(raster: Raster) -> Array:
    """The samples as light: RGB for CMYK, and black at zero for min-is-white."""
    samples = raster.samples
    if raster.model is Model.MIN_IS_WHITE:
        return ~samples if samples.dtype.kind == "i" else raster.white - samples
    if raster.model is Model.CMYK:
        light = raster.white - samples.astype(np.float64)
        return _rounded(light[..., :3] * light[..., 3:] / raster.white, samples.dtype)
    return samples


def upright(pixels: Array, orientation: int) -> Array:
    """Undo an EXIF or TIFF orientation, into a contiguous array."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)


def _mix(raster: Raster, channel: str | None) -> Array:
    grey = to_colours(raster)
    opaque = raster.alpha is None or (raster.alpha == raster.white).all()
    if grey.ndim == 3 and channel is None and opaque and _is_small(grey):
        # The same result, without the time that floats take.
        return np.asarray((_weighted_sum(grey) + 500) // 1000)
    if grey.ndim == 3:
        grey = _weighted_sum(grey) / 1000 if channel is None else grey[..., RGB.index(channel)]
    if raster.alpha is not None and not opaque:
        opacity = np.clip(raster.alpha / np.float64(raster.white), 0, 1)
        paint = grey if raster.premultiplied else grey * opacity
        grey = paint + raster.white * (1 - opacity)
        if raster.premultiplied:
            grey = np.minimum(grey, raster.white)
    return _rounded(grey, raster.samples.dtype)


def _is_small(colours: Array) -> bool:
    return colours.dtype.kind != "f" and colours.itemsize <= 2


def _weighted_sum(colours: Array) -> Array:
    """A thousand times the luma: a whole number for whole colours, so that halves round exactly."""
    wide = np.int32 if _is_small(colours) else np.float64
    red, green, blue = (
        np.multiply(colours[..., index], weight, dtype=wide)
        for index, weight in enumerate(_LUMA_PER_MILLE)
    )
    total: Array = red + green + blue
    return total


def _rounded(values: Array, dtype: np.dtype[np.generic]) -> Array:
    if values.dtype.kind == "f" and dtype.kind != "f":
        # As a float, the largest 64-bit integer rounds up and out of range.
        values = np.minimum(np.floor(values + 0.5), np.nextafter(np.iinfo(dtype.str).max + 1.0, 0))
    return values.astype(dtype, copy=False)
