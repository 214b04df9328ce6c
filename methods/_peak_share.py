"""Cutting each blob at a share of its own height."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ._arrays import Image, Mask, Objects
from ._components import keep_touched
from ._declaration import method
from ._findings import findings
from ._morphology import DILATE, in_turn
from ._noise import noise_deviation
from ._parameters import Param
from ._planes import as_plane, centre_and_spread, opened, smoothed, split, thinned
from ._sizes import Diameter, measure_blobs

# How much of the peak that a blob is cut by is the typical blob's, and not its own.
_TYPICAL = 0.3


@method("threshold", source="Blob size after Lindeberg (1998)")
def peak_share(
    image: Image,
    share: Annotated[
        float,
        Param("Where to cut, from background (0) to peak (1).", 0, 1, 0.02, search=(0.2, 0.6)),
    ] = 0.38,
    faintest: Annotated[
        float,
        Param("The least peak, as a share of a typical one.", 0, 2, 0.02, search=(0.05, 0.7)),
    ] = 0.18,
    diameter: Diameter = None,
    *,
    objects: Objects = "auto",
) -> Mask:
    """Find dim blobs beside bright ones, by cutting each at a share of its own peak.

    A pixel's peak is the highest value of the blurred image within half a diameter. Its threshold
    is `share` of the way from the background to a mix of that peak (0.7) and the typical blob's
    (0.3). A blob is kept if it reaches `faintest` and stands out from the noise.

    Dark blobs within much wider bodies, such as nuclei in stained cells, are measured from the
    body that they lie in. It expects an even background: see `flatten-blobs`.
    """
    plane = as_plane(image, objects)
    blobs = measure_blobs(plane, objects, diameter)
    findings().figures["diameter"] = size = blobs.diameter
    blur = max(1, size / 8)
    fine, coarse = smoothed(plane, max(0.7, size / 32)), smoothed(plane, blur)
    if blobs.embedded:
        findings().notes.append("the blobs lie in wider bodies, which count as background")
        bodies = opened(coarse, 1.2 * size)
        fine, coarse = fine - bodies, coarse - bodies
        heights = _Heights.of_cores(thinned(coarse))
    else:
        # A Gaussian leaves this much of the pixels' noise.
        heights = _Heights.of(thinned(coarse), noise_deviation(plane) / (2 * math.pi**0.5 * blur))
    fine -= heights.background
    coarse -= heights.background

    least = max(faintest * heights.typical, heights.clutter)
    peaks = in_turn(coarse, f"disk:{max(1, round(size / 2))}", DILATE)
    levels = np.maximum(share * ((1 - _TYPICAL) * peaks + _TYPICAL * heights.typical), 0.7 * least)
    # Sharpening opens the gaps between neighbours, which blur has half filled.
    fine += (fine - coarse) / 2
    mask = keep_touched(fine > levels, coarse > least)
    if not mask.any():
        findings().notes.append("no blob stands out from the background")
    return mask


@dataclass(frozen=True)
class _Heights:
    background: float
    # Above the background: a typical blob, and the most that is no blob.
    typical: float
    clutter: float

    @classmethod
    def of(cls, values: Image, noise: float) -> "_Heights":
        # On square roots, a few bright blobs do not push the dim ones into the background.
        roots = np.sqrt(np.maximum(values - np.quantile(values, 0.02), 0))
        upper = roots > split(roots)
        if upper.any():
            background, spread = centre_and_spread(values[~upper])
            typical = float(np.median(values[upper])) - background
            if typical > min(4 * spread, 10 * noise):
                return cls(background, typical, min(4 * spread, 0.6 * typical))
        # Otsu's threshold has split the noise: the field is empty, or nearly.
        background, spread = centre_and_spread(values)
        return cls(background, 5.5 * spread, 5.5 * spread)

    @classmethod
    def of_cores(cls, values: Image) -> "_Heights":
        """For what stands above the bodies, whose own folds and corners do so too."""
        clutter = split(values, values - values.min())
        return cls(0, 2 * clutter, clutter)
