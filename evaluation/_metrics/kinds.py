"""What a pipeline's result should be scored as."""

from collections.abc import Iterable

import numpy as np

from ...methods._core import Family, Kind, Mask
from ...methods._pipeline import Step


def scored_kind(steps: Iterable[Step]) -> Kind:
    """The kind that the steps of an expanded pipeline give, by what it depicts.

    A thresholded edge strength is a mask to the next step, but what it marks is edges; and edges
    whose insides were filled, or that were labelled, are objects again.
    """
    kind, outlines = Kind.ANY, False
    for step in steps:
        kind = step.gives(kind)
        marks = step.method.marks
        if step.method.family is Family.EDGE or kind is Kind.EDGES or marks == "edges":
            outlines = True
        if (marks == "objects" and kind is not Kind.ANY) or kind is Kind.LABELS:
            kind, outlines = kind if kind in (Kind.GREY, Kind.LABELS) else Kind.MASK, False
    return Kind.EDGES if outlines and kind not in (Kind.GREY, Kind.ANY) else kind


def is_thin(mask: Mask, pixels_a_square: int = 20) -> bool:
    """Whether it is lines one pixel wide, which fill hardly any square of 2 × 2."""
    pairs, pixels = mask[:-1] & mask[1:], np.count_nonzero(mask)
    squares = np.count_nonzero(pairs[:, :-1] & pairs[:, 1:])
    # Even a short skeleton may have one square, at a crossing.
    return bool(pixels and pixels_a_square * (squares - 0.6) < pixels)
