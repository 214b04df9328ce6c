"""Methods that keep or remove whole regions, and so leave every outline as it was."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._core import (
    Connectivity,
    Image,
    Mask,
    MethodError,
    Param,
    Se,
    as_image,
    extent,
    finite_pixels,
    method,
    quote,
    restore_gaps,
)
from .basic import DILATE, ERODE, in_turn
from .components import keep_touched, regions
from .regrow_kernel import regrow

_VINCENT = "Vincent, Morphological grayscale reconstruction in image analysis (1993)"
_SOILLE = "Soille, Morphological Image Analysis (2003)"


def reconstruct(marker: ArrayLike, mask: ArrayLike, connectivity: Literal[4, 8] = 8) -> Image:
    """Dilate `marker` again and again, never past `mask`, until nothing changes.

    For bool arrays, this gives the regions of `mask` that `marker` touches. Grey images are
    treated so at every level. Nothing passes through a pixel of `mask` that is not finite.
    """
    seeds, ceiling = as_image(marker), as_image(mask)
    if seeds.shape != ceiling.shape:
        raise MethodError(f"the marker has shape {seeds.shape}, but the mask {ceiling.shape}")
    if connectivity not in (4, 8):
        raise MethodError(f"connectivity must be 4 or 8, not {quote(connectivity)}")
    if ceiling.dtype == bool:
        return keep_touched(ceiling, seeds, connectivity)
    if seeds.dtype == bool:
        seeds = np.where(seeds, ceiling, extent(ceiling)[0])
    common = np.result_type(seeds, ceiling)
    seeds, ceiling = seeds.astype(common, copy=False), ceiling.astype(common, copy=False)
    valid = finite_pixels(ceiling)
    if valid is None and finite_pixels(seeds) is None:
        return regrow(seeds, ceiling, connectivity)
    floor = min(extent(seeds)[0], extent(ceiling)[0])
    seeds = np.where(np.isnan(seeds), floor, np.maximum(seeds, floor))
    grown = regrow(seeds, np.where(np.isfinite(ceiling), ceiling, floor), connectivity)
    return grown if valid is None else restore_gaps(grown, valid)


@method("morphology", source=_VINCENT, skips_gaps=True)
def open_by_reconstruction(
    image: Image, se: Se = "square:3", connectivity: Connectivity = 8
) -> Image:
    """Keep whole the objects that the element fits into somewhere, and remove the others.

    Erode, then regrow what survived inside the original until it is stable.
    """
    return reconstruct(in_turn(image, se, ERODE), image, connectivity)


@method("morphology", source=_VINCENT, skips_gaps=True)
def close_by_reconstruction(
    image: Image, se: Se = "square:3", connectivity: Connectivity = 4
) -> Image:
    """Fill the holes that the element fits into nowhere, and leave the others whole.

    Dilate, then shrink back towards the original until it is stable. What regrows here is the
    background, so `connectivity` is the background's.
    """
    dilated = in_turn(image, se, DILATE)
    return _upside_down(reconstruct(_upside_down(dilated), _upside_down(image), connectivity))


@method("morphology", source=_SOILLE)
def fill_holes(
    image: Image,
    max_size: Annotated[
        int | None,
        Param("The largest hole to fill, in pixels; auto fills all.", 0, step=8, search=(4, 2000)),
    ] = None,
    connectivity: Connectivity = 4,
) -> Image:
    """Fill the background that cannot be reached from the image's border.

    `connectivity` is the background's. In a grey image, every dark basin is filled to the level
    at which it would spill, and a hole's size is that of the lake that it makes.
    """
    if image.dtype == bool:
        background = regions(image, connectivity, background=True)
        stays = background.at_border()
        if max_size is not None:
            stays |= background.sizes() > max_size
        return background.select(stays).unpack(invert=True)
    turned = _upside_down(image)
    marker = turned.copy()
    marker[1:-1, 1:-1] = turned.min()
    filled = _upside_down(regrow(marker, turned, connectivity))
    if max_size is None:
        return filled
    lakes = regions(filled > image, connectivity)
    return np.where(lakes.select(lakes.sizes() <= max_size).unpack(), filled, image)


@method("morphology", takes="mask", source=_SOILLE)
def clear_border(mask: Mask, connectivity: Connectivity = 8) -> Mask:
    """Remove the objects that touch the image's border."""
    objects = regions(mask, connectivity)
    return objects.select(~objects.at_border()).unpack()


@method("morphology", takes="mask", source=_SOILLE)
def remove_small(
    mask: Mask,
    min_size: Annotated[
        int, Param("The fewest pixels that an object may have.", 0, step=4, search=(2, 500))
    ] = 16,
    connectivity: Connectivity = 8,
) -> Mask:
    """Remove specks: keep the objects of at least `min-size` pixels."""
    objects = regions(mask, connectivity)
    return objects.select(objects.sizes() >= min_size).unpack()


def _upside_down(image: Image) -> Image:
    """The same dtype in the opposite order, exactly."""
    return -image if image.dtype.kind == "f" else ~image
