"""From a mask to separate objects: connected components, and the watershed of those that touch."""

from typing import Annotated

import numpy as np

from .._core import LARGEST_OBJECT, Connectivity, Image, Mask, Param, findings, method
from .._estimates import smoothed
from .._morphology.components import regions
from .._morphology.tidying import mean_width
from .distance_kernel import euclidean_distance
from .watershed_kernel import watershed


@method(
    "objects",
    source="Rosenfeld and Pfaltz (1966)",
    aliases=("connected components", "connectedComponents", "bwlabel", "analyze particles"),
)
def label(mask: Mask, connectivity: Connectivity = 8) -> Image:
    """Give each connected component a number.

    They count from 1, in the order in which a scan by rows meets them. The background is 0.

    Example:
        >>> label(np.array([[1, 0, 1], [1, 0, 0]], bool))
        array([[1, 0, 2],
               [1, 0, 0]], dtype=int32)
    """
    return regions(mask, connectivity).numbered()


@method(
    "objects",
    gives="grey",
    polarity="bright",
    source="Felzenszwalb and Huttenlocher (2012)",
    aliases=("distance_transform_edt", "distanceTransform", "bwdist", "distance map", "EDM"),
)
def distance(mask: Mask) -> Image:
    """Give each foreground pixel its exact Euclidean distance to the background.

    The image's edge is no background, unless the mask has no other.

    Example:
        >>> distance(np.array([[0, 1, 1, 1, 0, 1]], bool))
        array([[0., 1., 2., 1., 0., 1.]], dtype=float32)
    """
    if mask.all():
        findings().notes.append("the mask has no background, so distances are to the image's edge")
    return euclidean_distance(mask)


@method(
    "objects",
    source="Beucher and Lantuéjoul (1979), with Grimaud's dynamics (1992)",
    aliases=("watershed", "declump", "separate touching objects", "instances"),
)
def split(
    mask: Mask,
    depth: Annotated[
        float,
        Param("How deep a neck must be, in radii.", 0.01, 2, 0.02, search=(0.03, 0.4)),
    ] = 0.1,
    radius: Annotated[
        float | None,
        Param("The radius of a typical object, in pixels.", 1, LARGEST_OBJECT, 0.5, pixels=1),
    ] = None,
) -> Image:
    """Label the objects, and cut touching ones apart at their necks.

    Example:
        >>> y, x = np.ogrid[:30, :50]
        >>> pair = (np.hypot(y - 15, x - 15) < 11) | (np.hypot(y - 15, x - 34) < 11)
        >>> int(label(pair).max()), int(split(pair).max())
        (1, 2)
    """
    findings().figures["radius"] = radius = radius or mean_width(mask)
    relief = np.log1p(smoothed(euclidean_distance(mask), max(1, radius / 10)) / (2 * radius))
    return watershed(np.pad(relief * mask, 1), depth / 3)
