"""Dilation by a ball, whose symmetry lets four pixels share each subtraction.

The two rows at the same distance above and below are merged first. Then, for each distance to
the side, a stretch of running maxima takes in that line's pixels on the left and on the right.
"""

import math

import numpy as np

from .._core import Image
from .._kernels.compiler import kernel
from .._kernels.lanes import STRETCH, fetch, larger, write, zero_rows
from .._kernels.strips import over_strips


def depth_under_ball(image: Image, drops: Image) -> Image:
    """How far each pixel lies below a ball that rests on the image, whose values are from 0 up."""
    radius, (height, width) = len(drops) - 1, image.shape
    # For each distance above or below, how many pixels the ball covers from its axis sideways.
    spans = np.array([min(math.isqrt(radius**2 - y * y) + 1, width) for y in range(radius + 1)])
    out, length = np.empty_like(image), math.ceil(width / STRETCH) * STRETCH + 2 * radius

    def work(start: int, stop: int) -> None:
        lines = zero_rows(2, image.dtype, length)
        _roll(image, drops, spans[:height], start, stop, lines, out)

    over_strips(work, image.shape, cost=0.01 * image.itemsize * spans.sum())
    return out


@kernel
def _roll(
    image: Image, drops: Image, spans: Image, start: int, stop: int, lines: Image, out: Image
) -> None:
    """`lines` holds the merged rows between margins of 0, and the running maxima."""
    radius, (height, width) = len(drops) - 1, image.shape
    merged = lines[0, radius:]
    for y in range(start, stop):
        for x in range(width):
            lines[1, x] = 0
        for distance in range(min(len(spans), max(y + 1, height - y))):
            above = y - distance if distance <= y else y + distance
            below = y + distance if y + distance < height else above
            for x in range(width):
                one, other = image[above, x], image[below, x]
                merged[x] = one if one > other else other
            for x in range(0, width, STRETCH):
                top = fetch(lines, 1, x)
                for side in range(spans[distance]):
                    drop = drops[distance, side]
                    left, right = (
                        fetch(lines, 0, radius + x - side),
                        fetch(lines, 0, radius + x + side),
                    )
                    # Raising the pair to the drop keeps unsigned values from wrapping round.
                    top = larger(top, larger(larger(left, right), drop) - drop)
                write(lines, 1, x, top)
        for x in range(width):
            out[y, x] = lines[1, x] - image[y, x]
