"""Contrast-limited adaptive histogram equalisation."""

from typing import Annotated

import numpy as np

from .._core import Image, Mask, Param, cast_like, extent, method, working_type
from .._estimates.planes import as_plane
from .._kernels.borders import Border
from .equalisation_kernel import blend_tables, count_tiles

_BINS = 256
# Deep data are looked up at this many levels in each bin.
_LEVELS_PER_BIN = 16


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
    if image.dtype == np.uint8:
        size = _tile_size(image.shape, tiles)
        maps = _maps(_histograms(image, region, tiles, size), clip, 255)
        return blend_tables(image, np.rint(maps).astype(np.uint8), size)
    finest, white = _BINS * _LEVELS_PER_BIN, np.iinfo(np.uint16).max
    levels = np.minimum(as_plane(image, "bright") * finest, finest - 1).astype(np.uint16)
    bins, size = (levels // _LEVELS_PER_BIN).astype(np.uint8), _tile_size(image.shape, tiles)
    maps = _maps(_histograms(bins, region, tiles, size), clip, white)
    # A map rises evenly within each bin.
    remaining = np.linspace(1, 0, _LEVELS_PER_BIN + 1, dtype=np.float32)[1:]
    fine = maps[..., np.newaxis] - np.diff(maps, prepend=np.float32(0))[..., np.newaxis] * remaining
    equalised = blend_tables(
        levels, np.rint(fine).astype(np.uint16).reshape(tiles, tiles, -1), size
    )
    (low, high), share = extent(image), np.divide(equalised, white, dtype=working_type(image))
    return image.copy() if low == high else cast_like(low * (1 - share) + high * share, image)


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
