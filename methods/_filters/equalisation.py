"""Contrast-limited adaptive histogram equalisation."""

from typing import Annotated

import numpy as np

from .._core import Image, Mask, Param, cast_like, extent, method, working_type
from .._estimates import by_bands
from .._kernels.borders import Border
from .equalisation_kernel import blend_tables, count_tiles

_BINS = 256
# Deep data are looked up at this many levels, in tables of 16 bits.
_LEVELS, _DEEP_WHITE = 4096, 65535


@method(
    "preparation",
    source="Zuiderveld, Contrast limited adaptive histogram equalization (1994)",
    aliases=(
        "equalize_adapthist",
        "adapthisteq",
        "createCLAHE",
        "enhance local contrast",
        "histogram equalization",
    ),
)
def clahe(
    image: Image,
    clip: Annotated[
        float,
        Param("The most that a bin may hold, in mean bins.", 1, _BINS, step=0.5, search=(1, 8)),
    ] = 2.0,
    tiles: Annotated[int, Param("How many tiles along each axis.", 1, 64, search=(2, 16))] = 8,
    *,
    region: Mask | None = None,
) -> Image:
    """Raise the local contrast, by contrast-limited adaptive histogram equalisation (CLAHE).

    Each tile has a histogram of 256 bins. What a bin holds above the `clip` limit is shared out
    among all bins, and the running total then maps the tile's grey levels. A pixel blends the
    maps of the four nearest tiles. On 8-bit data this is OpenCV's algorithm, with `clip` as its
    `clipLimit`. Deeper data are binned over their own range, and keep it.

    Example:
        >>> faint = np.tile(np.array([100, 104], np.uint8), (32, 16))
        >>> clahe(faint, clip=40, tiles=1)[0, :2]
        array([115, 158], dtype=uint8)
    """
    size = _tile_size(image.shape, tiles)
    if image.dtype == np.uint8:
        maps = _maps(_histograms(image, region, tiles, size), clip, 255)
        return blend_tables(image, np.rint(maps).astype(np.uint8), size)
    (low, high), exact = extent(image), working_type(image)
    if low == high:
        return image.copy()

    def level_of(pixels: Image) -> Image:
        # The work is in halves, since the range of floats may be too large for one.
        shares = (np.multiply(pixels, 0.5, dtype=exact) - low / 2) / (high / 2 - low / 2)
        return np.asarray(np.minimum(shares * _LEVELS, _LEVELS - 1))

    def in_range(equalised: Image) -> Image:
        shares = np.multiply(equalised, 1 / _DEEP_WHITE, dtype=exact)
        return cast_like(low * (1 - shares) + high * shares, image)

    levels = by_bands(level_of, image, dtype=np.uint16)
    bins = by_bands(lambda band: band // (_LEVELS // _BINS), levels, dtype=np.uint8)
    tables = _in_finer_steps(_maps(_histograms(bins, region, tiles, size), clip, _DEEP_WHITE))
    return by_bands(in_range, blend_tables(levels, tables, size), dtype=image.dtype)


def _in_finer_steps(maps: Image) -> Image:
    """Tables of _LEVELS entries, which rise evenly within each bin."""
    remaining = np.linspace(1, 0, _LEVELS // _BINS + 1, dtype=np.float32)[1:]
    rises = np.diff(maps, prepend=np.float32(0))
    fine: Image = np.rint(maps[..., np.newaxis] - rises[..., np.newaxis] * remaining)
    return fine.astype(np.uint16).reshape(*maps.shape[:2], _LEVELS)


def _tile_size(shape: tuple[int, ...], tiles: int) -> tuple[int, int]:
    """As in OpenCV, tiles grow along both axes if they do not divide one of them."""
    height, width = shape
    spare = bool(height % tiles or width % tiles)
    return height // tiles + spare, width // tiles + spare


def _histograms(bins: Image, region: Mask | None, tiles: int, size: tuple[int, int]) -> Image:
    """Each tile's histogram. One that lies outside the region takes that of the whole region."""
    spare = [(0, tiles * side - length) for side, length in zip(size, bins.shape, strict=True)]
    if spare != [(0, 0), (0, 0)]:
        bins = np.pad(bins, spare, Border.MIRROR.value)
    if region is None:
        return count_tiles(bins, tiles)
    # Pixels outside the region are counted in bin 0, and then taken out of it.
    inside = np.pad(region, spare, Border.MIRROR.value)
    counts = count_tiles(bins * inside, tiles)
    counts[..., 0] -= count_tiles(inside.view(np.uint8), tiles)[..., 0]
    counts[~counts.any(axis=-1)] = np.maximum(counts.sum(axis=(0, 1)), not region.any())
    return counts


def _maps(counts: Image, clip: float, white: int) -> Image:
    """For each tile and bin, the share of the clipped histogram up to that bin, times `white`."""
    area = counts.sum(axis=-1, keepdims=True)
    clipped = np.minimum(counts, np.maximum(1, (clip * area / _BINS).astype(np.int64)))
    each, rest = np.divmod(area - clipped.sum(axis=-1, keepdims=True), _BINS)
    # What cannot be shared equally goes to evenly spaced bins, from the first on.
    extra = np.minimum(np.arange(_BINS) // (_BINS // np.maximum(rest, 1)) + 1, rest)
    totals = (clipped + each).cumsum(axis=-1) + extra
    maps: Image = totals.astype(np.float32) * (np.float32(white) / area.astype(np.float32))
    return maps
