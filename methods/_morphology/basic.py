"""Erosion, dilation, and what is made of them.

On a grey image these act on the values as they are, whatever the polarity: erosion darkens.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from .._core import (
    Element,
    ElementLike,
    Image,
    Mask,
    Objects,
    Param,
    Se,
    WideSe,
    as_element,
    cast_like,
    extent,
    finite_pixels,
    limits,
    method,
    restore_gaps,
    white_level,
    working_type,
)
from .._kernels.strips import over_strips
from .extremes_kernel import extreme
from .spread_kernel import spread_in_turn

MOST_REPEATS = 1000
ERODE, DILATE = [True], [False]
SERRA = "Serra, Image Analysis and Mathematical Morphology (1982)"

Times = Annotated[int, Param("How many times to repeat.", 1, MOST_REPEATS)]


@method("morphology", source=SERRA, skips_gaps=True)
def erode(image: Image, se: Se = "square:3", times: Times = 1) -> Image:
    """Shrink objects: keep the pixels where the whole element fits.

    On a grey image, the minimum under the element. Pixels outside the image are ignored.
    """
    return in_turn(image, se, ERODE * times)


@method("morphology", source=SERRA, skips_gaps=True)
def dilate(image: Image, se: Se = "square:3", times: Times = 1) -> Image:
    """Grow objects: put a copy of the element on every pixel.

    This is the Minkowski sum. On a grey image, the maximum under the mirrored element.
    """
    return in_turn(image, se, DILATE * times)


@method("morphology", name="open", source=SERRA, skips_gaps=True)
def opening(image: Image, se: Se = "square:3", times: Times = 1) -> Image:
    """Remove what the element does not fit into: specks, spurs and thin links.

    Erosion, then dilation; with `times`, that many of each. It never adds a pixel. On a grey
    image it removes bright details.
    """
    return in_turn(image, se, ERODE * times + DILATE * times)


@method("morphology", name="close", source=SERRA, skips_gaps=True)
def closing(image: Image, se: Se = "square:3", times: Times = 1) -> Image:
    """Fill what the element does not fit into: pinholes, cracks and narrow gaps.

    Dilation, then erosion; with `times`, that many of each. It never removes a pixel. On a grey
    image it removes dark details.
    """
    return in_turn(image, se, DILATE * times + ERODE * times)


@method("morphology", polarity="bright", source="Meyer (1979)", skips_gaps=True)
def tophat(image: Image, se: WideSe = "disk:15") -> Image:
    """Keep the bright details that are narrower than the element.

    The image minus its opening.
    """
    return difference(image, in_turn(image, se, ERODE + DILATE))


@method("morphology", polarity="bright", source="Meyer (1979)", skips_gaps=True)
def bottomhat(image: Image, se: WideSe = "disk:15") -> Image:
    """Keep the dark details that are narrower than the element, as bright ones.

    The closing minus the image.
    """
    return difference(in_turn(image, se, DILATE + ERODE), image)


@method("morphology", polarity="bright", source="Beucher (1990)", skips_gaps=True)
def gradient(image: Image, se: Se = "square:3") -> Image:
    """Mark both sides of every edge.

    The dilation minus the erosion, and never below 0.
    """
    return difference(in_turn(image, se, DILATE), in_turn(image, se, ERODE))


@method("morphology", source=SERRA, skips_gaps=True)
def smooth(image: Image, se: Se = "square:3") -> Image:
    """Remove bright and dark details that are narrower than the element.

    An opening, then a closing.
    """
    return in_turn(image, se, ERODE + DILATE + DILATE + ERODE)


@method("morphology", takes="mask", source=SERRA)
def boundary(mask: Mask, se: Se = "cross:1") -> Mask:
    """Keep the inner outline of each object.

    The mask minus its erosion. The default element gives an 8-connected line. Where an object
    meets the image's edge it has no outline.
    """
    return difference(mask, in_turn(mask, se, ERODE))


@method("preparation", source="Sternberg (1983)", skips_gaps=True)
def flatten(
    image: Image, se: WideSe = "disk:25", *, objects: Objects = "auto", white: float | None = None
) -> Image:
    """Remove uneven light.

    Under bright objects the background is the opening, and is subtracted. Under dark objects it
    is the closing, and is divided out, since ink takes a share of the light that falls on it:
    the background becomes white.
    """
    if objects == "bright":
        return difference(image, in_turn(image, se, ERODE + DILATE))
    background, exact = in_turn(image, se, DILATE + ERODE), working_type(image)
    paper = white_level(image, white)
    black = 0 if image.dtype.kind == "u" else min(0, extent(image)[0])

    def divide(start: int, stop: int) -> None:
        ink, light = (np.subtract(a[start:stop], black, dtype=exact) for a in (image, background))
        with np.errstate(invalid="ignore", divide="ignore"):
            ink /= light
        # Where no light falls there is no ink to see.
        np.fmin(ink, 1, out=ink)
        ink *= paper
        background[start:stop] = cast_like(ink, image)

    over_strips(divide, image.shape, 8)
    return background


def in_turn(image: Image, se: ElementLike, erosions: Sequence[bool]) -> Image:
    """Apply a sequence of ERODE and DILATE."""
    element = as_element(se)
    if image.dtype == bool:
        return spread_in_turn(image, element, erosions)
    valid = finite_pixels(image)
    # Where an element without its origin meets no pixel, a float would be left infinite.
    bounds = extent(image) if image.dtype.kind == "f" and not holds_origin(element) else None
    for lowest in erosions:
        known = image if valid is None else np.where(valid, image, limits(image)[lowest])
        image = extreme(known, element, lowest)
        if bounds:
            image.clip(*bounds, out=image)
    return image if valid is None else restore_gaps(image, valid)


def holds_origin(element: Element) -> bool:
    rows, columns = element.footprint.shape
    return bool(element.footprint[rows // 2, columns // 2])


def difference(upper: Image, lower: Image) -> Image:
    """How far `upper` is above `lower`. Signed integers become unsigned if that does not fit."""
    if upper.dtype == bool:
        return np.greater(upper, lower)
    result: Image = np.maximum(upper, lower)
    with np.errstate(invalid="ignore", over="ignore"):
        result -= lower
    if result.dtype.kind == "i" and result.min() < 0:
        return result.view(f"u{result.itemsize}")
    return result
