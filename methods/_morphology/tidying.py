"""Cleaning a mask, at the scale of its own objects."""

import math
from typing import Annotated

import numpy as np

from .._core import LARGEST_OBJECT, Mask, Param, findings, method
from .reconstruction import fill_holes, remove_small


@method("morphology", takes="mask", aliases=("clean up", "denoise mask"))
def tidy(
    mask: Mask,
    specks: Annotated[
        float, Param("The least area of an object, in squared widths.", 0, 100, search=(0.05, 2))
    ] = 0.4,
    holes: Annotated[
        float, Param("The largest hole to fill, in squared widths.", 0, 100, search=(0, 4))
    ] = 0.4,
    width: Annotated[
        float | None, Param("The objects' mean width, in pixels.", 1, LARGEST_OBJECT, 0.5, pixels=1)
    ] = None,
    *,
    region: Mask | None = None,
) -> Mask:
    """Fill holes and remove specks that are small for this mask's objects, at any resolution.

    Areas are counted in squares of the objects' mean width, which is twice their area over the
    length of their outline: a stroke's width, or a disc's radius. A disc's area is then π.

    Example:
        >>> mask = np.pad(np.ones((20, 20), bool), 5)
        >>> mask[0, 0], mask[15, 15] = True, False
        >>> int(tidy(mask).sum()), bool(tidy(mask)[0, 0])
        (400, False)
    """
    # Pinholes are mostly outline, and would make the objects seem thin.
    width = width or mean_width(fill_holes(mask, int(holes * mean_width(mask) ** 2)))
    findings().figures["width"] = width
    filled = fill_holes(mask, int(holes * width**2), region=region)
    return remove_small(filled, int(specks * width**2))


def mean_width(mask: Mask) -> float:
    """Twice the area over the outline: a stroke's width, or a disc's radius. At least 1."""
    steps = np.count_nonzero(mask[1:] != mask[:-1]) + np.count_nonzero(mask[:, 1:] != mask[:, :-1])
    # Steps along the axes overstate an outline of any direction by 4/π.
    width = 2 * np.count_nonzero(mask) / max(1, steps * math.pi / 4)
    return float(min(max(width, 1), LARGEST_OBJECT))
