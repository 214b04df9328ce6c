"""Non-finite pixels: finding them, standing in for them, and putting them back."""

import numpy as np

from .arrays import Image, Mask


def finite_pixels(image: Image) -> Mask | None:
    """Where the image is finite, or None if it is everywhere."""
    if image.dtype.kind != "f":
        return None
    valid: Mask = np.isfinite(image)
    return None if valid.all() else valid


def describe_gaps(valid: Mask) -> str:
    count = valid.size - np.count_nonzero(valid)
    return f"{count:,} non-finite {'pixel is' if count == 1 else 'pixels are'} left out"


def fill_gaps(image: Image, valid: Mask) -> Image:
    """Continue the image into its gaps, as filters continue it past its edge."""
    filled_rows = np.asarray(valid.any(axis=1))
    if not filled_rows.any():
        return np.zeros_like(image)
    filled = np.take_along_axis(image, _nearest_valid(valid), axis=1)
    return np.asarray(filled[_nearest_valid(filled_rows[np.newaxis])[0]])


def restore_gaps(result: Image, valid: Mask) -> Image:
    """Gaps are never object in a mask, and stay gaps in a grey image."""
    if result.dtype.kind == "b":
        return result & valid
    return np.where(valid, result, np.nan) if result.dtype.kind == "f" else result


def _nearest_valid(valid: Mask) -> Image:
    """For each pixel, the nearest column of its row that is valid."""
    width = valid.shape[1]
    columns = np.arange(width, dtype=np.int32)
    before = np.maximum.accumulate(np.where(valid, columns, -width), axis=1)
    after = np.minimum.accumulate(np.where(valid, columns, 2 * width)[:, ::-1], axis=1)[:, ::-1]
    return np.where(columns - before <= after - columns, before, after).clip(0, width - 1)
