"""References for morphology and skeletons."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from skimage import morphology, segmentation

from ...methods._core import Image, Mask
from .erosion import Operators
from .model import Agreement, Answer, Case, Reference, Run, equivalent_if, related

_BASIC = "skimage.morphology.erosion and dilation"
_REGROWN = "skimage.morphology.reconstruction; for masks, scipy.ndimage.binary_propagation"


def _with_element(formula: Callable[[Operators, Image, Case], Image]) -> Callable[[Case], Run]:
    def prepare(case: Case) -> Run:
        operators = Operators(case.values["se"], case.image)
        return lambda: Answer(formula(operators, case.image, case))

    return prepare


def _repeated(operation: Callable[[Operators, Image, int], Image]) -> Callable[[Case], Run]:
    return _with_element(lambda se, image, case: operation(se, image, case.values["times"]))


def _plain(formula: Callable[[Case], Image]) -> Callable[[Case], Run]:
    return lambda case: lambda: Answer(formula(case))


def _minus(upper: Image, lower: Image) -> Image:
    if upper.dtype == bool:
        return np.logical_and(upper, ~lower)
    wide = np.int64 if upper.dtype.kind == "i" else upper.dtype
    result: Image = np.subtract(np.maximum(upper, lower), lower, dtype=wide)
    return result


def _flatten(se: Operators, image: Image, case: Case) -> Image:
    if case.objects == "bright":
        return _minus(image, se.open(image))
    black = min(0.0, float(image.min()))
    ink, light = image - black, se.close(image) - black
    flat = np.divide(ink, light, out=np.ones_like(ink), where=light > 0) * case.white
    if image.dtype.kind != "f":
        flat = np.minimum(np.rint(flat), np.iinfo(image.dtype).max)
    return np.asarray(flat, image.dtype)


def _within_rounding(case: Case, ours: Answer, theirs: Answer) -> Agreement:
    allowed = case.white * 1e-6 if case.image.dtype.kind == "f" else 1
    return equivalent_if(abs(ours.image.astype(float) - theirs.image).max() <= allowed)


def _rank(case: Case) -> int:
    """Our connectivity as scikit-image names it."""
    return 2 if case.values["connectivity"] == 8 else 1


def _neighbours(case: Case) -> Mask:
    return np.asarray(ndimage.generate_binary_structure(2, _rank(case)))


def _regrow(marker: Image, case: Case, method: str) -> Image:
    image, neighbours = case.image, _neighbours(case)
    marker = np.minimum(marker, image) if method == "dilation" else np.maximum(marker, image)
    if image.dtype != bool:
        return np.asarray(morphology.reconstruction(marker, image, method, neighbours), image.dtype)
    if method == "dilation":
        return np.asarray(ndimage.binary_propagation(marker, neighbours, image))
    return np.asarray(~ndimage.binary_propagation(~marker, neighbours, ~image))


def _fill_holes(case: Case) -> Image:
    image, largest = case.image, case.values["max-size"]
    if image.dtype == bool:
        filled: Image = ndimage.binary_fill_holes(image, _neighbours(case))
    else:
        marker = image.copy()
        marker[1:-1, 1:-1] = image.max()
        filled = _regrow(marker, case, "erosion")
    return (
        filled
        if largest is None
        else np.where(_larger(filled > image, largest, case), image, filled)
    )


def _larger(mask: Mask, size: int, case: Case) -> Mask:
    kept: Mask = morphology.remove_small_objects(mask, max_size=size, connectivity=_rank(case))
    return kept


def _clear_border(case: Case) -> Mask:
    # It joins diagonal neighbours unless they have different labels already.
    labels = case.image if _rank(case) == 2 else ndimage.label(case.image)[0]
    return np.asarray(segmentation.clear_border(labels), bool)


def _boundary(case: Case) -> Run:
    if str(case.values["se"]) != "cross:1":
        return _with_element(lambda se, mask, _: _minus(mask, se.erode(mask)))(case)
    return lambda: Answer(segmentation.find_boundaries(case.image, connectivity=1, mode="inner"))


def _surrounded(formula: Callable[[Operators, Mask, Case], Mask]) -> Callable[[Case], Run]:
    """With background outside the image."""

    def inside(se: Operators, mask: Mask, case: Case) -> Mask:
        margin = max(case.values["se"].footprint.shape)
        return formula(se, np.pad(mask, margin), case)[margin:-margin, margin:-margin]

    return _with_element(inside)


def _skeleton(se: Operators, eroded: Mask, _: Case) -> Mask:
    union = np.zeros_like(eroded)
    while eroded.any():
        following = se.erode(eroded)
        if np.array_equal(following, eroded):
            return eroded
        union |= eroded & ~se.dilate(following)
        eroded = following
    return union


ROWS = {
    "erode": Reference("skimage.morphology.erosion", _repeated(Operators.erode)),
    "dilate": Reference("skimage.morphology.dilation", _repeated(Operators.dilate)),
    "open": Reference(_BASIC, _repeated(Operators.open)),
    "close": Reference(_BASIC, _repeated(Operators.close)),
    "tophat": Reference(_BASIC, _with_element(lambda se, f, _: _minus(f, se.open(f)))),
    "bottomhat": Reference(_BASIC, _with_element(lambda se, f, _: _minus(se.close(f), f))),
    "gradient": Reference(
        _BASIC, _with_element(lambda se, f, _: _minus(se.dilate(f), se.erode(f)))
    ),
    "smooth": Reference(_BASIC, _with_element(lambda se, f, _: se.close(se.open(f)))),
    "flatten": Reference(f"{_BASIC}, within one level", _with_element(_flatten), _within_rounding),
    "boundary": Reference('skimage.segmentation.find_boundaries(mode="inner")', _boundary),
    "open-by-reconstruction": Reference(
        _REGROWN, _with_element(lambda se, f, case: _regrow(se.erode(f), case, "dilation"))
    ),
    "close-by-reconstruction": Reference(
        _REGROWN, _with_element(lambda se, f, case: _regrow(se.dilate(f), case, "erosion"))
    ),
    "fill-holes": Reference(
        "scipy.ndimage.binary_fill_holes; for grey, skimage.morphology.reconstruction",
        _plain(_fill_holes),
    ),
    "clear-border": Reference("skimage.segmentation.clear_border", _plain(_clear_border)),
    "remove-small": Reference(
        "skimage.morphology.remove_small_objects",
        _plain(lambda case: _larger(case.image, max(case.values["min-size"] - 1, 0), case)),
    ),
    "zhang-suen": Reference(
        "skimage.morphology.skeletonize, a related algorithm",
        _plain(lambda case: morphology.skeletonize(case.image, method="zhang")),
        related,
    ),
    "guo-hall": Reference(
        "skimage.morphology.thin", _plain(lambda case: morphology.thin(case.image))
    ),
    "skeleton": Reference(_BASIC, _surrounded(_skeleton)),
    "restore": Reference(
        _BASIC, _surrounded(lambda se, f, case: se.open(f, case.values["min-radius"]))
    ),
}
