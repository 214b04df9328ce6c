"""Smoothing a histogram until two peaks are left."""

from .._core import Image
from .._kernels.compiler import kernel


@kernel
def smooth_to_two_peaks(counts: Image, padded: Image, peaks: Image, most: int) -> tuple[int, int]:
    """Smooth float32 `counts` in place. Gives the peaks left (3 for more) and the rounds taken.

    A peak is the last bin before a fall, and the first three are written to `peaks`. `padded`
    is room for the counts in float64, and one more at each end.
    """
    size, found = len(counts), 3
    for rounds in range(1, most + 1):
        for index in range(size):
            padded[index + 1] = counts[index]
        padded[0], padded[size + 1] = counts[0], counts[size - 1]
        for index in range(size):
            counts[index] = (padded[index] + padded[index + 1] + padded[index + 2]) / 3
        found, rising = 0, True
        for index in range(size - 1):
            if rising and counts[index + 1] < counts[index]:
                peaks[found], rising = index, False
                found += 1
                if found == 3:
                    break
            elif counts[index + 1] > counts[index]:
                rising = True
        if found < 3:
            return found, rounds
    return found, most


@kernel
def between_two_modes(counts: Image, most: int) -> int:
    """Smooth float64 `counts` in place, as ImageJ does: the bin midway between two modes, or −1."""
    last = len(counts) - 1
    for _ in range(most + 1):
        modes = places = 0
        for index in range(1, last):
            if counts[index - 1] < counts[index] > counts[index + 1]:
                modes, places = modes + 1, places + index
        if modes == 2:
            return places // 2
        before = 0.0
        for index in range(last):
            before, counts[index] = counts[index], (before + counts[index] + counts[index + 1]) / 3
        counts[last] = (before + counts[last]) / 3
    return -1
