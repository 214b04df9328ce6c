"""Counting and summing pixels."""

import numpy as np

from .._arrays import Image
from .compiler import kernel
from .strips import over_strips

LEVELS = 1 << 16
# For fewer pixels, clearing and folding the table of pairs costs more than it saves.
_PAIRS_FROM = 1 << 19


def count_levels(image: Image) -> Image:
    """The histogram of a uint8 or uint16 image, with an entry for every value of the type."""
    if image.itemsize == 1 and image.size < _PAIRS_FROM:
        table = np.zeros(256, np.uint32)
        _count(image.ravel(), table)
        return table.astype(np.int64)

    def work(start: int, stop: int) -> Image:
        pixels, table = image[start:stop].ravel(), np.zeros(LEVELS, np.uint32)
        if image.itemsize == 2:
            _count(pixels, table)
            return table
        # Bytes are counted in pairs, from an even address, which halves the writes.
        odd = pixels.ctypes.data % 2
        end = len(pixels) - (len(pixels) - odd) % 2
        _count(pixels[odd:end].view(np.uint16), table)
        pairs = table.reshape(256, 256)
        counts: Image = pairs.sum(0, np.uint32) + pairs.sum(1, np.uint32)
        np.add.at(counts, np.concatenate([pixels[:odd], pixels[end:]]), 1)
        return counts

    return np.asarray(np.sum(over_strips(work, image.shape, 0.2), axis=0, dtype=np.int64))


def count_bins(image: Image, low: float, high: float) -> tuple[Image, Image]:
    """Sort finite floats into LEVELS equal bins: each bin's highest value, and its count."""

    def work(start: int, stop: int) -> tuple[Image, Image]:
        tops, counts = np.full(LEVELS, low, image.dtype), np.zeros(LEVELS, np.uint32)
        _count_bins(image[start:stop].ravel(), float(low), float(high), tops, counts)
        return tops, counts

    tops, counts = zip(*over_strips(work, image.shape, 0.5), strict=True)
    return np.max(tops, axis=0), np.asarray(np.sum(counts, axis=0, dtype=np.int64))


def add_up(image: Image) -> float:
    """The sum of all pixels: exact for integers of up to 32 bits."""
    if image.dtype in (np.uint8, np.uint16):
        return sum(over_strips(lambda a, b: _add_up(image[a:b].ravel()), image.shape, 0.1))
    exact = image.dtype.kind != "f" and image.itemsize <= 4
    return int(image.sum(dtype=np.int64)) if exact else float(image.sum(dtype=np.float64))


@kernel
def _count(values: Image, table: Image) -> None:
    # Distant pixels in turn: neighbours are often equal, and would wait for each other's count.
    quarter = np.uint64(len(values) // 4)
    half = quarter + quarter
    for index in range(quarter):
        table[values[index]] += 1
        table[values[index + quarter]] += 1
        table[values[index + half]] += 1
        table[values[index + half + quarter]] += 1
    for index in range(half + half, np.uint64(len(values))):
        table[values[index]] += 1


@kernel
def _count_bins(values: Image, low: float, high: float, tops: Image, counts: Image) -> None:
    # In halves, as the span of two floats may be too large for one.
    scale = min(LEVELS / (high / 2 - low / 2), 1e308)
    for value in values:
        if low <= value <= high:
            index = min(int((value / 2 - low / 2) * scale), LEVELS - 1)
            counts[index] += 1
            if value > tops[index]:
                tops[index] = value


@kernel
def _add_up(values: Image) -> int:
    total = 0
    for start in range(0, len(values), LEVELS):
        # Sums of 32 bits fill twice as many lanes, and this many pixels cannot overflow one.
        part = np.uint32(0)
        for index in range(np.uint64(start), np.uint64(min(start + LEVELS, len(values)))):
            part = np.uint32(part + values[index])
        total += int(part)
    return total
