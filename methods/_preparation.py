"""Steps that ready a grey image for a threshold: blurs and inversion."""

from typing import Annotated

import numpy as np

from ._arrays import Image, cast_like, extent, white_level
from ._declaration import method
from ._kernels.borders import Border, in_kernel_type
from ._kernels.gaussian import blur, precision_for
from ._kernels.windows import over_windows
from ._parameters import LARGEST_WINDOW, Param

LARGEST_SIGMA = LARGEST_WINDOW // 8

Side = Annotated[
    int, Param("Side of the window, in pixels.", 1, LARGEST_WINDOW, odd=True, search=(1, 15))
]


@method("preparation", skips_gaps=True, source="Gonzalez and Woods, Digital Image Processing")
def gaussian(
    image: Image,
    sigma: Annotated[
        float,
        Param("Standard deviation, in pixels.", 0, LARGEST_SIGMA, step=0.25, search=(0.3, 6)),
    ] = 1.0,
) -> Image:
    """Blur with a Gaussian, to quieten noise.

    Each pixel becomes the mean of its neighbours, weighted by exp(−d² / 2σ²) at distance d, out
    to 4σ along each axis. The image's edge pixels are repeated outwards. Integers are rounded.
    """
    source = in_kernel_type(image)
    blurred = blur(source, sigma, np.empty_like(source), precision_for(source))
    return blurred if source is image else cast_like(blurred, image)


@method("preparation", skips_gaps=True, source="Gonzalez and Woods, Digital Image Processing")
def box(image: Image, size: Side = 3) -> Image:
    """Blur with the plain mean of a square window.

    The image is reflected at its edge. Integers are rounded. Every size costs the same.
    """
    blurred = np.empty_like(image)

    def store(rows: slice, mean: Image, _: Image) -> None:
        blurred[rows] = cast_like(mean, image)

    over_windows(image, size, Border.REFLECT, store)
    return blurred


@method("preparation", takes="any", gives="any", polarity="flips", skips_gaps=True)
def invert(image: Image, *, white: float | None = None) -> Image:
    """Swap dark and bright, or a mask's objects and background.

    Each value v becomes white − v, where white is the data's own: 4095 for 12-bit data, also in
    a 16-bit file. Signed integers with negative values become −1 − v, which cannot overflow.
    Objects that were dark are bright afterwards, so a threshold still finds the same ones.
    """
    if image.dtype == bool:
        return image.view(np.uint8) == 0
    top = white_level(image, white)
    if image.dtype.kind == "f":
        return image.dtype.type(top) - image
    if image.dtype.kind == "i" and image.min() < 0:
        return ~image
    if image.dtype != np.uint8 or top < 255:
        # An earlier step may have left values above white.
        top = max(top, extent(image)[1])
    inverted: Image = image.dtype.type(min(int(top), np.iinfo(image.dtype).max)) - image
    return inverted
