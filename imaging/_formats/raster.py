"""What every decoder is asked for, and what it hands back."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ImageError

Array = NDArray[Any]


class Model(Enum):
    """What a pixel's samples mean."""

    GREY = auto()
    MIN_IS_WHITE = auto()
    PALETTE = auto()
    RGB = auto()
    CMYK = auto()


@dataclass(frozen=True)
class Raster:
    """One page as its file stores it, before any turning or mixing of colours."""

    samples: Array
    """Rows × columns, with a last axis of channels for RGB and CMYK."""
    model: Model
    white: float
    """The value of a full sample, and of full opacity."""
    alpha: Array | None = None
    premultiplied: bool = False
    palette: Array | None = None
    """A row of red, green, blue and alpha for each index."""
    orientation: int = 1
    pages: int = 1
    lossy: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def interleaved(cls, samples: Array, white: float | None = None) -> "Raster":
        """A raster from grey or RGB samples, either of which may end in an alpha channel."""
        white = full_scale(samples) if white is None else white
        if samples.ndim == 2:
            return cls(samples, Model.GREY, white)
        channels = samples.shape[2]
        alpha = samples[..., -1] if channels in (2, 4) else None
        if channels < 3:
            return cls(samples[..., 0], Model.GREY, white, alpha)
        return cls(samples[..., :3], Model.RGB, white, alpha)


@dataclass(frozen=True)
class Request:
    """The page that is wanted (from 1), and the most pixels that it may have."""

    page: int
    max_pixels: int

    def check_page(self, pages: int) -> None:
        if self.page > pages:
            held = "only one page" if pages == 1 else f"{pages} pages"
            raise ImageError(f"there is no page {self.page}: the file has {held}")

    def check_size(self, width: int, height: int) -> None:
        if width < 1 or height < 1:
            raise ImageError("the image has no pixels")
        if width * height > self.max_pixels:
            raise ImageError(
                f"{width} × {height} is {width * height:,} pixels, over the limit of "
                f"{self.max_pixels:,}; raise it with --max-pixels"
            )


def full_scale(samples: Array) -> float:
    """The largest value of an integer type. For floats: 1, 255 or 65535, whichever fits."""
    if samples.dtype.kind != "f":
        return int(np.iinfo(samples.dtype).max)
    top = float(np.max(samples, where=np.isfinite(samples), initial=0))
    # Resampling overshoots a little, which must not change the scale.
    return next((level for level in (1, 255, 65535) if top < 2 * level), top)


def stretch_to_byte(samples: Array, top: int) -> NDArray[np.uint8]:
    """Spread the levels 0 to `top`, fewer than a byte holds, over 0 to 255."""
    if top == 1:
        return np.where(samples, np.uint8(255), np.uint8(0))
    table = ((np.arange(top + 1) * 510 + top) // (2 * top)).astype(np.uint8)
    stretched: NDArray[np.uint8] = table[samples]
    return stretched
