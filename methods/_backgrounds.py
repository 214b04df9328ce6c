"""Evening out the background, with a window that is sized by the objects themselves."""

import numpy as np

from ._arrays import Image, Objects, cast_like, copy_mask, extent, working_type
from ._declaration import method
from ._findings import findings
from ._parameters import LARGEST_WINDOW
from ._planes import above_trend, as_plane, opened, smoothed, thinned, trend, without_spikes
from ._preparation import box
from ._reconstruction import fill_holes
from ._sizes import Diameter, Width, measure_blobs, stroke_width

# The window's side, in strokes.
_WINDOW = 4
# Below this share of the light there is only noise to amplify, as in a scanner's margin.
_DIMMEST = 0.25


@method("preparation", takes="any", gives="any", source="After Lu, Su and Tan (2010)")
def flatten_strokes(image: Image, width: Width = None, *, objects: Objects = "auto") -> Image:
    """Even out the paper behind writing: shadows, stains and the margins of a scan.

    The background is what remains when all that is narrower than four strokes is taken away.
    Islands up to three times that wide, such as a heading's letters, are taken away too, and
    bands along the image's edge are not. The background is divided out of dark writing and
    subtracted from bright writing. A mask passes through.
    """
    if image.dtype == bool:
        return copy_mask(image)
    plane = as_plane(image, objects)
    findings().figures["width"] = width = width or stroke_width(plane)
    side = _WINDOW * width
    near = opened(smoothed(plane, max(1, width / 6)), side, outwards=True)
    # The blur is for the grain alone. At a margin's edge it would leave a line behind.
    crisp = opened(plane, side, outwards=True)
    near = near.clip(crisp, crisp + 2 * max(0, np.quantile(thinned(near - crisp), 0.75)))
    far = opened(near, 3 * side, outwards=True)
    mainland = -fill_holes(-near)
    return _evened(image, np.maximum(mainland, far), objects)


@method("preparation", takes="any", gives="any", source="After Sternberg (1983)")
def flatten_blobs(image: Image, diameter: Diameter = None, *, objects: Objects = "auto") -> Image:
    """Even out the light behind roundish objects, such as nuclei.

    The background is what remains when all that is narrower than four blobs, or than the
    largest of them, is taken away. It is smoothed, and divided out of dark blobs and
    subtracted from bright ones. A mask passes through.
    """
    if image.dtype == bool:
        return copy_mask(image)
    plane = without_spikes(as_plane(image, objects))
    blobs = measure_blobs(plane, objects, diameter)
    findings().figures["diameter"] = blobs.diameter
    surface = trend(smoothed(plane, 2), blobs.span)
    # The blur would bend a slope at the image's edge, so the trend is kept out of it.
    smooth = surface + smoothed(plane - surface, max(1, blobs.diameter / 10))
    rest = above_trend(smooth, surface, blobs.span)
    return _evened(
        image, surface + box(rest, min(int(blobs.span / 2) | 1, LARGEST_WINDOW)), objects
    )


def _evened(image: Image, background: Image, objects: Objects) -> Image:
    """The image as it would be on an even background. `background` is in its plane's units."""
    low, high = extent(image)
    half_range, exact = high / 2 - low / 2, working_type(image)
    if half_range == 0:
        return image.copy()
    if objects == "bright":
        shift = (background - np.median(thinned(background))).astype(exact) * half_range
        with np.errstate(over="ignore"):  # Clipped below.
            evened = image - shift - shift
    else:
        # Shares of the way from black to the brightest pixel.
        darkest = low / high if low > 0 else 0
        light = 1 - background * (1 - darkest)
        full = max(float(np.quantile(thinned(light), 0.9)), 1e-6)
        shares = 1 - as_plane(image, objects) * (1 - darkest)
        shares = full + (shares - light) * (full / np.maximum(light, _DIMMEST * full))
        shares = shares.clip(0, 1).astype(exact)
        evened = shares * high + (1 - shares) * min(low, 0)
    return cast_like(evened.clip(min(low, 0), high), image)
