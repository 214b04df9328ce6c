"""What the adaptive thresholds share: cutting at a formula, a band of rows at a time."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._core import (
    Image,
    Mask,
    Objects,
    findings,
)
from .._kernels.borders import Border
from .._kernels.windows import over_windows

# From the windows' means and standard deviations to their thresholds. It may overwrite both.
Formula: TypeAlias = Callable[[Image, Image], Image]
# Takes the thresholds of some rows.
Sink: TypeAlias = Callable[[slice, Image], object]
# Hands the thresholds of every band of rows to a sink.
Thresholds: TypeAlias = Callable[[Sink], None]


def reported(name: str, given: float | None, automatic: float) -> float:
    """A parameter in grey levels. What `auto` came to is reported."""
    if given is not None:
        return given
    findings().figures[name] = automatic
    return automatic


def side(objects: Objects) -> int:
    return -1 if objects == "dark" else 1


def cut_by(formula: Formula, image: Image, size: int, objects: Objects) -> Mask:
    return cut_in_bands(from_windows(formula, image, size, Border.MIRROR), image, objects)


def from_windows(formula: Formula, image: Image, size: int, border: Border) -> Thresholds:
    return lambda sink: over_windows(
        image, size, border, lambda rows, m, s: sink(rows, formula(m, s))
    )


def cut_in_bands(thresholds: Thresholds, image: Image, objects: Objects) -> Mask:
    """Cut each band as its thresholds come."""
    offer_map(thresholds, image)
    mask, compare = np.empty(image.shape, bool), np.less_equal if objects == "dark" else np.greater
    thresholds(lambda rows, levels: compare(image[rows], levels, out=mask[rows]))
    return mask


def offer_map(thresholds: Thresholds, image: Image) -> None:
    """The bands' thresholds are put together only on request."""

    def whole_map() -> Image:
        levels = np.empty(image.shape)
        thresholds(levels.__setitem__)
        return levels

    findings().threshold_map = whole_map
