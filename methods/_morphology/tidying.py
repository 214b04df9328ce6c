"""Cleaning a mask, at the scale of its own objects."""

from typing import Annotated

from ._arrays import Mask
from ._declaration import method
from ._findings import findings
from ._parameters import Param
from ._reconstruction import fill_holes, remove_small
from ._sizes import LARGEST_OBJECT, mean_width


@method("morphology", takes="mask")
def tidy(
    mask: Mask,
    specks: Annotated[
        float, Param("The least area of an object, in squared widths.", 0, 100, search=(0.05, 2))
    ] = 0.4,
    holes: Annotated[
        float, Param("The largest hole to fill, in squared widths.", 0, 100, search=(0, 4))
    ] = 0.4,
    width: Annotated[
        float | None, Param("The objects' mean width, in pixels.", 1, LARGEST_OBJECT, 0.5)
    ] = None,
) -> Mask:
    """Fill holes and remove specks that are small for this mask's objects, at any resolution.

    Areas are counted in squares of the objects' mean width, which is twice their area over the
    length of their outline: a stroke's width, or a disc's radius. A disc's area is then π.
    """
    # Pinholes are mostly outline, and would make the objects seem thin.
    width = width or mean_width(fill_holes(mask, int(holes * mean_width(mask) ** 2)))
    findings().figures["width"] = width
    return remove_small(fill_holes(mask, int(holes * width**2)), int(specks * width**2))
