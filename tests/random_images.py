"""Seeded random images and elements for property tests."""

import numpy as np
from scipy import ndimage

# Around the edges of a 64-bit word, and the degenerate ones.
SIDES = (1, 2, 3, 5, 9, 17, 30, 63, 64, 65, 129)


def generators(count):
    return (np.random.default_rng(seed) for seed in range(count))


def image(rng, dtype, shape=None):
    """Noise, smooth hills or a few levels, over much of the type's range."""
    shape = shape or (rng.choice(SIDES[:8]), rng.choice(SIDES))
    values = ndimage.gaussian_filter(rng.random(shape), rng.choice([0, 1, 3]))
    values = (values - values.min()) / (np.ptp(values) or 1)
    if np.dtype(dtype) == bool:
        return values > rng.uniform(0.2, 0.7)
    if rng.random() < 0.25:
        values = np.round(values * 4) / 4
    if np.dtype(dtype).kind == "f":
        return (values * rng.choice([1, 200]) - rng.choice([0, 0, 0.3])).astype(dtype)
    low, high = max(np.iinfo(dtype).min, -(2**40)), min(np.iinfo(dtype).max, 2**40)
    return (low + values * (high - low) * rng.choice([1, 0.3])).astype(dtype)


def element(rng, origin=False):
    """The text of a named shape of any parity, or of a lopsided or hollow drawing."""
    a, b = rng.integers(1, 9, 2)
    if rng.random() < 0.5:
        wide = rng.choice([b, 70])
        shapes = [f"square:{a}", f"rect:{a}x{wide}", f"rect:{wide}x{a}", f"disk:{a}"]
        shapes += [f"diamond:{b}", f"cross:{b}", f"line:{a + b}@{rng.integers(180)}"]
        return str(rng.choice(shapes))
    drawn = rng.random((a, b)) < rng.uniform(0.2, 0.9)
    drawn[rng.integers(a), rng.integers(b)] = True
    drawn[a // 2, b // 2] |= origin
    return "/".join("".join("01"[int(pixel)] for pixel in row) for row in drawn)


def drawing(*rows):
    """A mask from rows of # and dots."""
    return np.array([[character == "#" for character in row] for row in rows])


def spiral(side):
    """One path, a pixel wide, that winds from a corner to the centre."""
    path = np.zeros((side, side), bool)
    for low in range(0, side // 2, 2):
        high = side - 1 - low
        path[low, max(low - 2, 0) : high + 1] = path[low : high + 1, high] = True
        path[high, low : high + 1] = path[low + 2 : high + 1, low] = True
    return path
