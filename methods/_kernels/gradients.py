"""3 × 3 derivatives, and Canny's thinning of their magnitude to its crests.

Each operator is a difference along one axis, smoothed along the other. Both start from the same
three rows, so one sweep leaves their weighted sum and their difference in two short lines, and a
second sweep reads the derivatives off those. The image's edge pixels are repeated outwards.
"""

from typing import Any

import numpy as np

from .._core import Image, working_type
from .borders import in_kernel_type
from .compiler import helper, kernel
from .strips import over_strips


def strength(image: Image, side: float, middle: float, scale: float, l1: bool = False) -> Image:
    """The gradient's length times `scale`, with derivatives smoothed by `side, middle, side`."""
    out = np.empty(image.shape, working_type(image))
    image = in_kernel_type(image)
    # The square of a float32 may not fit in one.
    real = np.float32 if image.dtype.kind == "u" else np.float64
    weights = np.array([side, middle, scale], real)

    def work(start: int, stop: int) -> None:
        lines = np.empty((2, image.shape[1] + 2), real)
        _strength_rows(image, weights, l1, start, stop, lines, out)

    over_strips(work, image.shape, cost=0.7)
    return out


def crests(blurred: Image, low: float, high: float, slack: float) -> tuple[Image, Image]:
    """The crests of the Sobel magnitude that reach `low`, and those that reach `high` too.

    Magnitudes that differ by less than `slack` count as equal. The outermost pixels are no crests.
    """
    weak, strong = np.zeros(blurred.shape, bool), np.zeros(blurred.shape, bool)
    height, width = blurred.shape
    levels = np.minimum([low, high, slack], np.finfo(np.float32).max).astype(np.float32)

    def work(start: int, stop: int) -> None:
        lines, ring = np.empty((2, width + 2), np.float32), np.empty((3, 3, width), np.float32)
        _crest_rows(
            blurred, levels, max(start, 1), min(stop, height - 1), lines, ring, weak, strong
        )

    if min(height, width) > 2:
        over_strips(work, blurred.shape, cost=1.5, overlap=2)
    return weak, strong


@helper
def _combine_rows(image: Image, y: int, side: Any, middle: Any, lines: Image) -> None:
    """Smooth down the columns into `lines[0]` and take differences into `lines[1]`."""
    real, (height, width) = lines.dtype.type, image.shape
    above, here, below = image[max(y - 1, 0)], image[y], image[min(y + 1, height - 1)]
    for x in range(width):
        lines[0, x + 1] = side * (real(above[x]) + real(below[x])) + middle * real(here[x])
        lines[1, x + 1] = real(below[x]) - real(above[x])
    for line in range(2):
        lines[line, 0], lines[line, width + 1] = lines[line, 1], lines[line, width]


@helper
def _derivatives(lines: Image, x: int, side: Any, middle: Any) -> tuple[float, float]:
    down = side * (lines[1, x] + lines[1, x + 2]) + middle * lines[1, x + 1]
    return down, lines[0, x + 2] - lines[0, x]


@kernel
def _strength_rows(
    image: Image, weights: Image, l1: bool, start: int, stop: int, lines: Image, out: Image
) -> None:
    side, middle, scale = weights[0], weights[1], weights[2]
    for y in range(start, stop):
        _combine_rows(image, y, side, middle, lines)
        for x in range(image.shape[1]):
            down, along = _derivatives(lines, x, side, middle)
            length = abs(down) + abs(along) if l1 else np.sqrt(down * down + along * along)
            out[y, x] = scale * length


@kernel
def _crest_rows(
    blurred: Image,
    levels: Image,
    start: int,
    stop: int,
    lines: Image,
    ring: Image,
    weak: Image,
    strong: Image,
) -> None:
    """`ring` holds the last three rows of both derivatives and of the magnitude."""
    side, middle = np.float32(1), np.float32(2)
    for y in range(start - 1, stop + 1):
        _combine_rows(blurred, y, side, middle, lines)
        newest = ring[y % 3]
        for x in range(blurred.shape[1]):
            down, along = _derivatives(lines, x, side, middle)
            newest[0, x], newest[1, x] = down, along
            newest[2, x] = np.sqrt(down * down + along * along)
        if y > start:
            above, here = ring[(y - 2) % 3, 2], ring[(y - 1) % 3]
            _mark_crests(above, here, newest[2], levels, weak[y - 1], strong[y - 1])


@helper
def _mark_crests(
    above: Image, here: Image, below: Image, levels: Image, weak: Image, strong: Image
) -> None:
    """Compare each magnitude with those one pixel up and down its gradient.

    Each of the two lies between a straight and a diagonal neighbour, and is interpolated. The
    loop has no branches, and it chooses among differences rather than among pixels: a choice
    between two loads would be compiled to a slow gather.
    """
    low, high, slack = levels[0], levels[1], levels[2]
    drop = np.float32(4) * slack
    for x in range(len(weak) - 2):
        own, down, along = here[2, x + 1], here[0, x + 1], here[1, x + 1]
        north, south = above[x + 1] - own, below[x + 1] - own
        west, east = here[2, x] - own, here[2, x + 2] - own
        steep, falling = abs(down) > abs(along), (down > 0) == (along > 0)
        share = (abs(along) if steep else abs(down)) / (abs(down) if steep else abs(along))
        straight = np.float32(1) - share
        to_right, to_left = share * np.float32(falling), share * np.float32(not falling)
        ahead = straight * (south if steep else east if falling else west)
        ahead += to_right * (below[x + 2] - own) + to_left * (below[x] - own)
        behind = straight * (north if steep else west if falling else east)
        behind += to_right * (above[x] - own) + to_left * (above[x + 2] - own)
        # Level with one neighbour is a crest two pixels wide. Level with both is a plain slope.
        crest = (ahead <= slack) & (behind <= slack) & ((ahead < -drop) | (behind < -drop))
        crest &= own >= low
        weak[x + 1], strong[x + 1] = crest, crest & (own >= high)
