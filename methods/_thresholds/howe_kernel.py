"""The terms of Howe's energy, in one pass over the image."""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import kernel
from .._kernels.strips import over_strips


def gains_and_links(
    plane: Image, edges: Mask, slope: float, level: float, contrast: float, shade: float
) -> tuple[Image, Mask, Mask]:
    """What each pixel gains by being ink, and whether it is tied to the next across and down.

    The gain is −Laplacian / slope + shade · min((value − level) / contrast, 1). A pixel on an
    edge is not tied to the neighbour on its paper side.
    """
    gains, (across, down) = np.empty_like(plane), np.empty((2, *plane.shape), bool)
    numbers = np.array([slope, level, contrast, shade], np.float32)

    def work(start: int, stop: int) -> None:
        line = np.empty(plane.shape[1] + 2, np.float32)
        _rows(plane, edges, numbers, start, stop, line, gains, across, down)

    over_strips(work, plane.shape, cost=1.5)
    return gains, across[:, :-1], down[:-1]


@kernel
def _rows(
    plane: Image,
    edges: Mask,
    numbers: Image,
    start: int,
    stop: int,
    line: Image,
    gains: Image,
    across: Mask,
    down: Mask,
) -> None:
    height, width = plane.shape
    slope, level, contrast, shade = numbers[0], numbers[1], numbers[2], numbers[3]
    for y in range(start, stop):
        under = min(y + 1, height - 1)
        above, here, below = plane[max(y - 1, 0)], plane[y], plane[under]
        line[0], line[width + 1] = here[0], here[width - 1]
        for x in range(width):
            line[x + 1] = here[x]
        for x in range(width):
            laplacian = above[x] + below[x] + line[x] + line[x + 2] - np.float32(4) * here[x]
            darkness = min((here[x] - level) / contrast, np.float32(1))
            gains[y, x] = laplacian / -slope + darkness * shade
        for x in range(width - 1):
            falls = here[x] > here[x + 1]
            across[y, x] = not (falls & edges[y, x]) | ((not falls) & edges[y, x + 1])
        for x in range(width):
            falls = here[x] > below[x]
            down[y, x] = not (falls & edges[y, x]) | ((not falls) & edges[under, x])
