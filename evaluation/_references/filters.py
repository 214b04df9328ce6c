"""References for blurs, the median and inversion."""

import numpy as np
from scipy import ndimage
from skimage import filters, util

from ...methods._core import cast_like, extent, working_type
from .model import Agreement, Answer, Case, DeclinedError, Reference, Run, equivalent_if

# SciPy's median keeps a table of size⁴ offsets, and reads size² values for every pixel.
_WIDEST_MEDIAN, _MOST_MEDIAN_READS = 61, 4e9


def nearly_equal(case: Case, ours: Answer, theirs: Answer) -> Agreement:
    """Within one level for integers, and within the rounding of 32 bits for floats."""
    allowed = max(map(abs, extent(case.image))) * 1e-5 if theirs.image.dtype.kind == "f" else 1
    return equivalent_if(np.abs(ours.image.astype(float) - theirs.image).max() <= allowed)


def gaussian(case: Case) -> Run:
    image, sigma = case.image, case.values["sigma"]
    return lambda: Answer(
        cast_like(
            filters.gaussian(image, sigma, mode="nearest", truncate=4, preserve_range=True), image
        )
    )


def _box(case: Case) -> Run:
    image, size, real = case.image, case.values["size"], working_type(case.image)
    return lambda: Answer(cast_like(ndimage.uniform_filter(image, size, real, "reflect"), image))


def _median(case: Case) -> Run:
    size, image = case.values["size"], case.image
    square, radius = np.ones((size, size), bool), size // 2
    if image.dtype in (bool, np.uint8) and size > 3:
        padded = np.pad(image.view(np.uint8), radius, "edge")
        middle = np.s_[radius:-radius, radius:-radius]
        return lambda: Answer(filters.rank.median(padded, square)[middle].view(image.dtype))
    if size > _WIDEST_MEDIAN or image.size * size**2 > _MOST_MEDIAN_READS:
        raise DeclinedError("its median of so wide a window would take too long")
    return lambda: Answer(filters.median(image, square, mode="nearest", behavior="ndimage"))


def _invert(case: Case) -> Run:
    """scikit-image inverts about the dtype's limit: its result is moved so that white gives 0."""
    image, white = case.image, case.white
    if image.dtype == bool or (image.dtype.kind == "i" and image.min() < 0):
        return lambda: Answer(util.invert(image))
    if image.dtype.kind != "f":
        white = min(max(int(white), int(image.max())), np.iinfo(image.dtype).max)
    black = util.invert(np.array(white, image.dtype), signed_float=True)
    if not black:
        return lambda: Answer(util.invert(image, signed_float=True))
    return lambda: Answer(util.invert(image, signed_float=True) - black)


ROWS = {
    "gaussian": Reference("skimage.filters.gaussian, within one level", gaussian, nearly_equal),
    "box": Reference("scipy.ndimage.uniform_filter, within one level", _box, nearly_equal),
    "median": Reference("skimage.filters.median; for 8 bits, filters.rank.median", _median),
    "invert": Reference("skimage.util.invert, moved to the data's white", _invert),
}
