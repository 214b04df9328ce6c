"""Counting the histograms of tiles, and blending their lookup tables.

Between the centres of four tiles, a pixel needs one entry of each tile's table. The four are
packed into one word, so that one lookup fetches them all and the rest is vector arithmetic.
"""

import numpy as np

from .._core import Image
from .._kernels.compiler import kernel
from .._kernels.strips import over_strips


def count_tiles(image: Image, tiles: int) -> Image:
    """The 256-bin histogram of each tile of a uint8 image that the tiles divide."""
    counts, height = np.zeros((tiles, tiles, 256), np.int64), len(image) // tiles
    over_strips(
        lambda a, b: _count_tiles(image[a * height : b * height], counts[a:b]),
        (tiles, image.size // tiles),
        cost=0.5,
    )
    return counts


def blend_tables(image: Image, tables: Image, size: tuple[int, int]) -> Image:
    """Look each pixel up in the tables of the four nearest tiles, and interpolate bilinearly."""
    (tops, downs), (lefts, rights) = (
        _cells(length, side, len(tables)) for length, side in zip(image.shape, size, strict=True)
    )
    padded, out = np.pad(tables, ((1, 1), (1, 1), (0, 0)), "edge"), np.empty_like(image)

    def work(start: int, stop: int) -> None:
        for cell in range(len(tops) - 1):
            rows = slice(max(start, tops[cell]), min(stop, tops[cell + 1]))
            if rows.start < rows.stop:
                corners = [
                    row[x:][: len(tops) - 1] for row in padded[cell : cell + 2] for x in (0, 1)
                ]
                words = np.stack(corners, axis=-1).view(f"u{4 * image.itemsize}")[..., 0]
                line = np.empty(image.shape[1], words.dtype)
                entries = line.view(image.dtype)
                _blend(image[rows], words, lefts, downs[rows], rights, line, entries, out[rows])

    over_strips(work, image.shape, cost=1)
    return out


def _cells(length: int, side: int, tiles: int) -> tuple[Image, Image]:
    """Where each stretch between two tiles' centres starts, and each pixel's share of the way."""
    places = np.arange(length, dtype=np.float32) * (np.float32(1) / np.float32(side)) - 0.5
    before = np.floor(places)
    return np.searchsorted(before, np.arange(-1, tiles + 1)), places - before


@kernel
def _count_tiles(image: Image, counts: Image) -> None:
    """Neighbouring tiles take turns, since a count waits for the one before it in the same bin."""
    tiles = counts.shape[1]
    height, width = len(image) // max(len(counts), 1), image.shape[1] // tiles
    for y in range(len(image)):
        row, tables = image[y], counts[y // height]
        for x in range(width):
            for tile in range(tiles):
                tables[tile, row[np.uint64(tile * width + x)]] += 1


@kernel
def _blend(
    image: Image,
    words: Image,
    lefts: Image,
    downs: Image,
    rights: Image,
    line: Image,
    entries: Image,
    out: Image,
) -> None:
    """`entries` is `line`, seen as four entries for each word."""
    one = np.float32(1)
    for y in range(len(image)):
        for cell in range(len(words)):
            for x in range(np.uint64(lefts[cell]), np.uint64(lefts[cell + 1])):
                line[x] = words[cell, image[y, x]]
        down = downs[y]
        for x in range(len(line)):
            left, right = one - rights[x], rights[x]
            upper = np.float32(entries[4 * x]) * left + np.float32(entries[4 * x + 1]) * right
            lower = np.float32(entries[4 * x + 2]) * left + np.float32(entries[4 * x + 3]) * right
            out[y, x] = np.rint(upper * (one - down) + lower * down)
