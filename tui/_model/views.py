"""The ways to look at a result, and the scene that each gives."""

import os
from collections.abc import Sequence
from enum import Enum
from typing import TypeAlias

import numpy as np
import scipy

from ...evaluation._metrics import error_layers
from ...imaging._overlays import ERROR_COLOURS, Layer, Pixels, error_classes
from ...imaging._pictures import Picture
from ...methods._core import Frame, Kind
from ...methods._pipeline import Stage
from .engine import Outcome, depicted
from .scenes import ErrorScene, LabelScene, OutlineScene, Scene, colour_of
from .viewport import Box

# An error's kind, the box round it, and its pixels in that box.
Flaw: TypeAlias = tuple[str, Box, Pixels]

_LINES = (Kind.SKELETON, Kind.EDGES)
_MOST_ERRORS = 100


class View(Enum):
    RESULT = "Result"
    OUTLINE = "Outline"
    ERRORS = "Errors"
    REFERENCE = "Reference"


def scene_of(frame: Frame) -> Scene:
    if frame.kind is Kind.LABELS:
        return LabelScene(frame.image, region=frame.valid, outlined="NO_COLOR" in os.environ)
    return Scene(frame.image, frame.kind in _LINES, region=frame.valid)


def outline_scene(picture: Picture, frame: Frame) -> Scene:
    colour = colour_of(picture)
    return OutlineScene(picture.pixels, colour=colour, region=frame.valid, objects=frame.image)


def error_scene(outcome: Outcome, path: Sequence[Stage]) -> ErrorScene | None:
    """The errors of the last stage, as a report shows them. None if the truth cannot judge it."""
    target, kind = outcome.target, depicted(path)
    if not (outcome.picture and target and target.can_score(kind)):
        return None
    layers = error_layers(path[-1].frame.image, kind, target)
    return ErrorScene(outcome.picture.pixels, kind in _LINES, layers=layers, labelled=target.valid)


def difference_scene(picture: Picture, ours: Pixels, theirs: Pixels) -> ErrorScene:
    """Where a step's output differs from its reference's."""
    if ours.dtype == bool:
        image, words = picture.pixels, ("both", "ours", "theirs")
        classes = error_classes(ours, theirs)
    else:
        image, words = ours, ("", "higher", "lower")
        classes = error_classes(ours > theirs, ours < theirs)
    return ErrorScene(image, layers=tuple(map(Layer, words, ERROR_COLOURS, classes)), strict=True)


def largest_errors(scene: ErrorScene) -> list[Flaw]:
    """The largest connected errors, the largest first."""
    found = []
    for layer in scene.layers[1:]:
        labels, _ = scipy.ndimage.label(layer.pixels, np.ones((3, 3)))
        sizes = np.bincount(labels[layer.pixels])[1:]
        places = scipy.ndimage.find_objects(labels)
        for index in np.argsort(-sizes, kind="stable")[:_MOST_ERRORS]:
            found.append((layer.word, Box.of(*places[index]), labels[places[index]] == index + 1))
    return sorted(found, key=lambda each: -np.count_nonzero(each[2]))[:_MOST_ERRORS]
