"""Connected regions of a mask: labelling, counting and choosing them."""

import numpy as np

from .._core import Image, Mask, as_image, copy_mask
from .._kernels.bits import Bits
from .._kernels.runs import Regions


def regions(mask: Mask, connectivity: int = 8, background: bool = False) -> Regions:
    """The regions of the mask's objects, or of its background."""
    return Regions.find(_pack(mask, background), connectivity)


def label(mask: Mask, connectivity: int = 8) -> tuple[Image, int]:
    """Number the objects from 1 in reading order, with 0 for background, and count them."""
    found = regions(mask, connectivity)
    labels = np.zeros(mask.shape, np.int32)
    labels[copy_mask(mask)] = np.repeat(found.labels.astype(np.int32) + 1, found.lengths)
    return labels, found.count


def count_objects(mask: Mask) -> int:
    return regions(mask).count


def count_holes(mask: Mask) -> int:
    """The 4-connected regions of background that do not reach the border."""
    return int(np.count_nonzero(~regions(mask, 4, background=True).at_border()))


def keep_touched(mask: Mask, seeds: Mask, connectivity: int = 8) -> Mask:
    """The regions of `mask` that hold a pixel of `seeds`, which has the same shape."""
    found = regions(mask, connectivity)
    return found.select(found.touching(_pack(seeds))).unpack()


def _pack(mask: Mask, invert: bool = False) -> Bits:
    return Bits.pack(as_image(mask).astype(bool, copy=False), invert=invert)
