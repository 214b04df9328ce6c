"""Where a result is right and wrong. Reports and the explorer both draw this."""

import numpy as np

from ...imaging._overlays import (
    ERROR_COLOURS,
    MERGED_COLOUR,
    SPLIT_COLOUR,
    Colour,
    Layer,
    error_classes,
)
from ...methods._core import Image, Kind, Mask
from .instances import Instances, match_objects
from .matching import unmatched_lines
from .scores import lines_to_match
from .target import Target

_WORDS = ("right", "false", "missed", "split", "merged")
_COLOURS = (*ERROR_COLOURS, SPLIT_COLOUR, MERGED_COLOUR)
_RIGHT, _FALSE, _MISSED, _SPLIT, _MERGED = range(1, 6)


def error_layers(result: Image, kind: Kind, target: Target) -> tuple[Layer, ...]:
    """The right, false and missed pixels, and for labels the split and merged ones too.

    They come from the same matching as the scores, and no pixel is in two layers. Masks are
    judged by the pixel, lines within their tolerance, and labels by the whole object. There are
    no layers if the truth cannot score this kind of result.
    """
    if not target.can_score(kind):
        return ()
    masks: tuple[Mask, ...]
    if kind is Kind.LABELS:
        classes = _object_classes(target.numbered(result), target.instances)
        masks = tuple(classes == number for number in range(_RIGHT, _MERGED + 1))
    elif kind is Kind.MASK:
        masks = error_classes(result, target.objects, target.valid)
    else:
        found, truths, tolerance = lines_to_match(result, kind, target)
        false, missed = unmatched_lines(found, truths, tolerance)
        masks = (found & ~false, false, missed & ~found)
    return tuple(map(Layer, _WORDS, _COLOURS, masks))


def legend(kind: Kind) -> dict[str, Colour]:
    """The word and colour of each of the layers that a kind of result has."""
    count = len(_WORDS) if kind is Kind.LABELS else len(ERROR_COLOURS)
    return dict(zip(_WORDS[:count], _COLOURS, strict=False))


def _object_classes(found: Image, truth: Image) -> Image:
    match = match_objects(found, truth)
    ours = np.full(len(match.found), _FALSE, np.uint8)
    theirs = np.full(len(match.true), _MISSED, np.uint8)
    outcomes = {_RIGHT: match.matches, _SPLIT: match.split_pairs, _MERGED: match.merged_pairs}
    for outcome, pairs in outcomes.items():
        ours[match.found.among(pairs)] = outcome
        theirs[match.true.among(pairs)] = 0
    classes, our_areas = _painted(found, match.found, ours)
    missed, their_areas = _painted(truth, match.true, theirs)
    # Where a missed object and a found one overlap, the smaller lies on top, so that both show.
    on_top = (missed > 0) & ((found == 0) | (their_areas < our_areas))
    classes[on_top] = _MISSED
    classes[np.where(on_top, _seams(truth), _seams(found))] = 0
    return classes


def _painted(labels: Image, objects: Instances, classes: Image) -> tuple[Image, Image]:
    """The class and the area of each pixel's object."""
    inside = labels != 0
    owners = np.searchsorted(objects.labels, labels[inside])
    painted, areas = np.zeros(labels.shape, np.uint8), np.zeros(labels.shape, np.uint32)
    painted[inside], areas[inside] = classes[owners], objects.areas[owners]
    return painted, areas


def _seams(labels: Image) -> Mask:
    """A line one pixel wide between objects that touch, which would else look like one."""
    seams = np.zeros(labels.shape, bool)
    seams[1:] = (labels[1:] != labels[:-1]) & (labels[:-1] != 0)
    seams[:, 1:] |= (labels[:, 1:] != labels[:, :-1]) & (labels[:, :-1] != 0)
    return seams
