"""Reducing or enlarging part of an image to the dots that character cells can show."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._overlays import Pixels, stretch

# A grey dot is the mean of at most this many pixels a side, so the image's size costs nothing.
_MOST_SAMPLES = 6


@dataclass(frozen=True)
class Window:
    """The part of an image that a block of cells shows. A cell is twice as tall as wide."""

    top: int
    left: int
    # Pixels to the width of a cell.
    scale: float
    columns: int
    rows: int

    @classmethod
    def fitting(cls, shape: tuple[int, ...], columns: int, rows: int) -> "Window":
        """The whole image, as large as it can be in that many cells."""
        height, width = shape[:2]
        scale = max(width / max(columns, 1), height / (2 * max(rows, 1)))
        if scale <= 0.5:
            scale = 1 / math.floor(1 / scale + 1e-9)  # All pixels come out the same size.
        return cls(0, 0, scale, cells_for(width, scale), cells_for(height, 2 * scale))

    def edges(self, down: int, across: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The pixel at which each dot starts, and one more, for cells of down × across dots."""
        ys = np.arange(self.rows * down + 1) * (2 * self.scale / down)
        xs = np.arange(self.columns * across + 1) * (self.scale / across)
        return self.top + (ys + 1e-6).astype(np.intp), self.left + (xs + 1e-6).astype(np.intp)


def cells_for(pixels: int, scale: float) -> int:
    return max(1, math.ceil(pixels / scale - 1e-9))


def grey_dots(image: Pixels, window: Window, limits: tuple[float, float]) -> NDArray[np.float32]:
    """The mean display level, 0 to 255, in each half of each cell."""
    count = min(_MOST_SAMPLES, math.ceil(window.scale))
    ys, xs = (
        _spread(edges, count, side)
        for edges, side in zip(window.edges(2, 1), image.shape, strict=True)
    )
    # `take` would copy the whole of one channel of a colour picture first.
    samples = stretch(image[ys, xs[0] : xs[-1] + 1].take(xs - xs[0], axis=1), limits)
    rows = samples.reshape(-1, count, len(xs)).sum(axis=1, dtype=np.float32)
    means: NDArray[np.float32] = rows.reshape(len(rows), -1, count).sum(axis=2) / count**2
    if window.scale <= 1:
        # An odd height leaves half a cell over, which would pass for a row of pixels.
        means[window.edges(2, 1)[0][:-1] >= image.shape[0]] = 0
    return means


def colour_dots(image: Pixels, window: Window, limits: tuple[float, float]) -> NDArray[np.float32]:
    """As `grey_dots`, for an image with red, green and blue last."""
    return np.dstack([grey_dots(image[..., channel], window, limits) for channel in range(3)])


def centre_dots(image: Pixels, window: Window, down: int, across: int) -> Pixels:
    """The value in the middle of each dot, for labels and the like, which have no mean."""
    ys, xs = (
        _spread(edges, 1, side)
        for edges, side in zip(window.edges(down, across), image.shape, strict=True)
    )
    return image[ys[:, None], xs]


def coverage(mask: Pixels, window: Window, down: int, across: int) -> NDArray[np.float32]:
    """The share of true pixels in each dot. Every pixel is read, so no line is lost."""
    ys, xs = window.edges(down, across)
    height, width = mask.shape
    shares = np.zeros((len(ys) - 1, len(xs) - 1), np.float32)
    tops, lefts = ys[:-1][ys[:-1] < height], xs[:-1][xs[:-1] < width]
    if not (tops.size and lefts.size):
        return shares
    heights, widths = _lengths(ys, len(tops), height), _lengths(xs, len(lefts), width)
    part = mask[:, lefts[0] : lefts[-1] + widths[-1]].view(np.uint8)
    # Sums in single bytes are several times faster than any that need a cast.
    total = np.uint8 if heights.max() < 256 else np.uint32
    bands = np.empty((len(tops), part.shape[1]), total)
    for band, top, length in zip(bands, tops.tolist(), heights.tolist(), strict=True):
        np.add.reduce(part[top : top + length], axis=0, dtype=total, out=band)
    counts = np.add.reduceat(bands, lefts - lefts[0], axis=1, dtype=np.uint32)
    shares[: len(tops), : len(lefts)] = counts / np.outer(heights, widths)
    if window.scale > 1:
        # What is left of the last cells would pass for a margin of background.
        shares[len(tops) :] = shares[len(tops) - 1]
        shares[:, len(lefts) :] = shares[:, len(lefts) - 1, None]
    return np.minimum(shares, 1)


def usual_share(shares: Pixels) -> float:
    """The coverage of a dot on an object. It is below 1 where strokes are finer than the dots."""
    return max(0.4, float(np.quantile(shares[shares > 0], 0.9))) if shares.any() else 1


def _lengths(edges: NDArray[np.intp], count: int, side: int) -> NDArray[np.intp]:
    return np.maximum(np.diff(np.minimum(edges[: count + 1], side)), 1)


def _spread(edges: NDArray[np.intp], count: int, side: int) -> NDArray[np.intp]:
    """`count` evenly spaced pixels in each dot."""
    offsets = np.diff(edges)[:, None] * (np.arange(count) + 0.5) / count
    pixels: NDArray[np.intp] = edges[:-1, None] + offsets.astype(np.intp)
    return pixels.clip(0, side - 1).ravel()
