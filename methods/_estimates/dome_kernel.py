"""The determinant of the Hessian where a plane curves down both ways, as it does on a blob."""

import numpy as np

from .._core import Image
from .._kernels.compiler import kernel
from .._kernels.strips import over_strips


def dome_sum(plane: Image, values: Image | None = None) -> float:
    """The sum of the determinants of a float32 plane, each times its pixel of `values` if given."""

    def add_up(start: int, stop: int) -> float:
        sums = np.zeros(plane.shape[1], np.float32)
        _add(plane, plane if values is None else values, values is not None, start, stop, sums)
        return float(sums.sum(dtype=np.float64))

    return sum(over_strips(add_up, plane.shape, 1))


@kernel
def _add(plane: Image, values: Image, weighted: bool, start: int, stop: int, sums: Image) -> None:
    """Each column has its own sum, so that the loop can be vectorised."""
    zero, quarter, one = np.float32(0), np.float32(0.25), np.float32(1)
    for y in range(max(start, 1), min(stop, len(plane) - 1)):
        above, here, below, factors = plane[y - 1], plane[y], plane[y + 1], values[y]
        for x in range(len(sums) - 2):
            twice = here[x + 1] + here[x + 1]
            xx, yy = here[x] + here[x + 2] - twice, above[x + 1] + below[x + 1] - twice
            xy = (above[x] + below[x + 2] - above[x + 2] - below[x]) * quarter
            determinant, factor = xx * yy - xy * xy, factors[x + 1]
            dome = determinant if (xx < zero) & (determinant > zero) else zero
            sums[x] += dome * (factor if weighted else one)
