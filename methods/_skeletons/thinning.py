"""Skeletons. For all of them, what lies outside the image is background."""

from typing import Annotated

import numpy as np

from .._core import Element, ElementLike, Mask, MethodError, Param, as_element, copy_mask, method
from .._kernels.bits import Bits
from .._morphology.basic import DILATE, ERODE, MOST_REPEATS, holds_origin, in_turn
from .._morphology.spread_kernel import margin_for, spread
from .thinning_kernel import thin

_LANTUEJOUL = "Lantuéjoul (1978); Maragos and Schafer (1986)"

SkeletonSe = Annotated[ElementLike, Param("The structuring element. It must hold its origin.")]


@method(
    "skeleton",
    source="Zhang and Suen, A fast parallel algorithm for thinning (1984)",
    aliases=("skeletonize", "thinning", "THINNING_ZHANGSUEN", "centre line"),
)
def zhang_suen(mask: Mask) -> Mask:
    """Thin objects to lines one pixel wide, by the classic algorithm.

    With neighbours p2…p9 clockwise from north, delete at once every pixel that has 2 to 6
    object neighbours, exactly one 0→1 step round it, and p2·p4·p6 = p4·p6·p8 = 0. Then do the
    same with p2·p4·p8 = p2·p6·p8 = 0, and repeat until nothing changes.

    As published, it erases a lone 2 × 2 block, any blob that thins to one, and most of a
    diagonal that is two pixels thick. `guo-hall` does not.

    Example:
        >>> mask = np.pad(np.ones((3, 7), bool), 1)
        >>> zhang_suen(mask)[2].astype(int)
        array([0, 0, 1, 1, 1, 1, 0, 0, 0])
    """
    return thin(mask, guo_hall=False)


@method(
    "skeleton",
    source="Guo and Hall, Parallel thinning with two-subiteration algorithms (1989)",
    aliases=("thin", "skeletonize", "thinning", "THINNING_GUOHALL", "centre line"),
)
def guo_hall(mask: Mask) -> Mask:
    """Thin objects to lines one pixel wide, keeping every object and hole.

    Delete at once every pixel whose neighbours form one 8-connected group, that is no line's
    end, and that lies on the north-east side. Then do the same on the south-west side, and
    repeat until nothing changes.

    Example:
        >>> mask = np.pad(np.ones((3, 7), bool), 1)
        >>> guo_hall(mask)[2].astype(int)
        array([0, 0, 1, 1, 1, 1, 1, 0, 0])
    """
    return thin(mask, guo_hall=True)


@method("skeleton", source=_LANTUEJOUL, aliases=("morphological skeleton", "medial axis"))
def skeleton(mask: Mask, se: SkeletonSe = "square:3") -> Mask:
    """Mark the centres of the largest elements that fit: the morphological skeleton.

    The union, over k, of the k-th erosion minus its opening. The mask can be rebuilt from these
    subsets (see `restore`), but they need not be connected.

    Example:
        >>> mask = np.pad(np.ones((3, 7), bool), 1)
        >>> skeleton(mask)[2].astype(int)
        array([0, 0, 1, 1, 1, 1, 1, 0, 0])
    """
    element = _with_origin(se)
    if np.count_nonzero(element.footprint) == 1:
        return copy_mask(mask)
    padded, picture = _surround(mask, element)
    eroded = Bits.pack(padded, margin_for(element))
    union, background = eroded.blank(), ~eroded
    while eroded.words.any():
        background = spread(background, element, mirrored=False)
        following = ~background
        union.words[:] |= eroded.words & ~spread(following, element, mirrored=True).words
        eroded = following
    return union.unpack()[picture].copy()


@method("skeleton", gives="mask", source=_LANTUEJOUL, aliases=("inverse skeleton",))
def restore(
    mask: Mask,
    se: SkeletonSe = "square:3",
    min_radius: Annotated[int, Param("The first subset to use.", 0, MOST_REPEATS)] = 1,
) -> Mask:
    """Rebuild a mask from its morphological skeleton, without the finest parts.

    Takes the mask itself, since a picture of its skeleton does not say which subset a pixel is
    in. Each subset k from `min-radius` up is dilated k times. Their union equals `min-radius`
    erosions followed by as many dilations, and is computed so. With 0 it is the input exactly.

    Example:
        >>> mask = np.pad(np.ones((3, 7), bool), 1)
        >>> mask[0, 4] = True
        >>> int(mask.sum()), int(restore(mask).sum())
        (22, 21)
    """
    element = _with_origin(se)
    if min_radius == 0:
        return copy_mask(mask)
    padded, picture = _surround(mask, element)
    return in_turn(padded, element, ERODE * min_radius + DILATE * min_radius)[picture].copy()


def _with_origin(se: ElementLike) -> Element:
    element = as_element(se)
    if not holds_origin(element):
        raise MethodError("the element must hold its origin, the pixel at its centre")
    return element


def _surround(mask: Mask, element: Element) -> tuple[Mask, tuple[slice, slice]]:
    """The mask with as much background round it as the element reaches, and where it lies."""
    rows, columns = (side // 2 for side in element.footprint.shape)
    picture = np.s_[rows : rows + mask.shape[0], columns : columns + mask.shape[1]]
    return np.pad(mask, ((rows, rows), (columns, columns))), picture
