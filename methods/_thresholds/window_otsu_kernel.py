"""Otsu's threshold in the window round every pixel, at any size alike.

Sixteen neighbouring windows make a group, and are searched at once, one in each lane. A window's
histogram is that of the window before the group (`base`), plus the columns that have entered on
the right since, minus those that have left. That difference is kept for every lane and level
(`changes`), so a step down the image costs four updates a pixel, whatever the size.

With n pixels that sum to s, of which the w darkest sum to d, Otsu's criterion is proportional to
(s·w − n·d)² / (w·(n − w)). Fractions are compared by cross-multiplying, and one must win by more
than rounding could explain, so that the lowest of equal thresholds stays.

Most levels are never tried. They come in runs of eight, and no cut inside a run scores more than
it would if the run's pixels, with the same number and sum, all lay on its two outer levels. Only
runs that could then beat the best cut between runs are searched.
"""

import math

import numpy as np

from .._core import Image, Mask
from .._kernels.compiler import helper, kernel
from .._kernels.lanes import (
    LANES,
    Lanes,
    convert,
    how_many,
    load,
    multiply_add,
    store,
    where,
    zero_rows,
)
from .._kernels.strips import over_strips

# The groups that go down the image side by side. Their tables should fit in the cache.
_GROUPS = 8
_RUN = LANES // 2
BEYOND_ROUNDING = 1 + 2.0**-49
_BENEFIT_OF_DOUBT = 1 - 1e-9
# Histograms: for each group, of the columns that enter it and leave it; then these two.
_FIRST_BASE, _BASE = 2 * _GROUPS, 2 * _GROUPS + 1


def window_otsu(levels: Image, values: Image, size: int) -> tuple[Image, Image]:
    """Each window's best level, and the distance between the means of the classes that it parts.

    `levels` holds uint16 indices into the ascending `values`; the next index is a gap. A flat
    window gives its own level and no distance.
    """
    height, width = levels.shape
    levels = levels.astype(np.uint16, copy=False)
    best, contrast = np.empty(levels.shape, np.uint16), np.empty(levels.shape, np.float32)
    gap, values = len(values), np.pad(values, (0, -len(values) % LANES), "edge")
    count, tile = len(values), _GROUPS * LANES
    # A column counts from its own lane onwards. The second half takes it away again.
    onwards = np.triu(np.ones((LANES, LANES), np.int32))
    steps = zero_rows(2 * LANES, np.int32)
    steps[:] = np.concatenate([onwards, -onwards])

    def work(first: int, last: int) -> None:
        runs = np.empty(count // _RUN, np.uint64)
        scratch = zero_rows(3 * len(runs) + 6, np.float64)
        for left in range(first * tile, last * tile, tile):
            changes = zero_rows(_GROUPS * count, np.int32)
            tallies = zero_rows((_BASE + 1) * count // LANES, np.int32)
            _slide_down(
                levels, values, gap, size // 2, left,
                steps, changes, tallies, tallies.reshape(-1, count), runs, scratch, best, contrast,
            )  # fmt: skip

    # Threads share out the tiles, since a strip of rows would have to fill its windows anew.
    over_strips(work, (math.ceil(width / tile), height * tile), cost=50)
    return best, contrast


def exceeds(contrast: Image, limits: Image, best: Image) -> Mask:
    """`contrast > limits[best]`, without an array of floats between. Gaps take the last limit."""
    above, limits = np.empty(best.shape, bool), np.append(limits, limits[-1]).astype(np.float32)
    over_strips(lambda a, b: _exceeds(contrast[a:b], limits, best[a:b], above[a:b]), best.shape, 1)
    return above


@kernel
def _exceeds(contrast: Image, limits: Image, best: Image, above: Mask) -> None:
    for y in range(len(best)):
        for x in range(best.shape[1]):
            above[y, x] = contrast[y, x] > limits[best[y, x]]


@kernel
def _slide_down(
    levels: Image,
    values: Image,
    gap: int,
    radius: int,
    left: int,
    steps: Image,
    changes: Image,
    tally_rows: Image,
    tallies: Image,
    runs: Image,
    scratch: Image,
    best: Image,
    contrast: Image,
) -> None:
    """`tally_rows` is `tallies`, seen as rows of lanes."""
    (height, width), count = levels.shape, len(values)
    blocks, base, ends = count // LANES, tallies[_BASE], scratch[3:]
    entering = leaving = 0
    for y in range(height):
        while entering < min(y + radius + 1, height) or leaving < y - radius:
            adds = leaving >= y - radius
            row = levels[entering if adds else leaving]
            _count_row(row, 1 if adds else -1, gap, left, radius, steps, changes, tallies)
            entering, leaving = entering + adds, leaving + (not adds)
        for level in range(count):
            base[level] = tallies[_FIRST_BASE, level]
        for group in range(min(_GROUPS, (width - left + LANES - 1) // LANES)):
            found = 0
            for block in range(blocks):
                entered = load(tally_rows, 2 * group * blocks + block)
                runs[found], runs[found + 1] = block * LANES, block * LANES + _RUN
                found += (
                    2 if how_many(load(tally_rows, _BASE * blocks + block) + entered > 0) else 0
                )
            _search(changes, group * count, base, values, runs, found, ends, scratch)
            for block in range(blocks):
                entered = load(tally_rows, 2 * group * blocks + block)
                gone = load(tally_rows, (2 * group + 1) * blocks + block)
                at = _BASE * blocks + block
                store(tally_rows, at, load(tally_rows, at) + entered - gone)
            for lane in range(min(LANES, width - left - group * LANES)):
                x = np.uint64(left + group * LANES + lane)
                pixel, chosen, top = levels[y, x], np.uint16(scratch[0, lane]), scratch[1, lane]
                best[y, x] = chosen if top > 0 else pixel
                contrast[y, x] = np.sqrt(top) / scratch[2, lane]


@helper
def _count_row(
    row: Image,
    change: int,
    gap: int,
    left: int,
    radius: int,
    steps: Image,
    changes: Image,
    tallies: Image,
) -> None:
    """Add a row's pixels to the windows that hold them, or with `change` −1 take them away."""
    width, count = len(row), tallies.shape[1]
    for x in range(max(left - radius - 1, 0), min(left + radius, width)):
        level = row[np.uint64(x)]
        if level != gap:
            tallies[_FIRST_BASE, level] += change
    # Neighbours often share a level: taking the groups in turn spares waiting for the last update.
    for lane in range(LANES):
        for side in range(2):
            step = load(steps, lane + (LANES if (change < 0) != side else 0))
            first = lane + (left - radius - 1 if side else left + radius)
            for group in range(_GROUPS):
                # Unsigned, so that one test rules out both sides of the image.
                column = np.uint64(first + group * LANES)
                if column < np.uint64(width) and row[column] != gap:
                    level = row[column]
                    tallies[np.uint64(2 * group + side), level] += change
                    at = group * count + level
                    store(changes, at, load(changes, at) + step)


@helper
def _search(
    changes: Image,
    offset: int,
    base: Image,
    values: Image,
    runs: Image,
    found: int,
    ends: Image,
    result: Image,
) -> None:
    """Store each lane's best level, and the top and bottom of its score, in `result`."""
    count = load(changes, 0) * 0
    n = s = zero = convert(0, values)
    store(ends, 0, n)
    store(ends, 1, s)
    for run in range(found):
        for step in range(_RUN):
            level = runs[run] + np.uint64(step)
            pixels = load(changes, offset + np.int64(level)) + base[level]
            count, s = count + pixels, multiply_add(pixels, values[level], s)
        n = convert(count, values)
        store(ends, 3 * run + 3, n)
        store(ends, 3 * run + 4, s)
    to_beat = zero
    for run in range(found):
        top, bottom = _score(n, s, load(ends, 3 * run + 3), load(ends, 3 * run + 4))
        score = where(bottom > 0, top / bottom, zero)
        store(ends, 3 * run + 5, score)
        to_beat = where(score > to_beat, score, to_beat)
    to_beat = to_beat * _BENEFIT_OF_DOUBT

    best = best_top = zero
    best_bottom = zero + 1
    for run in range(found):
        low, high = values[runs[run]], values[runs[run] + np.uint64(_RUN - 1)]
        w, d = load(ends, 3 * run), load(ends, 3 * run + 1)
        more_w, more_d = load(ends, 3 * run + 3) - w, load(ends, 3 * run + 4) - d
        at_low = (more_w * high - more_d) * (1 / (high - low) if high > low else 0.0)
        top, bottom = _score(n, s, w + at_low, d + at_low * low)
        hopeful = (top > to_beat * bottom) | (load(ends, 3 * run + 5) > to_beat)
        if not how_many(hopeful & (more_w > 0)):
            continue
        for step in range(_RUN):
            level = runs[run] + np.uint64(step)
            pixels = convert(load(changes, offset + np.int64(level)) + base[level], values)
            w, d = w + pixels, multiply_add(pixels, values[level], d)
            top, bottom = _score(n, s, w, d)
            better = (top * best_bottom > best_top * (bottom * BEYOND_ROUNDING)) & (bottom > 0)
            best = where(better, level, best)
            best_top, best_bottom = where(better, top, best_top), where(better, bottom, best_bottom)
    store(result, 0, best)
    store(result, 1, best_top)
    store(result, 2, best_bottom)


@helper
def _score(n: Lanes, s: Lanes, w: Lanes, d: Lanes) -> tuple[Lanes, Lanes]:
    moment = s * w - n * d
    return moment * moment, w * (n - w)
