"""Connected components of a mask: labelling, counting and choosing them."""

import numpy as np

from .._core import Mask, as_image
from .._kernels.bits import Bits
from .._kernels.runs import Regions
from .basic import DILATE, ERODE, in_turn


def regions(mask: Mask, connectivity: int = 8, background: bool = False) -> Regions:
    """The regions of the mask's objects, or of its background."""
    return Regions.find(_pack(mask, background), connectivity)


def count_objects(mask: Mask) -> int:
    return regions(mask).count


def count_holes(mask: Mask) -> int:
    """The 4-connected regions of background that do not reach the border."""
    return int(np.count_nonzero(~regions(mask, 4, background=True).at_border()))


def keep_touched(mask: Mask, seeds: Mask, connectivity: int = 8) -> Mask:
    """The regions of `mask` that hold a pixel of `seeds`, which has the same shape."""
    found = regions(mask, connectivity)
    return found.select(found.touching(_pack(seeds))).unpack()


def border(shape: tuple[int, ...], region: Mask | None = None) -> Mask:
    """The pixels on the image's edge, and those beside or beyond the rim of `region`."""
    found = (
        np.zeros(shape, bool) if region is None else in_turn(_outside(region), "square:3", DILATE)
    )
    found[[0, -1]] = found[:, [0, -1]] = True
    return found


def reaches_border(found: Regions, region: Mask | None) -> Mask:
    """For each component, whether it holds a pixel of `border`."""
    if region is None:
        return found.at_border()
    return found.touching(_pack(border(region.shape, region)))


def _outside(region: Mask) -> Mask:
    """What lies beyond a region's rim. Dead pixels within it, too few for 3 × 3, make no rim."""
    gaps = regions(region, background=True)
    wide = gaps.touching(_pack(in_turn(~region, "square:3", ERODE)))
    return gaps.select(wide | gaps.at_border()).unpack()


def _pack(mask: Mask, invert: bool = False) -> Bits:
    return Bits.pack(as_image(mask).astype(bool, copy=False), invert=invert)
