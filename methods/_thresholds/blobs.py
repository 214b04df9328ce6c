"""Cutting each blob at a share of its own height."""

from typing import Annotated

import numpy as np

from .._core import Image, Mask, Objects, Param, findings, method
from .._estimates import (
    Diameter,
    Heights,
    as_plane,
    grey_step,
    measure_blobs,
    smoothed,
    without_spikes,
)
from .._kernels.gradients import strength
from .._morphology.basic import DILATE, ERODE, boundary, in_turn
from .._morphology.components import keep_touched, label

# How much of the peak that a blob is cut by is the typical blob's, and not its own.
_TYPICAL = 0.3
# The slope of a blob's rim, in heights per diameter. A crisp disc comes to about 3.5.
_LEAST_SLOPE = 1.5


@method("threshold", source="Blob size after Lindeberg (1998)")
def peak_share(
    image: Image,
    share: Annotated[
        float,
        Param("Where to cut, from background (0) to peak (1).", 0, 1, 0.02, search=(0.2, 0.6)),
    ] = 0.39,
    faintest: Annotated[
        float,
        Param("The least peak, as a share of a typical one.", 0, 2, 0.02, search=(0.05, 0.7)),
    ] = 0.16,
    diameter: Diameter = None,
    *,
    objects: Objects = "auto",
) -> Mask:
    """Find dim blobs beside bright ones, by cutting each at a share of its own peak.

    A pixel's peak is the highest value of the blurred image within half a diameter. Its threshold
    is `share` of the way from the background to a mix of that peak (0.7) and the typical blob's
    (0.3). A blob is kept if it reaches `faintest`, stands out from the noise and has an edge,
    which haze has not.

    Dark blobs within much wider bodies, such as nuclei in stained cells, are measured from the
    body that they lie in. It expects an even background: see `flatten-blobs`.
    """
    plane = without_spikes(as_plane(image, objects))
    blobs = measure_blobs(plane, objects, diameter)
    findings().figures["diameter"] = size = blobs.diameter
    blur = max(1, size / 8)
    fine, coarse = smoothed(plane, max(0.5, size / 32)), smoothed(plane, blur)
    if blobs.embedded:
        findings().notes.append("the blobs lie in wider bodies, which count as background")
        bodies = _long_parts(coarse, size)
        fine, coarse = fine - bodies, coarse - bodies
        heights = Heights.of_cores(coarse)
    else:
        heights = Heights.of(plane, coarse, blur)
    fine -= heights.background
    coarse -= heights.background

    rounding = grey_step(image) * (1.1 if image.dtype.kind != "f" else 0)
    least = max(faintest * heights.typical, heights.clutter, rounding, 1e-5)
    peaks = in_turn(coarse, f"disk:{max(1, round(size / 2))}", DILATE)
    levels = np.maximum(share * ((1 - _TYPICAL) * peaks + _TYPICAL * heights.typical), 0.7 * least)
    # Sharpening opens the gaps between neighbours, which blur has half filled.
    fine += (fine - coarse) / 2
    mask = _with_edges(keep_touched(fine > levels, coarse > least), coarse, size)
    if not mask.any():
        findings().notes.append("no blob stands out from the background")
    return mask


def _long_parts(plane: Image, diameter: float) -> Image:
    """All that is longer than a blob in some direction: a cell's body, and its folds too."""
    length, parts = int(1.5 * diameter) | 1, np.zeros_like(plane)
    for angle in range(0, 180, 30):
        np.maximum(parts, in_turn(plane, f"line:{length}@{angle}", ERODE + DILATE), out=parts)
    return parts


def _with_edges(mask: Mask, heights: Image, diameter: float) -> Mask:
    """The regions whose rim is steep for their height."""
    (labels, count), rim = label(mask), boundary(mask)

    def count_and_mean(where: Mask, values: Image) -> tuple[Image, Image]:
        owners = labels[where]
        counts = np.bincount(owners, minlength=count + 1).clip(1)
        return counts, np.bincount(owners, values[where], count + 1) / counts

    area, height = count_and_mean(mask, heights)
    outline, slope = count_and_mean(rim, strength(heights, 1, 2, 1 / 8))
    steep = slope * np.maximum(diameter, 2 * area / outline) > _LEAST_SLOPE * height
    kept: Mask = steep[labels] & mask
    return kept
