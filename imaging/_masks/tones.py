"""The distinct tones of one mask file, however it was saved. `coding` says what they mean."""

from dataclasses import dataclass, replace

import numpy as np

from .._errors import IgnoreLabelError
from .._formats.raster import Array, Raster
from .._pictures.grey import to_colours, to_grey
from .blends import (
    SAME_COLOUR,
    WHITES,
    Flags,
    fills_areas,
    is_soft,
    likely_ignore_label,
    slope_share,
    unblend,
)

Tone = float
"""A grey level or label as itself, and a colour as `_COLOURS` + 0xRRGGBB. Tones mean the same in
every file, as the indices of a palette do not."""

_COLOURS = 2.0**40
# Colours, of 255: under this is black, and over the other is white, whatever the tint.
_NEAR_BLACK, _NEAR_WHITE = 48, 190
_GREY_TINT = 16
_JPEG_NOISE = 0.06
_PACKING = np.array([1 << 16, 1 << 8, 1], np.uint32)


@dataclass(frozen=True, eq=False)
class Tones:
    """A mask file's pixels, not yet turned upright.

    Attributes:
        values: A number for each pixel: its level, its palette index or its packed colour.
        levels: The distinct values in order, without the ignored one.
        tones: The tone of each level.
        valid: False on ignored pixels. None if there are none.
        numbered: Whether the values are the file's own numbers, which a user may name.
        soft: Whether the levels look like blurred edges or probabilities, rather than labels.
        lossy: Whether the tones are only near to those that were painted.
        painted: Whether tone 0 is a transparent ground.
        true_is_black: Whether it is a saved array of booleans, whose file shows true as black.
    """

    values: Array
    levels: Array
    tones: Array
    valid: Flags | None = None
    numbered: bool = False
    soft: bool = False
    lossy: bool = False
    painted: bool = False
    true_is_black: bool = False
    notes: tuple[str, ...] = ()

    def full_scale(self) -> float | None:
        """The level that stands for certainty, where the type of the values tells."""
        low, high = self.levels[[0, -1]] if self.levels.size else (0, 0)
        tops = {"f": (1,), "u": WHITES}.get(self.values.dtype.kind, ())
        return next((top for top in tops if low >= 0 and high <= top), None)

    def cut(self, *, at_half_scale: bool) -> "Tones":
        """Two tones, parted at half of the full scale, or else midway along their own range."""
        scale = self.full_scale()
        low, high = float(self.levels[0]), float(self.levels[-1])
        level = scale / 2 if scale and (at_half_scale or scale == 1) else (low + high) / 2
        cause = "is lossily compressed" if self.lossy else f"has {self.levels.size} grey levels"
        note = f"the mask {cause}, so it was cut at mid-range ({level:g})"
        if high <= level:
            note += f"; nothing passes, since its highest level is {high:g}"
        return replace(_two_tones(self.values > level, self.valid), notes=(note,))


def colour_tone(red: int, green: int, blue: int) -> Tone:
    return float(_colour_tones(np.array([[red, green, blue]]))[0])


def is_colour(tone: Tone) -> bool:
    return tone >= _COLOURS


def colour_of(tone: Tone) -> tuple[float, float, float]:
    """Red, green and blue, of 255."""
    if not is_colour(tone):
        return (tone / 257,) * 3 if tone == WHITES[1] else (tone,) * 3
    red, green, blue = int(tone - _COLOURS).to_bytes(3)
    return red, green, blue


def looks_white(tone: Tone) -> bool:
    return min(colour_of(tone)) > _NEAR_WHITE if is_colour(tone) else tone in WHITES


def looks_black(tone: Tone) -> bool:
    return max(colour_of(tone)) < _NEAR_BLACK if is_colour(tone) else tone == 0


def tone_name(tone: Tone) -> str:
    return f"#{int(tone - _COLOURS):06x}" if is_colour(tone) else f"{tone:.12g}"


def split_tones(raster: Raster, ignore_label: int | None) -> Tones:
    """Raises an IgnoreLabelError if a value looks like an ignore label, and none is given."""
    if (layer := _painted_layer(raster)) is not None:
        return layer
    raster = _without_alpha(raster)
    if raster.palette is not None:
        tones = _palette_tones(raster, raster.palette, ignore_label)
    else:
        tones = _direct_tones(raster, ignore_label)
    if tones is None:
        tones = _grey_tones(raster, ignore_label)
    if ignore_label is None and tones.numbered and not tones.soft:
        _refuse_likely_ignore_label(tones.levels)
    return tones


def _two_tones(white: Flags, valid: Flags | None) -> Tones:
    values = white * np.uint8(255)
    levels = _levels(values, valid)
    return Tones(values, levels, levels.astype(np.float64), valid)


def _levels(values: Array, valid: Flags | None) -> Array:
    """The distinct values. Most masks have two, which need no sorting."""
    counted = values.ravel() if valid is None else values[valid]
    if counted.size == 0:
        return counted
    low, high = counted.min(), counted.max()
    return np.unique(np.append(counted[(counted > low) & (counted < high)], [low, high]))


def _valid(labels: Array, ignore_label: int | None) -> Flags | None:
    if ignore_label is None and labels.dtype.kind != "f":
        return None
    valid: Flags = np.isfinite(labels)
    if ignore_label is not None:
        valid &= labels != ignore_label
    return None if valid.all() else valid


def _colour_tones(colours: Array) -> Array:
    is_grey = np.ptp(colours, axis=1) == 0
    return np.where(is_grey, colours[:, 0], _COLOURS + colours.astype(np.uint32) @ _PACKING)


def _in_bytes(colours: Array, white: float) -> Array:
    if colours.dtype == np.uint8 and white == 255:
        return colours
    # Rounding up keeps the darkest labels apart from black.
    return np.asarray(np.ceil(np.nan_to_num(colours * (255 / white)).clip(0, 255)), np.uint8)


def _painted_layer(raster: Raster) -> Tones | None:
    """The paint, if transparency alone marks the background."""
    alpha = raster.alpha
    if raster.palette is not None and (raster.palette[:, 3] < raster.white).any():
        alpha = raster.palette[:, 3][raster.samples]
    if alpha is None or alpha.min() > 0:
        return None
    opaque: Flags = alpha > alpha.max() / 2
    # With no opaque pixel, the layer is either empty, or a mask with a meaningless alpha.
    paint = to_grey(_without_alpha(raster))[opaque if opaque.any() else ...]
    if (raster.palette is not None or not opaque.any()) and paint.min() != paint.max():
        return None  # The values tell more, such as which label to ignore.
    if paint.min() < 0.1 * raster.white and paint.max() > 0.9 * raster.white:
        return None
    colours = to_colours(raster) if raster.palette is None else raster.palette[raster.samples, :3]
    colours = _in_bytes(colours, raster.white)
    packed = colours @ _PACKING if colours.ndim == 3 else colours * _PACKING.sum()
    values = np.where(opaque, packed.astype(np.int32), -1)
    levels = _levels(values, None)
    note = "the mask is drawn on a transparent ground, so opaque pixels count as white"
    if levels.size > 8 and not fills_areas(values, opaque):
        return replace(_two_tones(opaque, None), painted=True, notes=(note,))
    tones = np.where(levels < 0, 0, _COLOURS + levels)
    return Tones(values, levels, tones, painted=True, notes=(note,))


def _without_alpha(raster: Raster) -> Raster:
    if raster.palette is None:
        return replace(raster, alpha=None)
    palette = raster.palette.copy()
    palette[:, 3] = raster.white
    return replace(raster, palette=palette)


def _palette_tones(raster: Raster, palette: Array, ignore_label: int | None) -> Tones | None:
    """None if the palette is all grey, so that its levels tell as much."""
    colours = _in_bytes(palette[:, :3], raster.white)
    if not np.ptp(colours, axis=1).any():
        return None
    valid = _valid(raster.samples, ignore_label)
    levels = _levels(raster.samples, valid)
    if _has_blended_colours(raster.samples, levels):
        return _unblended(colours[raster.samples], valid, "has blended colours")
    tones = _colour_tones(colours[levels])
    # A GIF's black and white are often a little off, and differ from file to file.
    if levels.size < 3 and (np.ptp(colours[levels], axis=1) <= _GREY_TINT).all():
        light = colours[levels].mean(axis=1)
        if levels.size < 2 or np.ptp(light) > 127:
            tones = np.where(light < _NEAR_BLACK, 0, np.where(light > _NEAR_WHITE, 255, tones))
    return Tones(raster.samples, levels, tones, valid, numbered=True)


def _direct_tones(raster: Raster, ignore_label: int | None) -> Tones | None:
    """None if every pixel is grey."""
    pixels = to_colours(raster)
    if pixels.ndim == 2 or all(np.array_equal(pixels[..., 0], pixels[..., i]) for i in (1, 2)):
        return None
    pixels = _in_bytes(pixels, raster.white)
    valid = None if ignore_label is None else _valid(to_grey(raster), ignore_label)
    if raster.lossy:
        return _unblended(pixels, valid, "is lossily compressed")
    values = pixels @ _PACKING
    levels = _levels(values, valid)
    if _has_blended_colours(values, levels):
        return _unblended(pixels, valid, "has blended colours")
    return Tones(values, levels, _colour_tones(levels[:, np.newaxis] >> [16, 8, 0] & 255), valid)


def _has_blended_colours(values: Array, levels: Array) -> bool:
    """Whether, past the two commonest colours, there are many that fill no area."""
    if levels.size <= 8:
        return False
    used, counts = np.unique(values, return_counts=True)
    order = np.argsort(counts)[:-2]
    rare = np.isin(values, used[order])
    # A few large areas must not hide a great many stray colours.
    strays = levels.size > 32 and np.median(counts[order]) < 4
    scattered = np.isin(values, used[counts < 4]) if strays else rare
    slopes = max(slope_share(values, rare), slope_share(values, scattered))
    return not fills_areas(values, scattered) and slopes > 0.2


def _unblended(pixels: Array, valid: Flags | None, cause: str) -> Tones | None:
    """None unless the painted colours are few, and more than two greys."""
    found = unblend(pixels)
    if found is None:
        return None
    colours, nearest = found
    is_grey = np.ptp(colours, axis=1) <= _GREY_TINT
    if is_grey.all():
        error = np.abs(pixels[..., 1].astype(np.int16) - colours[nearest, 1])
        # Probabilities have no plateaus, and the first colour is the commonest.
        if len(colours) < 3 or np.mean(error[nearest > 0] < 10) < 0.8:
            return None
    colours[is_grey] = colours[is_grey, 1:2]
    levels = _levels(nearest, valid)
    note = f"the mask {cause}, so each pixel was given the nearest of its main colours"
    return Tones(nearest, levels, _colour_tones(colours[levels]), valid, lossy=True, notes=(note,))


def _grey_tones(raster: Raster, ignore_label: int | None) -> Tones:
    grey = to_grey(raster)
    valid = _valid(grey, ignore_label)
    levels = _levels(grey, valid)
    if levels.size == 1 and (raster.lossy or raster.palette is not None or levels[0] % 1):
        # Labels are small numbers, but a palette's or a JPEG's near-black is black.
        return _two_tones(grey > raster.white / 2, valid)
    if raster.lossy and levels.size and np.ptp(levels) < _JPEG_NOISE * raster.white:
        note = "the mask is lossily compressed and all but flat, so it was read as one tone"
        return replace(_two_tones(grey > raster.white / 2, valid), notes=(note,))
    tones = Tones(grey, levels, levels.astype(np.float64), valid, numbered=True, lossy=raster.lossy)
    if raster.lossy and grey.dtype == np.uint8 and levels.size:
        middling = (grey > int(levels[0]) + SAME_COLOUR) & (grey < int(levels[-1]) - SAME_COLOUR)
        classes = None
        if fills_areas(middling, middling):
            classes = _unblended(np.dstack([grey] * 3), valid, "is lossily compressed")
        return classes or replace(tones, soft=True)
    if levels.size < 3:
        return tones
    between = (grey > levels[0]) & (grey < levels[-1])
    between = between if valid is None else between & valid
    return replace(tones, soft=raster.lossy or is_soft(grey, between, levels))


def _refuse_likely_ignore_label(levels: Array) -> None:
    label = likely_ignore_label(levels)
    if label is not None:
        others = [f"{level:g}" for level in levels if level != label]
        listed = ", ".join(others) if len(others) <= 4 else f"{others[0]} to {others[-1]}"
        unused = -1 if label > 0 else label - 1
        raise IgnoreLabelError(
            f"the mask holds {listed} and {label}, and {label} may be an ignore label; pass "
            f"--ignore-label {label} to leave those pixels out, or --ignore-label {unused} "
            "to count them as object"
        )
