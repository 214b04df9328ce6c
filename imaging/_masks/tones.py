"""Finding what tells object from background in a mask file, however it was saved."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._errors import IgnoreLabelError
from .._formats.raster import Array, Raster
from .._pictures.grey import to_colours, to_grey

Flags = NDArray[np.bool_]

_WHITES = (255, 65535)
# Colours, of 255: under this is black, and over the other is white, whatever the tint.
_NEAR_BLACK, _NEAR_WHITE = 48, 190
_GREY_TINT = 16
_JPEG_NOISE = 0.06


@dataclass(frozen=True, eq=False)
class Tones:
    """The two candidates for a mask's background. Labels in between are object either way."""

    black: Flags
    white: Flags
    white_ground: float
    """From 0 to 1, how much white looks like the background."""
    valid: Flags | None = None
    notes: tuple[str, ...] = ()


def split_tones(raster: Raster, ignore_label: int | None) -> Tones:
    """Split a mask file's pixels. Nothing is turned upright yet."""
    if (opaque := _painted_layer(raster)) is not None:
        note = "the mask is drawn on a transparent ground, so opaque pixels count as white"
        return Tones(~opaque, opaque, 0.0, notes=(note,))
    raster = _without_alpha(raster)
    grey = to_grey(raster)
    indexed = None if raster.lossy else _indexed_colours(raster)
    labels = grey if indexed is None or raster.palette is None else raster.samples
    valid = _valid(labels, ignore_label)
    tones = None
    if indexed is not None:
        if raster.palette is not None and ignore_label is None:
            _refuse_likely_ignore_label(np.flatnonzero(np.bincount(labels.ravel())))
        tones = _split_colours(*indexed, valid, first_is_ground=raster.palette is not None)
    if tones is None:
        tones = _split_greys(grey, valid, raster, ignore_label is None)
    return replace(tones, valid=valid)


def _painted_layer(raster: Raster) -> Flags | None:
    """The opaque pixels, if transparency alone marks the background."""
    alpha = raster.alpha
    if raster.palette is not None and (raster.palette[:, 3] < raster.white).any():
        alpha = raster.palette[:, 3][raster.samples]
    if alpha is None or alpha.min() > 0 or alpha.max() == 0:
        return None
    opaque: Flags = alpha > alpha.max() / 2
    paint = to_grey(_without_alpha(raster))[opaque]
    if raster.palette is not None and paint.min() != paint.max():
        return None  # The indices tell more, such as which label to ignore.
    black_and_white = paint.min() < 0.1 * raster.white and paint.max() > 0.9 * raster.white
    return None if black_and_white else opaque


def _without_alpha(raster: Raster) -> Raster:
    if raster.palette is None:
        return replace(raster, alpha=None)
    palette = raster.palette.copy()
    palette[:, 3] = raster.white
    return replace(raster, palette=palette)


def _valid(labels: Array, ignore_label: int | None) -> Flags | None:
    if ignore_label is None and labels.dtype.kind != "f":
        return None
    valid: Flags = np.isfinite(labels)
    if ignore_label is not None:
        valid &= labels != ignore_label
    return None if valid.all() else valid


def _indexed_colours(raster: Raster) -> tuple[Array, Array] | None:
    """An index for each pixel and a colour (0 to 255) for each index; None if all is grey."""
    if raster.palette is not None:
        colours = raster.palette[:, :3] * (255 / raster.white)
        return (raster.samples, colours) if np.ptp(colours, axis=1).any() else None
    pixels = to_colours(raster)
    if pixels.ndim == 2 or all(np.array_equal(pixels[..., 0], pixels[..., i]) for i in (1, 2)):
        return None
    if pixels.dtype != np.uint8:
        pixels = np.ceil(np.nan_to_num(pixels * (255 / raster.white)).clip(0, 255))
    codes = pixels.astype(np.uint32) @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    used = np.unique(codes)
    return np.searchsorted(used, codes), (used[:, np.newaxis] >> np.array([16, 8, 0])) & 255


def _split_colours(
    indices: Array, colours: Array, valid: Flags | None, *, first_is_ground: bool
) -> Tones | None:
    """Colours on a black or white ground are objects. None if grey values tell as much."""
    counts = np.bincount((indices if valid is None else indices[valid]).ravel())
    used = np.flatnonzero(counts)
    black = colours[used].max(axis=1) < _NEAR_BLACK
    white = colours[used].min(axis=1) > _NEAR_WHITE
    vivid = ~black & ~white & (np.ptp(colours[used], axis=1) > _GREY_TINT)
    if not vivid.any() and not (black.all() and used.size > 1):
        return None
    if vivid.all() and used.size == 1 and not (first_is_ground and used[0] == 0):
        return Tones(np.zeros(indices.shape, bool), np.ones(indices.shape, bool), 0.0)
    if black.all():
        ground = used[colours[used].sum(axis=1).argmin()]
    elif first_is_ground and used[0] == 0 and (black[0] or not (black | white).any()):
        ground = 0
    else:
        plain = used[black | white] if (black | white).any() else used
        ground = plain[counts[plain].argmax()]
    marked: Flags = indices != ground
    if used.size > 2 and _has_blended_colours(indices, counts):
        return None
    if colours[ground].min() > _NEAR_WHITE:
        return Tones(marked, ~marked, 1.0)
    return Tones(~marked, marked, 0.0)


def _has_blended_colours(indices: Array, counts: Array) -> bool:
    """Whether, past the two commonest colours, there are many that fill no area."""
    rare = np.ones(counts.size, bool)
    rare[np.argsort(counts)[-2:]] = False
    scattered = ~_fills_areas(indices, np.isin(indices, np.flatnonzero(rare)))
    return bool(np.count_nonzero(counts) > 8 and scattered)


def _split_greys(grey: Array, valid: Flags | None, raster: Raster, wary: bool) -> Tones:
    values = grey if valid is None else grey[valid]
    if values.size == 0:
        return _two_tones(np.zeros(grey.shape, bool), None)
    low, high = values.min().item(), values.max().item()
    if low == high:
        # Labels are small numbers, but a palette's or a JPEG's near-black is black.
        by_look = raster.lossy or raster.palette is not None or low != round(low)
        return _two_tones(np.full(grey.shape, low > (raster.white / 2 if by_look else 0)), valid)
    between = (grey > low) & (grey < high)
    if valid is not None:
        between &= valid
    if not between.any():
        return _two_tones(grey == high, valid)
    if raster.lossy and high - low < _JPEG_NOISE * raster.white:
        note = "the mask is lossily compressed and all but flat, so it was read as one tone"
        return replace(
            _two_tones(np.full(grey.shape, low > raster.white / 2), valid), notes=(note,)
        )
    levels = np.unique(np.append(grey[between], values.dtype.type([low, high])))
    if raster.lossy or _is_soft(grey, between, levels):
        cut = 0.5 if grey.dtype.kind == "f" and low >= 0 and high <= 1 else (low + high) / 2
        cause = "is lossily compressed" if raster.lossy else f"has {levels.size} grey levels"
        note = f"the mask {cause}, so it was cut at mid-range ({cut:g})"
        return replace(_two_tones(grey > cut, valid), notes=(note,))
    if wary:
        _refuse_likely_ignore_label(levels)
    if high in _WHITES and (ground := _ground_share(grey == high, valid)) > 0.5:
        return Tones(grey == low, grey == high, ground)
    ground_label = 0 if low < 0 and 0 in levels else low
    return Tones(grey == ground_label, grey != ground_label, 0.0)


def _two_tones(white: Flags, valid: Flags | None) -> Tones:
    return Tones(~white, white, _ground_share(white, valid))


def _ground_share(candidate: Flags, valid: Flags | None) -> float:
    """The candidate's share of the image or of its border, whichever is less."""

    def border(flags: Flags) -> Flags:
        return np.concatenate([flags[0], flags[-1], flags[:, 0], flags[:, -1]])

    parts = [candidate, border(candidate)]
    if valid is not None:
        parts = [candidate[valid], border(candidate)[border(valid)]]
    return min((np.count_nonzero(part) / part.size for part in parts if part.size), default=0.0)


def _is_soft(grey: Array, between: Flags, levels: Array) -> bool:
    """Whether the levels in between are blurred edges or probabilities, rather than labels."""
    if (levels != np.round(levels)).any():
        return True
    low, high = float(levels[0]), float(levels[-1])
    if high in _WHITES or high < 255:
        # What is left of a JPEG: specks just off black and just off white, and little else.
        position = (grey[between] - low) / (high - low)
        near_low, near_high = np.mean(position < 0.1), np.mean(position > 0.9)
        if levels.size > 8 and min(near_low, near_high) > 0.1 and near_low + near_high > 0.8:
            return True
    # Labels that fill the image can change gently too, but they seldom span a whole scale.
    full_scale = any(0.8 * white < high <= white for white in _WHITES)
    if full_scale and levels.size > 32 and _gentle_share(grey, (high - low) / 20) > 0.9:
        return True
    if _fills_areas(grey, between) or _likely_ignore_label(levels) is not None:
        return False
    # Dots and thin lines fill no area either, but they are numbered in turn on an empty ground.
    if levels.size <= (high - low) / 2:
        return True
    return levels.size > 8 and (np.mean(grey == low) <= 0.5 or _slope_share(grey, between) > 0.25)


def _gentle_share(grey: Array, step: float) -> float:
    """Of the changes between neighbours, the share that are small, as in a smooth map."""
    small = changes = 0
    for one, other in ((grey[1:], grey[:-1]), (grey[:, 1:], grey[:, :-1])):
        differ = one != other
        steps = np.abs(one[differ].astype(np.float32) - other[differ])
        small, changes = small + int(np.count_nonzero(steps <= step)), changes + steps.size
    return small / max(changes, 1)


def _slope_share(grey: Array, chosen: Flags) -> float:
    """The share of chosen pixels that lie between their neighbours' values, as in a soft edge."""
    middle, sloping = grey[1:-1, 1:-1], np.zeros_like(chosen[1:-1, 1:-1])
    for one, other in ((grey[:-2, 1:-1], grey[2:, 1:-1]), (grey[1:-1, :-2], grey[1:-1, 2:])):
        sloping |= (np.minimum(one, other) < middle) & (middle < np.maximum(one, other))
    return np.count_nonzero(sloping & chosen[1:-1, 1:-1]) / np.count_nonzero(chosen)


def _fills_areas(labels: Array, chosen: Flags) -> bool:
    """Whether most chosen pixels equal their neighbours to the right and below."""
    corner = labels[:-1, :-1]
    flat = (corner == labels[1:, :-1]) & (corner == labels[:-1, 1:]) & chosen[:-1, :-1]
    return bool(2 * np.count_nonzero(flat) > np.count_nonzero(chosen))


def _likely_ignore_label(levels: Array) -> int | None:
    """A lone 255, 65535 or negative number, far from labels that count from 0."""
    if levels.size < 3:
        return None
    if levels[0] < 0 <= levels[1]:
        return int(levels[0])
    if levels[-1] in _WHITES and levels[-2] < (64 if levels.size < 8 else 0.8 * levels[-1]):
        return int(levels[-1])
    return None


def _refuse_likely_ignore_label(levels: Array) -> None:
    label = _likely_ignore_label(levels)
    if label is not None:
        others = [f"{level:g}" for level in levels if level != label]
        listed = ", ".join(others) if len(others) <= 4 else f"{others[0]} to {others[-1]}"
        unused = -1 if label > 0 else label - 1
        raise IgnoreLabelError(
            f"the mask holds {listed} and {label}, and {label} may be an ignore label; pass "
            f"--ignore-label {label} to leave those pixels out, or --ignore-label {unused} "
            "to count them as object"
        )
