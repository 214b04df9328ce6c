"""The fingerprint recipe on drawn ridges, whose breaks are known."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import ndimage

from morphlab.imaging import read_image
from morphlab.methods import Pipeline

EIGHT = np.ones((3, 3), bool)
PATTERNS = ("straight", "wavy", "rings")


@dataclass
class Print:
    image: np.ndarray
    # Ridge n runs where this is n.
    phase: np.ndarray
    period: float
    # For each break, the pixels of its ridge just before it and just after it.
    breaks: list


def draw_phase(pattern, period, rng):
    y, x = np.indices((round(24 * period),) * 2) / period - 12
    if pattern == "rings":
        return np.hypot(y - rng.uniform(-6, 6), x - rng.uniform(-6, 6))
    angle = rng.uniform(0, np.pi)
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    return across + (1.2 * np.sin(along / 2.5) if pattern == "wavy" else 0)


def draw_print(pattern, period, seed, shadow=0):
    rng = np.random.default_rng(seed)
    phase = draw_phase(pattern, period, rng)
    ridge, off_centre = np.rint(phase), abs(phase - np.rint(phase))
    ink = off_centre < rng.uniform(0.2, 0.3)
    slope_y, slope_x = np.gradient(phase)
    reach = round(2 * period)
    y, x = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    free = np.pad((off_centre < 0.5 / period)[reach:-reach, reach:-reach], reach)
    if pattern == "rings":
        free &= ridge >= 2
    breaks = []
    for row, column in rng.permutation(np.argwhere(free)):
        if not free[row, column]:
            continue
        window = np.s_[row - reach : row + reach + 1, column - reach : column + reach + 1]
        angle = np.arctan2(slope_y[row, column], slope_x[row, column])
        along = y * np.cos(angle) - x * np.sin(angle)
        own = (ridge[window] == ridge[row, column]) & (np.hypot(y, x) < 1.5 * period)
        ink[window] &= ~(own & (abs(along) <= rng.uniform(0.3, 1) * period / 2))
        sides = [own & ink[window] & (side * along > 0.8 * period) for side in (1, -1)]
        breaks.append((window, *sides))
        # Neighbouring ridges may break side by side, which is what tempts a method to weld.
        rows, columns = np.nonzero(free & (ridge == ridge[row, column]))
        near = np.hypot(rows - row, columns - column) < 3 * period
        free[rows[near], columns[near]] = False
    grey = ndimage.gaussian_filter(np.where(ink, 70.0, 190.0), period / 12)
    grey = (grey + rng.normal(0, 20, ink.shape)) * np.linspace(1 - shadow, 1, len(ink))
    return Print(grey.clip(0, 255).astype(np.uint8), phase, period, breaks)


def count_mended(drawn, mask):
    mended = 0
    for window, before, after in drawn.breaks:
        labels, _ = ndimage.label(mask[window], EIGHT)
        mended += bool(set(labels[before]) & set(labels[after]) - {0})
    return mended


def count_welds(drawn, mask):
    """The places where an object that holds several ridges crosses the floor of a valley."""
    ridge = np.rint(drawn.phase)
    off_centre = abs(drawn.phase - ridge)
    labels, _ = ndimage.label(mask, EIGHT)
    on_ridge = mask & (off_centre < 0.2)
    held = np.unique(np.stack([labels[on_ridge], ridge[on_ridge]]), axis=1)[0].astype(int)
    welded = np.isin(labels, np.flatnonzero(np.bincount(held) > 1))
    return ndimage.label(welded & (off_centre > 0.5 - 0.75 / drawn.period), EIGHT)[1]


@pytest.mark.parametrize("period", [7, 9, 12, 18])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_breaks_are_mended_and_neighbours_left_apart(pattern, period):
    breaks = mended_before = mended = welds = 0
    for seed in range(3):
        drawn = draw_print(pattern, period, [seed, period], shadow=seed / 4)
        result = Pipeline.parse("fingerprint").run(drawn.image, "dark")
        breaks += len(drawn.breaks)
        mended_before += count_mended(drawn, result.steps[-2].image)
        mended += count_mended(drawn, result.image)
        welds += count_welds(drawn, result.image)
    assert mended_before < 0.25 * breaks
    assert mended >= 0.9 * breaks
    assert welds <= 0.01 * mended


def test_blank_paper_round_a_print_stays_blank():
    drawn = draw_print("rings", 9, 0)
    page = np.random.default_rng(0).normal(190, 20, (600, 600)).clip(0, 255).astype(np.uint8)
    page[100:316, 100:316] = drawn.image
    mask = Pipeline.parse("fingerprint").run(page).image
    assert count_mended(drawn, mask[100:316, 100:316]) >= 0.9 * len(drawn.breaks)
    mask[98:318, 98:318] = False
    assert np.count_nonzero(mask) < 20


def test_a_wide_closing_is_seen_to_weld():
    drawn = draw_print("wavy", 9, 0)
    mask = Pipeline.parse("gaussian | otsu | close se=disk:2").run(drawn.image, "dark").image
    assert count_welds(drawn, mask) > 0.1 * len(drawn.breaks)


def test_the_textbook_print_is_mended_with_little_ink(data):
    image = read_image(data / "textbook" / "fingerprint.tif")
    result = Pipeline.parse("fingerprint").run(image, "dark")
    before = result.steps[-2].image
    assert ndimage.label(result.image, EIGHT)[1] <= ndimage.label(before, EIGHT)[1] - 10
    assert np.count_nonzero(result.image & ~before) < 0.01 * np.count_nonzero(before)
