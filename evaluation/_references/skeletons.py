"""References for thinning and the morphological skeleton."""

from collections.abc import Callable

import numpy as np
from skimage import morphology

from ...methods._core import Mask
from .erosion import BASIC, Operators
from .model import Agreement, Answer, Case, Reference, Run, plain


def _surrounded(formula: Callable[[Operators, Mask, Case], Mask]) -> Callable[[Case], Run]:
    """With background outside the image."""

    def inside(case: Case) -> Mask:
        margin = max(case.values["se"].footprint.shape)
        operators, padded = Operators(case.values["se"], case.image), np.pad(case.image, margin)
        return formula(operators, padded, case)[margin:-margin, margin:-margin]

    return plain(inside)


def _skeleton(se: Operators, eroded: Mask, _: Case) -> Mask:
    union = np.zeros_like(eroded)
    while eroded.any():
        following = se.erode(eroded)
        if np.array_equal(following, eroded):
            return eroded
        union |= eroded & ~se.dilate(following)
        eroded = following
    return union


def _zhang_suen(mask: Mask) -> Mask:
    padded = np.pad(mask, 1)
    # The neighbours p2 to p9, clockwise from north.
    ring = np.array([(-1, 0), (-1, 1), (0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1)])
    while True:
        before = np.count_nonzero(padded)
        for first in True, False:
            y, x = np.nonzero(padded)
            p = np.array([padded[y + down, x + right] for down, right in ring])
            p2, p4, p6, p8 = p[::2]
            count, steps = p.sum(0), (~p & np.roll(p, -1, 0)).sum(0)
            needed = p4 & p6 & (p2 | p8) if first else p2 & p8 & (p4 | p6)
            padded[y, x] = (count < 2) | (count > 6) | (steps != 1) | needed
        if np.count_nonzero(padded) == before:
            return padded[1:-1, 1:-1]


def _as_published(case: Case, ours: Answer, theirs: Answer) -> Agreement:
    """scikit-image's variant deletes other pixels than the paper does, so the paper decides."""
    right = np.array_equal(ours.image, _zhang_suen(case.image))
    return Agreement.RELATED if right else Agreement.DIFFERENT


ROWS = {
    "zhang-suen": Reference(
        "skimage.morphology.skeletonize, a related algorithm; and its definition, on NumPy",
        plain(lambda case: morphology.skeletonize(case.image, method="zhang")),
        _as_published,
    ),
    "guo-hall": Reference(
        "skimage.morphology.thin", plain(lambda case: morphology.thin(case.image))
    ),
    "skeleton": Reference(BASIC, _surrounded(_skeleton)),
    "restore": Reference(
        BASIC, _surrounded(lambda se, f, case: se.open(f, case.values["min-radius"]))
    ),
}
