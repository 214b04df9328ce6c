"""Otsu's threshold in each block of a grid, and cutting at thresholds blended between blocks."""

from typing import NamedTuple

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import kernel
from .._kernels.strips import over_strips
from .window_otsu_kernel import BEYOND_ROUNDING


class Blocks(NamedTuple):
    """Grids with a cell for each block. A flat block has its own level, and no distance."""

    best: Image
    # Between the means of the two classes, and midway between them.
    distances: Image
    midpoints: Image
    # NaN for a block of gaps.
    means: Image


def block_otsu(levels: Image, values: Image, rows: Image, columns: Image) -> Blocks:
    """`levels` holds indices into the ascending `values`; the next index is a gap.

    `rows` and `columns` are the blocks' edges.
    """
    found = np.zeros((4, len(rows) - 1, len(columns) - 1))

    def work(start: int, stop: int) -> None:
        counts = np.zeros((2, len(values) + 1), np.uint32)
        for row in range(start, stop):
            _search_blocks(levels[rows[row] : rows[row + 1]], values, columns, counts, found, row)

    over_strips(work, found.shape[1:], cost=0.7 * levels.size / found[0].size)
    return Blocks(found[0].astype(np.intp), *found[1:])


def cut_between(image: Image, lines: Image, places: Image, dark: bool) -> Mask:
    """Cut each row at thresholds from its fractional place among `lines`, which span the width."""
    mask = np.empty(image.shape, bool)
    over_strips(
        lambda a, b: _cut_rows(image[a:b], lines, places[a:b], dark, mask[a:b]), image.shape, 0.3
    )
    return mask


@kernel
def _search_blocks(
    band: Image, values: Image, columns: Image, counts: Image, found: Image, row: int
) -> None:
    for block in range(len(columns) - 1):
        # Two tables in turn: neighbours are often equal, and would wait for each other's count.
        for y in range(len(band)):
            pixels = band[y, columns[block] : columns[block + 1]]
            for x in range(len(pixels)):
                counts[x & 1, pixels[x]] += 1
        n = s = w = d = best_top = 0.0
        best, best_bottom, dark_mean, bright_mean = -1, 1.0, np.nan, np.nan
        for level in range(len(values)):
            count = counts[0, level] + counts[1, level]
            if count:
                n, s = n + count, s + count * values[level]
        for level in range(len(values)):
            count = counts[0, level] + counts[1, level]
            if count:
                counts[0, level] = counts[1, level] = 0
                w, d = w + count, d + count * values[level]
                top, bottom = (s * w - n * d) ** 2, w * (n - w)
                if best < 0:
                    best, dark_mean, bright_mean = level, values[level], values[level]
                if bottom > 0 and top * best_bottom > best_top * bottom * BEYOND_ROUNDING:
                    best, best_top, best_bottom = level, top, bottom
                    dark_mean, bright_mean = d / w, (s - d) / (n - w)
        found[0, row, block] = max(best, 0)
        found[1, row, block] = bright_mean - dark_mean if n else 0
        found[2, row, block] = (bright_mean + dark_mean) / 2
        found[3, row, block] = s / n


@kernel
def _cut_rows(image: Image, lines: Image, places: Image, dark: bool, mask: Mask) -> None:
    for y in range(len(image)):
        line = int(places[y])
        upper, lower = lines[line], lines[min(line + 1, len(lines) - 1)]
        share = places[y] - np.floor(places[y])
        for x in range(image.shape[1]):
            mask[y, x] = (image[y, x] > upper[x] + share * (lower[x] - upper[x])) != dark
