"""Which part of a file a page, a plane and a channel are, whatever its format.

Axes have tifffile's letters. Y and X are rows and columns. C and S are channels: those along C are
stored as pages, and those along S within one. Q and I have no name, and all others are planes.
"""

import math
import threading
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

import numpy as np

from .._errors import ImageError
from .raster import MAX_PLANES, Array, Model, Raster, ReadOptions

Index = tuple[int | slice, ...]

# Every note that a choice of channel would settle has these words.
CHOOSE_CHANNEL = "with --channel N"

_UNNAMED = "QI"
_RGB = ("red", "green", "blue")
# An axis that is no longer than this may well be channels.
_FEW = 8
# With one page of so many channels, the others are read too, for a step to choose from.
_KEPT_CHANNELS = 16
# So many values may be read on the chance that a step wants them.
_SPARE_VALUES = 2**26


@dataclass(frozen=True)
class Series:
    """Planes of one size and type, as one array with named axes."""

    axes: str
    shape: tuple[int, ...]
    read: Callable[["Series", Index, ReadOptions], Raster]
    """Decodes a part of the array: a number for each axis of planes, and all of the others."""
    guess: str = ""
    """A note on what was taken for channels, if the file does not say."""
    may_be_planes: bool = False
    """Whether its colours may be a stack of 3 or 4, which tifffile tags as RGB unasked."""

    @property
    def channel_axis(self) -> int | None:
        return next((self.axes.index(axis) for axis in "SC" if axis in self.axes), None)

    @property
    def channels(self) -> int:
        return 1 if self.channel_axis is None else self.shape[self.channel_axis]

    def counted(self, *, as_pages: bool) -> list[int]:
        """The axes along which pages, or else planes, are counted."""
        skipped = None if as_pages and "S" not in self.axes else self.channel_axis
        return [at for at, axis in enumerate(self.axes) if axis not in "YX" and at != skipped]

    def count(self, *, as_pages: bool) -> int:
        return math.prod(self.shape[at] for at in self.counted(as_pages=as_pages))

    def arranged(self, part: Array, index: Index) -> Array:
        """The indexed part of the array as rows × columns × channels."""
        left = [axis for axis, at in zip(self.axes, index, strict=True) if isinstance(at, slice)]
        part = np.moveaxis(part, (left.index("Y"), left.index("X")), (0, 1))
        return part.reshape(*part.shape[:2], -1)

    def with_channels_along(self, at: int, letter: str = "C") -> "Series":
        shape = " × ".join(map(str, self.shape))
        guess = f"the file names no axes, so the {self.shape[at]} in {shape} is taken as channels"
        return replace(self, axes=f"{self.axes[:at]}{letter}{self.axes[at + 1 :]}", guess=guess)

    def with_guessed_axes(self) -> "Series":
        """For an array with no names for its axes, whose last two were taken as Y and X."""
        *outer, rows, columns = self.shape
        if not outer:
            return self
        # Channels may stand last, or between the rows and the columns.
        for axes, count, other in (("YXQ", columns, rows), ("YQX", rows, columns)):
            short = 4 * count <= min(outer[-1], other) or count <= _FEW < min(outer[-1], other)
            squarer = _elongation(outer[-1], other) < _elongation(rows, columns)
            if short and squarer and (axes == "YXQ" or count <= _FEW):
                named = replace(self, axes=self.axes[:-3] + axes)
                return named.with_channels_along(len(outer) - 1 + axes.index("Q"), "S")
        several = [at for at, size in enumerate(outer) if size > 1]
        if len(several) < 2:
            return self
        shortest = min(reversed(several), key=self.shape.__getitem__)
        return self.with_channels_along(shortest) if self.shape[shortest] <= _FEW else self


def _elongation(one: int, other: int) -> float:
    return max(one, other) / max(min(one, other), 1)


@dataclass(frozen=True)
class Calibration:
    """What a file says beyond its pixel size, to be written into a result of the same planes."""

    flavour: str = ""
    """"imagej" or "ome", if the file is described in that way."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """The spacing of the planes in depth and time, under that flavour's own keys."""
    tags: tuple[tuple[int, int, int, Any, bool], ...] = ()
    """GeoTIFF's tags, which place the picture on the earth."""


@dataclass(frozen=True)
class Layout:
    """The axes along which a file's planes lie, slowest first, such as "TZ"."""

    axes: str = ""
    sizes: tuple[int, ...] = ()
    calibration: Calibration = field(default_factory=Calibration)
    pages: int = 1
    """More than the planes, where each channel is stored as a page."""
    colour_planes: int = 0
    """How many planes a lone colour picture has, if it may be a stack that was tagged wrongly."""

    @property
    def planes(self) -> int:
        return math.prod(self.sizes)

    @property
    def pages_per_plane(self) -> int:
        return max(self.pages // self.planes, 1)


class Stack:
    """A file whose header has been read. It holds no file open between two planes."""

    def __init__(self, series: Sequence[Series], calibration: Calibration | None = None) -> None:
        self._series, self._calibration = series, calibration or Calibration()
        self._lock = threading.Lock()
        self._starts = {
            as_pages: [0, *accumulate(one.count(as_pages=as_pages) for one in series)]
            for as_pages in (False, True)
        }

    @classmethod
    def of_pages(cls, count: int, read: Callable[[int, ReadOptions], Raster]) -> "Stack":
        """Pages that are whole pictures. `read` takes a page's number, from 0."""

        def read_page(_: Series, index: Index, options: ReadOptions) -> Raster:
            assert isinstance(index[0], int)
            return read(index[0], options)

        return cls([Series("I", (count,), read_page)])

    def layout(self, options: ReadOptions) -> Layout:
        self._check_planes(options)
        options = replace(options, page=None, plane=1)
        first = self._as_channels(options) or self._series[0]
        counted = [at for at in first.counted(as_pages=False) if first.shape[at] > 1]
        axes, sizes = "".join(first.axes[at] for at in counted), [first.shape[at] for at in counted]
        if len(self._series) > 1:
            axes, sizes = "I", [self._starts[False][-1]]
        pages = self._starts[True][-1]
        colour_planes = first.channels if first.may_be_planes and pages == 1 else 0
        return Layout(axes, tuple(sizes), self._calibration, pages, colour_planes)

    def with_colours_as_planes(self) -> "Stack":
        stack = Stack([replace(one, axes=one.axes.replace("S", "I")) for one in self._series])
        stack._lock = self._lock  # Both read through one file.
        return stack

    def read(self, options: ReadOptions) -> Raster:
        self._check_planes(options)
        number = options.plane or options.page or 1
        as_pages = options.plane is None and options.channel is None
        starts = self._starts[as_pages]
        if number > starts[-1]:
            noun = "page" if starts[-1] == self._starts[True][-1] else "plane"
            held = f"only one {noun}" if starts[-1] == 1 else f"{starts[-1]} {noun}s"
            raise ImageError(f"there is no page {number}: the file has {held}")
        which = bisect_right(starts, number - 1) - 1
        series = self._as_channels(options) or self._series[which]
        counted = series.counted(as_pages=as_pages)
        place = np.unravel_index(number - 1 - starts[which], [series.shape[at] for at in counted])
        chosen = dict(zip(counted, map(int, place), strict=True))
        channel = 0
        if series.channel_axis in chosen and (
            series.channels <= _KEPT_CHANNELS or not options.page
        ):
            channel = chosen.pop(series.channel_axis)
        index = tuple(chosen.get(at, slice(None)) for at in range(len(series.axes)))
        with self._lock:
            raster = series.read(series, index, options)
        raster = replace(raster, pages=self._starts[True][-1], channel=channel)
        return replace(raster, notes=(*self._notes(series, raster, options), *raster.notes))

    def _check_planes(self, options: ReadOptions) -> None:
        if (planes := self._starts[False][-1]) > MAX_PLANES and not options.page:
            raise ImageError(
                f"it has {planes:,} planes, over the limit of {MAX_PLANES:,}; "
                "read one with --page N"
            )

    def _as_channels(self, options: ReadOptions) -> Series | None:
        """The only series, with its unnamed axis as channels, if the options can mean that."""
        series, *others = self._series[:2]
        counted = [at for at in series.counted(as_pages=True) if series.shape[at] > 1]
        if others or series.channels > 1 or len(counted) != 1 or "Y" not in series.axes:
            return None
        axis, size = series.axes[counted[0]], series.shape[counted[0]]
        if axis not in _UNNAMED or (options.plane or options.page or 1) > 1:
            return None
        # A few unnamed planes are read together, so that the `channel` step can choose as well.
        few = axis == "Q" and size <= _FEW
        asked = options.channel or options.page or options.plane
        open_ended = not asked and math.prod(series.shape) <= _SPARE_VALUES
        if (options.channel or "").isdecimal() or (few and (options.channel in _RGB or open_ended)):
            return series.with_channels_along(counted[0])
        return None

    def _notes(self, series: Series, raster: Raster, options: ReadOptions) -> list[str]:
        planes, in_doubt = self._starts[False][-1], self._as_channels(options) is not None
        notes = []
        if raster.model is Model.CHANNELS and (options.channel or not in_doubt):
            notes += [series.guess] if series.guess else []
            names, at = raster.channel_names, raster.channel
            read = (
                f"channel {at + 1} of {raster.samples.shape[2]}{f' ({names[at]})' if names else ''}"
            )
            notes += [] if options.channel else [f"{read} is read; choose another {CHOOSE_CHANNEL}"]
        if options.page and not (options.channel or options.plane) and 1 < planes < raster.pages:
            notes.append(
                f"--page counts each channel's pages, {raster.pages} in all; "
                f"with --channel it counts the {planes} planes"
            )
        if planes > 1 and not (options.page or options.plane or (in_doubt and options.channel)):
            noun = "page" if planes == self._starts[True][-1] else "plane"
            cure = "--page N" if noun == "page" else "--channel and --page N"
            doubt = f"; if they are channels, choose one {CHOOSE_CHANNEL}" if in_doubt else ""
            notes.append(
                f"{noun} 1 of {planes} was read; choose another with {cure}, or --page all{doubt}"
            )
        return notes
