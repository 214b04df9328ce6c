"""Steps that prepare a grey image for a threshold: blurs, the median and inversion."""

from typing import Annotated

import numpy as np

from .._core import LARGEST_WINDOW, Image, Param, cast_like, copy_mask, extent, method, white_level
from .._kernels.borders import in_kernel_type
from .._kernels.box import window_mean
from .._kernels.gaussian import blur, precision_for
from .median_kernel import window_median

LARGEST_SIGMA = LARGEST_WINDOW // 8

Side = Annotated[
    int,
    Param("Side of the window, in pixels.", 1, LARGEST_WINDOW, odd=True, search=(1, 15), pixels=1),
]


@method(
    "preparation",
    skips_gaps=True,
    source="Gonzalez and Woods, Digital Image Processing",
    aliases=("blur", "denoise", "GaussianBlur", "gaussian_filter", "imgaussfilt", "low-pass"),
)
def gaussian(
    image: Image,
    sigma: Annotated[
        float,
        Param(
            "Standard deviation, in pixels.", 0, LARGEST_SIGMA, step=0.25, search=(0.3, 6), pixels=1
        ),
    ] = 1.0,
) -> Image:
    """Blur with a Gaussian, to denoise the image.

    Each pixel becomes the mean of its neighbours, weighted by exp(−d² / 2σ²) at distance d, out
    to 4σ along each axis. The image's edge pixels are repeated outwards. Integers are rounded.
    The cost grows in step with σ.

    Example:
        >>> image = np.array([[0, 0, 100, 0, 0]], np.uint8)
        >>> gaussian(image, sigma=1)
        array([[ 5, 24, 40, 24,  5]], dtype=uint8)
    """
    source = in_kernel_type(image)
    return _own_type(blur(source, sigma, np.empty_like(source), precision_for(source)), image)


@method(
    "preparation",
    skips_gaps=True,
    source="Gonzalez and Woods, Digital Image Processing",
    aliases=("blur", "mean filter", "uniform_filter", "boxFilter", "imboxfilt"),
)
def box(image: Image, size: Side = 3) -> Image:
    """Blur with the plain mean of a square window.

    The image is reflected at its edge. Integers are rounded. Every size from 5 up costs the same.

    Example:
        >>> image = np.array([[0, 0, 90, 0, 0]], np.uint8)
        >>> box(image, size=3)
        array([[ 0, 30, 30, 30,  0]], dtype=uint8)
    """
    return _own_type(window_mean(in_kernel_type(image), size), image)


@method(
    "preparation",
    takes="any",
    gives="any",
    source="Tukey, Exploratory Data Analysis (1977)",
    aliases=("denoise", "despeckle", "medianBlur", "median_filter", "medfilt2", "majority"),
)
def median(image: Image, size: Side = 3) -> Image:
    """Replace each pixel by the median of its window: specks go, and edges stay sharp.

    On a mask, the majority. The image's edge pixels are repeated outwards. It is exact at any
    depth. For 8-bit data all sizes from 11 up cost the same; for deeper data the cost grows with
    the size.

    Example:
        >>> image = np.array([[10, 200, 10, 10, 50, 50]], np.uint8)
        >>> median(image, size=3)
        array([[10, 10, 10, 10, 50, 50]], dtype=uint8)
    """
    if image.dtype == bool:
        return window_median(copy_mask(image).view(np.uint8), size).view(bool)
    return window_median(image, size)


@method(
    "preparation",
    takes="any",
    gives="any",
    polarity="flips",
    skips_gaps=True,
    aliases=("negative", "complement", "bitwise_not", "imcomplement"),
)
def invert(image: Image, *, white: float | None = None) -> Image:
    """Swap dark and bright, or a mask's objects and background.

    Each value v becomes white − v, where white is the data's own: 4095 for 12-bit data, also in
    a 16-bit file. Signed integers with negative values become −1 − v, which cannot overflow.
    Objects that were dark are bright afterwards, so a threshold still finds the same ones.

    Example:
        >>> invert(np.array([[0, 4000]], np.uint16))
        array([[4095,   95]], dtype=uint16)
    """
    if image.dtype == bool:
        return np.logical_not(image)
    top = white_level(image, white)
    if image.dtype.kind == "f":
        # Values near the type's limit, such as marks for missing data, leave no room for white.
        return np.asarray(
            -image if top > float(np.finfo(image.dtype).max) / 2 else float(top) - image
        )
    if image.dtype.kind == "i" and image.min() < 0:
        return ~image
    if top < np.iinfo(image.dtype).max:
        # An earlier step may have left values above white.
        top = max(top, extent(image)[1])
    inverted: Image = image.dtype.type(min(int(top), np.iinfo(image.dtype).max)) - image
    return inverted


def _own_type(blurred: Image, image: Image) -> Image:
    return blurred if blurred.dtype == image.dtype else cast_like(blurred, image)
