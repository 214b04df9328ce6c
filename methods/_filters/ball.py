"""Background subtraction with a rolling ball."""

from typing import Annotated

import numpy as np

from .._core import (
    LARGEST_OBJECT,
    Image,
    Mask,
    Objects,
    Param,
    extent,
    findings,
    method,
    white_level,
)
from .._estimates import as_plane, grey_step, in_image_units
from .ball_kernel import depth_under_ball


@method(
    "preparation",
    polarity="bright",
    skips_gaps=True,
    source="Sternberg, Biomedical image processing (1983)",
    aliases=("subtract background", "background subtraction"),
)
def rolling_ball(
    image: Image,
    radius: Annotated[
        int,
        Param(
            "The ball's radius, in pixels: more than any object's.",
            1,
            LARGEST_OBJECT,
            step=5,
            search=(5, 80),
            pixels=1,
        ),
    ] = 25,
    height: Annotated[
        float | None, Param("The ball's radius along the grey axis, in the image's units.", 0)
    ] = None,
    *,
    objects: Objects = "auto",
    region: Mask | None = None,
) -> Image:
    """Subtract the background that a ball traces as it rolls under the image.

    The background is the height of the ball's top when it is pushed up against the grey surface
    from below, as in scikit-image. For dark objects it rolls on top instead. The result is each
    pixel's distance from the background, so objects of either polarity are bright.

    Left to `auto`, the ball is round on 8-bit data, and is stretched with the range of deeper
    data, so that the bit depth does not matter. With `height` equal to `radius` it is
    scikit-image's at any depth. The cost grows with the square of the radius; `flatten` is faster.

    Example:
        >>> image = np.full((5, 5), 40, np.uint8)
        >>> image[2, 2] = 140
        >>> rolling_ball(image, radius=2, objects="bright")[2]
        array([  0,   0, 100,   0,   0], dtype=uint8)
    """
    if height is None:
        low, high = extent(image)
        span = np.array([[min(high - low, 1e300)]])
        levels = white_level(span) if image.dtype.kind == "f" else max(255, white_level(span))
        findings().figures["height"] = height = radius * (levels / 255)
    drops = _drops(radius, height)
    # The kernel looks for valleys. Gaps are set to 0, where they never hold the ball up.
    whole = image.dtype in (np.uint8, np.uint16)
    if whole:
        # Whole drops round the background down, and keep the arithmetic in the image's dtype.
        surface = image if objects == "dark" else ~image
        drops = np.minimum(drops, np.iinfo(image.dtype).max)
    else:
        surface = as_plane(image, "dark" if objects == "bright" else "bright")
        drops = np.minimum(drops * grey_step(image), 1)
    surface = surface if region is None else np.where(region, surface, 0)
    depth = depth_under_ball(surface, drops.astype(surface.dtype))
    return depth if whole else in_image_units(depth, image)


def _drops(radius: int, height: float) -> Image:
    """How far the ball's surface lies from its pole, at each offset in one quadrant."""
    squares = np.arange(radius + 1) ** 2
    rise = np.sqrt(np.maximum(radius**2 - np.add.outer(squares, squares), 0))
    drops: Image = (radius - rise) * (height / radius)
    return drops
