"""Adaptive thresholds at a fixed distance from the mean of each pixel's surroundings."""

from typing import Annotated

import numpy as np

from .._core import (
    Image,
    Mask,
    Objects,
    Param,
    Window,
    method,
    white_level,
)
from .._kernels.borders import Border
from .._kernels.windows import over_gaussian_windows
from .dim import Dim
from .local_mean_kernel import cut_at_means
from .window_cuts import (
    Sink,
    cut_in_bands,
    from_windows,
    offer_map,
    reported,
    side,
)

_OFFSET = 0.08

Offset = Annotated[
    float | None,
    Param("How far objects stand out from the mean. Auto is 8% of white.", levels=True),
]


@method(
    "threshold",
    skips_gaps=True,
    source="Gonzalez and Woods, Digital Image Processing",
    aliases=(
        "adaptive",
        "adaptiveThreshold",
        "ADAPTIVE_THRESH_MEAN_C",
        "threshold_local",
        "bradley",
    ),
)
def local_mean(
    image: Image,
    size: Window = 51,
    offset: Offset = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Keep what stands out from the mean of its window.

    t = m − offset for dark objects, and m + offset for bright ones. The image is reflected at
    its edge. Objects wider than the window come out hollow.

    Example:
        >>> page = np.array([[230, 120, 220, 200, 180, 60, 160]], np.uint8)
        >>> local_mean(page, 3, objects="dark").nonzero()[1]
        array([1, 5])
    """
    white = white_level(image, white)
    offset = reported("offset", offset, _OFFSET * white)
    shift = side(objects) * offset
    thresholds = from_windows(lambda m, _: m + shift, image, size, Border.REFLECT)
    if image.dtype in (np.uint8, np.uint16):
        offer_map(thresholds, image)
        mask = cut_at_means(image, size, shift, objects == "dark")
    else:
        mask = cut_in_bands(thresholds, image, objects)
    if dim := Dim.behind(mask, image, white):
        dim.advise(offset=(offset, _OFFSET * dim.span))
    return mask


@method(
    "threshold",
    skips_gaps=True,
    source="Gonzalez and Woods, Digital Image Processing",
    aliases=("adaptive", "ADAPTIVE_THRESH_GAUSSIAN_C", "threshold_local"),
)
def local_gaussian(
    image: Image,
    size: Window = 51,
    offset: Offset = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Keep what stands out from the Gaussian-weighted mean of its surroundings.

    As `local-mean`, with weights of deviation σ = (size − 1) / 6. Above size 61 the mean is found
    by a shorter route, to within 1/10,000 of the image's range, so that size costs nothing more.

    Example:
        >>> page = np.array([[230, 120, 220, 200, 180, 60, 160]], np.uint8)
        >>> local_gaussian(page, 7, objects="dark").nonzero()[1]
        array([1, 5])
    """
    white = white_level(image, white)
    offset = reported("offset", offset, _OFFSET * white)
    shift = side(objects) * offset

    def thresholds(sink: Sink) -> None:
        over_gaussian_windows(image, (size - 1) / 6, lambda rows, m: sink(rows, m + shift))

    mask = cut_in_bands(thresholds, image, objects)
    if dim := Dim.behind(mask, image, white):
        dim.advise(offset=(offset, _OFFSET * dim.span))
    return mask
