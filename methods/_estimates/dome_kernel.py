"""The determinant of the Hessian where a plane curves down both ways, as it does on a blob."""

import numpy as np

from .._core import Image
from .._kernels.compiler import kernel
from .._kernels.strips import over_strips


def domes(plane: Image) -> Image:
    """The determinant at each pixel of a float32 plane. It is 0 on the edge."""
    out = np.zeros(plane.shape, np.float32)
    over_strips(lambda start, stop: _domes(plane, start, stop, out), plane.shape, 1)
    return out


@kernel
def _domes(plane: Image, start: int, stop: int, out: Image) -> None:
    zero, quarter = np.float32(0), np.float32(0.25)
    for y in range(max(start, 1), min(stop, len(plane) - 1)):
        above, here, below, row = plane[y - 1], plane[y], plane[y + 1], out[y]
        for x in range(len(row) - 2):
            twice = here[x + 1] + here[x + 1]
            xx, yy = here[x] + here[x + 2] - twice, above[x + 1] + below[x + 1] - twice
            xy = (above[x] + below[x + 2] - above[x + 2] - below[x]) * quarter
            determinant = xx * yy - xy * xy
            row[x + 1] = determinant if (xx < zero) & (determinant > zero) else zero
