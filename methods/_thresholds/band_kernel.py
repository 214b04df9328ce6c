"""Comparing 8 and 16 bits with two levels in one pass, where NumPy would take three."""

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import kernel


def between(image: Image, low: int, high: int) -> Mask:
    """Where low ≤ value ≤ high."""
    low, high = max(low, 0), min(high, np.iinfo(image.dtype).max)
    if low > high:
        return np.zeros(image.shape, bool)
    mask = np.empty(image.shape, bool)
    _between(image.ravel(), np.array([low, high], image.dtype), mask.ravel())
    return mask


@kernel
def _between(values: Image, levels: Image, mask: Mask) -> None:
    low, high = levels[0], levels[1]
    for index in range(len(values)):
        mask[index] = (low <= values[index]) & (values[index] <= high)
