"""Scoring a result as what it is: a mask, a skeleton or edges."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ...imaging._overlays import outline
from ...methods import guo_hall
from ...methods._core import Image, Kind, Mask
from ...methods._morphology import count_holes, count_objects
from .counts import overlap
from .matching import Match, match_lines
from .outlines import Separation
from .target import Target

if TYPE_CHECKING:
    from ...datasets import Truth

CENTRE_LINE_TOLERANCE = 2.0

# The explorer and the tuner score many results against one truth.
_targets: "WeakKeyDictionary[Truth, Target]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Scores:
    """The metric columns of a result. None means that one does not apply."""

    iou: float | None = None
    dice: float | None = None
    precision: float | None = None
    recall: float | None = None
    mcc: float | None = None
    psnr: float | None = None
    drd: float | None = None
    boundary_f: float | None = None
    hausdorff_95: float | None = None
    centre_line_f: float | None = None
    objects_kept: float | None = None
    holes_kept: float | None = None
    object_count: int | None = None
    truth_object_count: int | None = None
    tp: int | None = None
    fp: int | None = None
    fn: int | None = None
    tn: int | None = None
    # What precision and recall of lines were divided by, so that they can be pooled.
    line_pixels: int | None = None
    truth_line_pixels: int | None = None


def headline(image: Image, kind: Kind, truth: "Truth | None") -> tuple[str, float] | None:
    """The name and value of the one score that suits a result, if this truth can give it."""
    if truth is None or image.dtype != bool:
        return None
    target = _targets.setdefault(truth, Target.of(truth))
    if kind is Kind.EDGES:
        return "boundary F", _match_edges(image, target).f
    if target.mask is None:
        return None
    if kind is Kind.SKELETON:
        return "centre-line F", _match_skeleton(image, target).f
    return "IoU", overlap(image, target.mask, target.valid).iou


def measure(result: Mask, kind: Kind, target: Target | None, thinned: Mask | None = None) -> Scores:
    """Every score that suits the kind. `thinned` is the mask that a skeleton was made from."""
    if kind is Kind.EDGES:
        if target is None:
            return Scores()
        match = _match_edges(result, target)
        return replace(_line_scores(match), boundary_f=match.f)
    scores = Scores()
    if target is not None and target.mask is not None:
        if kind is Kind.MASK:
            scores = _mask_scores(result, target)
        else:
            match = _match_skeleton(result, target)
            scores = replace(_line_scores(match), centre_line_f=match.f)
        scores = replace(scores, truth_object_count=target.object_count)
    if kind is Kind.SKELETON and thinned is not None:
        scores = replace(
            scores,
            objects_kept=_kept(count_objects(thinned), count_objects(result)),
            holes_kept=_kept(count_holes(thinned), count_holes(result)),
        )
    return replace(scores, object_count=count_objects(target.counted(result) if target else result))


def _mask_scores(mask: Mask, target: Target) -> Scores:
    counts = overlap(mask, target.objects, target.valid)
    separation: Separation | None
    if not counts.fp + counts.fn:
        separation = Separation(1.0, 0.0)
    elif target.outline is not None:
        separation = target.outline.separation(outline(mask, target.valid))
    elif counts.tp + counts.fn and counts.fp + counts.tn:
        separation = None  # Ignored pixels hide all of the true outline.
    else:
        separation = Separation(0.0, math.hypot(*mask.shape))
    return Scores(
        iou=counts.iou,
        dice=counts.dice,
        precision=counts.precision,
        recall=counts.recall,
        mcc=counts.mcc,
        psnr=counts.psnr,
        drd=target.distortion.of(mask),
        **vars(counts),
        **(vars(separation) if separation else {}),
    )


def _match_edges(edges: Mask, target: Target) -> Match:
    return match_lines(target.counted(guo_hall(edges)), target.edges, target.tolerance)


def _match_skeleton(skeleton: Mask, target: Target) -> Match:
    return match_lines(target.counted(skeleton), [target.skeleton], CENTRE_LINE_TOLERANCE)


def _line_scores(match: Match) -> Scores:
    return Scores(
        precision=match.precision,
        recall=match.recall,
        line_pixels=match.found,
        truth_line_pixels=match.wanted,
    )


def _kept(before: int, after: int) -> float:
    """1 if the count is the same, and less the more were lost or made."""
    return min(before, after) / max(before, after) if before != after else 1.0
