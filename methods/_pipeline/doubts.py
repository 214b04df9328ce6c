"""Noticing when a threshold's result is probably nonsense, and saying what would cure it.

Every check first looks at a few thousand pixels, and reads more only if those look wrong.
"""

import numpy as np

from .._core import LUMA, RGB, Image, Mask, Source, Surround, extent

NOISE = "the picture looks like noise alone, so there may be no objects"

_SAMPLE_SIDE, _BLOCK = 40, 8
# Specks are at most this share of the pixels.
_FEW = 0.005


def doubt(source: Source, mask: Mask, valid: Mask | None) -> str | None:
    """One note on the mask that a threshold made from `source`, or None if it looks sound."""
    grey = source.grey
    if min(grey.shape) < 2 * _BLOCK or grey.dtype == bool:
        return None
    rows, columns = (np.arange(0, n, max(1, n // _SAMPLE_SIDE)) for n in grey.shape)
    grid = np.s_[:: rows[1], :: columns[1]]
    marked = mask[grid]
    counted = marked.size if valid is None else max(1, int(valid[grid].sum()))
    share = np.count_nonzero(marked) / counted
    with np.errstate(all="ignore"):
        if name := _better_channel(source.colours):
            return (
                f"the picture's colours nearly vanish in grey: try --channel {name}, "
                f"or begin with `channel name={name}`"
            )
        if not 2 * _FEW < share < 1 - 2 * _FEW:
            return _specks(grey, mask if share < 0.5 else ~mask, valid)
        if _is_noise(grey, valid):
            return f"{NOISE}; for empty planes of a stack, --stack-threshold keeps them empty"
        if valid is None and _is_field(grey, marked, grid):
            return (
                "the threshold parts the picture from its margin or surround, not objects from "
                "background: begin with `field`, or give --region"
            )
    return None


def _better_channel(colours: Image | None) -> str | None:
    """The channel that varies many times more than the luma does."""
    if colours is None or not len(colours):
        return None
    covariance = np.cov(colours.T.astype(np.float32))
    best = int(covariance.diagonal().argmax())
    return RGB[best] if covariance[best, best] > 12 * (covariance @ LUMA @ LUMA) + 1e-9 else None


def _specks(grey: Image, few: Mask, valid: Mask | None) -> str | None:
    """A note if the smaller class is a few extreme pixels, in a picture that holds more."""
    few = few if valid is None else few & valid
    count = np.count_nonzero(few)
    if not 0 < count <= _FEW * few.size:
        return None
    rest = _pairs(grey, ~few if valid is None else valid & ~few, 1)
    if not rest.size or not _correlation(rest) > 0.5:
        return None
    low, high = np.quantile(rest, (0.005, 0.995))
    lowest, highest = extent(grey[few][np.newaxis])
    if max(highest - high, low - lowest) < 4 * (high - low):
        return None
    return (
        "a few saturated or dead pixels have captured the threshold: "
        "put `median size=5` before it, or use `robust`"
    )


def _is_noise(grey: Image, valid: Mask | None) -> bool:
    """Whether the means of blocks differ no more than the pixels' own noise would make them."""
    if not abs(_correlation(_pairs(grey, valid, 4))) < 0.1:
        return False
    near = _correlation(_pairs(grey, valid, 1))
    rows, columns = (side // _BLOCK for side in grey.shape)

    def blocks(image: Image) -> Image:
        whole = image[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
        return whole[:: rows // 128 + 1, :, :: columns // 128 + 1].swapaxes(1, 2).reshape(-1, 64)

    pixels = blocks(grey).astype(float)
    pixels = pixels if valid is None else pixels[blocks(valid).all(axis=1)]
    if len(pixels) < 4 or not near < 0.6:
        return False
    pixels = (pixels - pixels.mean()) / pixels.std()
    # Cameras and compression tie each pixel to its neighbours, which widens the blocks' spread.
    allowed = (1 + 2 * max(near, 0)) ** 2 * (1.3 + 5 / np.sqrt(len(pixels)))
    # Fine print and small spots also average out, but their levels are no single bell.
    is_bell = 2.2 < np.mean(pixels**4) < 6
    return bool(is_bell and pixels.mean(axis=1).var() * _BLOCK**2 < allowed)


def _is_field(grey: Image, marked: Mask, grid: tuple[slice, slice]) -> bool:
    """Whether one class is a large convex field with detail of its own, in an even surround."""
    for inside in (marked, ~marked):
        area = np.count_nonzero(inside)
        if area < 0.25 * inside.size or area < 0.96 * _spanned(inside):
            continue
        surround = Surround.find(grey[grid])
        if surround is None or np.mean(surround.differs(grey[grid]) == inside) < 0.9:
            continue
        core = np.zeros_like(inside)
        core[1:-1, 1:-1] = inside[:-2, :-2] & inside[2:, 2:] & inside[2:, :-2] & inside[:-2, 2:]
        y, x = (index * each.step for index, each in zip(core.nonzero(), grid, strict=True))
        return bool(_correlation(np.stack([grey[y, x], grey[y, x + 1]]).astype(float)) > 0.5)
    return False


def _spanned(mask: Mask) -> int:
    """The area from each row's first pixel to its last, or the columns', whichever is more."""
    return max(
        int((len(lines) - lines.argmax(0) - lines[::-1].argmax(0))[lines.any(0)].sum())
        for lines in (mask, mask.T)
    )


def _pairs(grey: Image, valid: Mask | None, apart: int) -> Image:
    """The values of some pixels, and of those `apart` to their right, as two rows."""
    down, across = (max(1, side // _SAMPLE_SIDE) for side in grey.shape)
    places = np.s_[::down, :-apart:across], np.s_[::down, apart::across]
    pairs = np.stack([grey[place] for place in places]).astype(float)
    return pairs.reshape(2, -1) if valid is None else pairs[:, valid[places[0]] & valid[places[1]]]


def _correlation(pairs: Image) -> float:
    """NaN if the values are all the same."""
    if not pairs.size:
        return np.nan
    one, other = pairs - pairs.mean()
    return float(2 * (one * other).sum() / (one * one + other * other).sum())
