"""What one mask file shows of how its dataset is coded, kept without its pixels."""

from dataclasses import dataclass

import numpy as np

from .._formats.raster import Array
from .blends import Flags
from .tones import Tone, Tones

# No list of classes is longer.
MOST_CLASSES = 256


@dataclass(frozen=True)
class Share:
    """How much of a mask one tone takes.

    Attributes:
        number: The value or palette index that the file stores, if it stores one.
        area: Its share of the pixels, from 0 to 1.
        border: Its share of the outermost pixels.
        whole: Whether it is one connected component, but for crumbs.
        neighbours: The tones that it touches. Only filled for masks of three or four tones.
    """

    number: float | None
    area: float
    border: float
    whole: bool = True
    neighbours: frozenset[Tone] = frozenset()


@dataclass(frozen=True)
class Survey:
    """One mask's tones.

    Attributes:
        shares: By tone. Of very many labels, it has the commonest.
        soft: Whether it held probabilities or soft edges, which were cut into two tones.
        lossy: Whether its tones are only near to those that were painted.
        spans_scale: Whether it goes from near black to near white.
        true_is_black: As in `Tones`.
        stated: The colour of the objects, if `apply` wrote it into the file.
    """

    shares: dict[Tone, Share]
    soft: bool = False
    lossy: bool = False
    spans_scale: bool = False
    true_is_black: bool = False
    stated: str | None = None


def survey(tones: Tones, *, at_half_scale: bool = False) -> Survey:
    soft, lossy, scale = tones.soft, tones.lossy, tones.full_scale()
    if tones.levels.size == 0:
        return Survey({})
    spans = bool(scale and tones.numbered and np.ptp(tones.levels) > 0.8 * scale)
    if soft:
        tones = tones.cut(at_half_scale=at_half_scale)
    values, valid, count = tones.values, tones.valid, tones.levels.size
    border = _border(values) if valid is None else _border(values)[_border(valid)]
    areas = _shares(values if valid is None else values[valid], tones.levels)
    borders = _shares(border, tones.levels) if border.size else areas
    if tones.painted:
        areas = borders = (tones.tones == 0).astype(float)
    whole = _are_whole(tones) if 2 < count <= MOST_CLASSES else np.ones(count, bool)
    shares = {
        float(tones.tones[at]): Share(
            float(tones.levels[at]) if tones.numbered else None,
            float(areas[at]),
            float(borders[at]),
            bool(whole[at]),
            _neighbours(tones, at) if count in (3, 4) else frozenset(),
        )
        for at in np.argsort(areas)[-MOST_CLASSES - 1 :]
    }
    return Survey(shares, soft, lossy, spans, tones.true_is_black)


def _border(pixels: Array) -> Array:
    return np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])


def _shares(values: Array, levels: Array) -> Array:
    if levels.size <= 4:
        return np.array([np.count_nonzero(values == level) for level in levels]) / values.size
    shares: Array = np.bincount(np.searchsorted(levels, values.ravel()), None, levels.size)
    return shares / values.size


def _are_whole(tones: Tones) -> Flags:
    from skimage.measure import label

    ranks = np.searchsorted(tones.levels, tones.values) + 1
    if tones.valid is not None:
        ranks[~tones.valid] = 0
    pieces = label(ranks, connectivity=2).ravel()
    sizes = np.bincount(pieces)
    owners = np.zeros(sizes.size, np.intp)
    owners[pieces] = ranks.ravel()
    largest = np.zeros(tones.levels.size + 1, np.intp)
    np.maximum.at(largest, owners, sizes)
    whole: Flags = largest > 0.9 * np.bincount(owners, sizes, largest.size)
    return whole[1:]


def _neighbours(tones: Tones, at: int) -> frozenset[Tone]:
    """The tones along at least a quarter of this one's outline."""
    values, inside = tones.values, tones.values == tones.levels[at]
    views = [(np.rot90(values, turns), np.rot90(inside, turns)) for turns in range(4)]
    beside = np.concatenate([grid[1:][own[:-1] & ~own[1:]] for grid, own in views])
    return frozenset(
        float(tone)
        for tone, level in zip(tones.tones, tones.levels, strict=True)
        if 4 * np.count_nonzero(beside == level) > beside.size
    )
