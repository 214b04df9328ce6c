"""Evening out the background, with a window that is sized by the objects themselves."""

import numpy as np

from .._core import (
    LARGEST_WINDOW,
    Image,
    Mask,
    Objects,
    cast_like,
    copy_mask,
    extent,
    findings,
    method,
    working_type,
)
from .._estimates import (
    Diameter,
    above_trend,
    as_plane,
    by_bands,
    cropped,
    measure_blobs,
    quantile,
    smoothed,
    subsample,
    trend,
    without_spikes,
)
from .smoothing import box

# Below this share of the light there is only noise to amplify, as in a scanner's margin.
_DIMMEST = 0.25


@method(
    "preparation",
    takes="any",
    gives="any",
    source="After Sternberg (1983)",
    aliases=("background subtraction", "illumination correction"),
)
def flatten_blobs(
    image: Image,
    diameter: Diameter = None,
    *,
    objects: Objects = "auto",
    region: Mask | None = None,
) -> Image:
    """Even out the light behind roundish objects, such as nuclei.

    The background is what remains when all that is narrower than four blobs, or than the
    largest of them, is taken away. It is smoothed, and divided out of dark blobs and
    subtracted from bright ones. A mask passes through.

    Example:
        >>> y, x = np.ogrid[:64, :64]
        >>> image = (x + 100 * (np.hypot(y - 32, x - 32) < 5)).astype(np.uint8)
        >>> flatten_blobs(image, objects="bright")[32, [4, 32, 60]]
        array([ 32, 131,  32], dtype=uint8)
    """
    if image.dtype == bool:
        return copy_mask(image)
    image, padded = cropped(image, region)
    plane = without_spikes(as_plane(image, objects))
    blobs = measure_blobs(plane, objects, diameter)
    findings().figures["diameter"] = blobs.diameter
    surface = trend(smoothed(plane, 2), blobs.span)
    # The blur would bend a slope at the image's edge, so the trend is kept out of it.
    level = smoothed(by_bands(np.subtract, plane, surface), max(1, blobs.diameter / 10))
    rest = above_trend(by_bands(np.add, surface, level), surface, blobs.span)
    rest = box(rest, min(int(blobs.span / 2) | 1, LARGEST_WINDOW))
    return padded(evened(image, by_bands(np.add, surface, rest), objects))


def evened(image: Image, background: Image, objects: Objects) -> Image:
    """The image as it would be on an even background. `background` is in its plane's units."""
    low, high = extent(image)
    if low == high:
        return image.copy()
    # The work is in halves, since the range of floats may be too large for one.
    black, half_range, exact = min(low, 0) / 2, high / 2 - low / 2, working_type(image)
    usual = quantile(subsample(background), 0.5 if objects == "bright" else 0.1)
    full = max(high / 2 - black - usual * half_range, 1e-6 * half_range)

    def even(pixels: Image, under: Image) -> Image:
        shift = (under - usual).astype(exact) * half_range
        halves = np.divide(pixels, 2, dtype=exact)
        with np.errstate(over="ignore"):
            if objects == "bright":
                halves -= shift
            else:
                light = full - shift
                halves = (halves - black - light) / np.maximum(light / full, _DIMMEST)
                halves += full + black
        return cast_like(2 * halves.clip(black, high / 2), image)

    return by_bands(even, image, background, dtype=image.dtype)
