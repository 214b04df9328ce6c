"""Measuring which sizes of object an image holds."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._core import LARGEST_SIDE, Frame, Image, Kind, MethodError, Objects, enter, quote
from .._kernels.counting import add_up
from .basic import DILATE, ERODE, in_turn

LARGEST_RADIUS = LARGEST_SIDE // 2 - 1
# A peak rises above the valleys beside it by this share of the highest entry.
_PROMINENCE = 0.2


@dataclass(frozen=True)
class Granulometry:
    """A size spectrum.

    Attributes:
        radii: The radii of the disks, ascending.
        spectrum: For each, the sum of grey levels (in a mask, the pixels) that its disk fits
            into and the next does not.
        peaks: The radii at which the spectrum peaks, strongest first: the sizes present.
    """

    radii: tuple[int, ...]
    spectrum: tuple[float, ...]
    peaks: tuple[int, ...]


def granulometry(
    image: ArrayLike, radii: Iterable[int] = range(1, 36), *, objects: Objects = "auto"
) -> Granulometry:
    """Measure how much is lost from each opening by a disk to the next larger one.

    Dark objects are measured with closings. Digital disks are not nested: a larger one can fit
    where a smaller one does not. So each opening is joined with all larger ones, and no entry is
    negative. The last radius is compared with one a step beyond it.

    Example:
        >>> y, x = np.ogrid[-15:16, -15:16]
        >>> granulometry(y * y + x * x <= 36, range(1, 10)).peaks
        (6,)
    """
    return _measure(_check_radii(radii), enter(image, objects).frame)


def frame_granulometry(frame: Frame, radii: Iterable[int]) -> Granulometry:
    """The same for a step's result, within its region. Labels count as their union."""
    image = frame.image != 0 if frame.kind is Kind.LABELS else frame.image
    return _measure(_check_radii(radii), enter(image, frame.objects, valid=frame.valid).frame)


def _measure(sizes: tuple[int, ...], frame: Frame) -> Granulometry:
    dark = frame.objects == "dark"
    beyond = min(2 * sizes[-1] - (sizes[-2] if sizes[1:] else sizes[-1] - 1), LARGEST_RADIUS + 1)
    join, order = (np.minimum, DILATE + ERODE) if dark else (np.maximum, ERODE + DILATE)
    kept: Image | None = None
    totals = []
    for radius in (beyond, *reversed(sizes)):
        opened = in_turn(frame.image, f"disk:{radius}", order, frame.valid)
        kept = opened if kept is None else join(kept, opened, out=opened)
        totals.append(add_up(kept if frame.valid is None else kept[frame.valid][np.newaxis]))
    spectrum = tuple(abs(a - b) for a, b in pairwise(reversed(totals)))
    return Granulometry(sizes, spectrum, tuple(sizes[index] for index in _peaks(spectrum)))


def _check_radii(radii: Iterable[int]) -> tuple[int, ...]:
    sizes: set[int] = set()
    for radius in radii:
        if not isinstance(radius, Integral) or not 0 <= int(radius) <= LARGEST_RADIUS:
            raise MethodError(
                f"a radius is a whole number from 0 to {LARGEST_RADIUS}, not {quote(radius)}"
            )
        sizes.add(int(radius))
    if not sizes:
        raise MethodError("granulometry needs at least one radius")
    return tuple(sorted(sizes))


def _peaks(spectrum: tuple[float, ...]) -> list[int]:
    """The indices of the prominent maxima, highest first."""
    values = np.array([0, *spectrum, 0], float)
    peaks = []
    for index in range(1, len(values) - 1):
        height = values[index]
        # Of equal summits the first counts.
        left = max(np.flatnonzero(values[:index] >= height), default=0)
        right = index + min(np.flatnonzero(values[index:] > height), default=len(values))
        valley = max(values[left : index + 1].min(), values[index:right].min())
        if height - valley > _PROMINENCE * values.max():
            peaks.append(index - 1)
    # A curve that falls from its start is losing noise there, unless it shows nothing else.
    peaks = [index for index in peaks if index] or peaks
    return sorted(peaks, key=lambda index: -spectrum[index])
