"""Mending broken strokes, and trimming the spurs of their skeletons."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .._core import Image, Mask, Param, copy_mask, findings, method
from .._morphology.components import regions
from .bridges_kernel import draw_bridges, facing_pairs, run_lengths
from .spurs_kernel import trace_ends, without_spurs
from .thinning import guo_hall

_SAMPLES = 2000
# Strokes further apart than this many widths are no pattern of ridges.
_WIDEST_PERIOD = 5
# How far the way to the other end may turn from an end's own direction.
_WIDEST_TURN = math.radians(55)
# A pixel out of line counts as this many pixels of gap.
_OFFSET_WEIGHT = 3
_SECTIONS = 5


@method("skeleton", gives="any", expects="skeleton", aliases=("spur removal", "pruning"))
def prune(
    skeleton: Mask,
    length: Annotated[
        int, Param("The longest spur to remove, in pixels.", 0, 10_000, search=(1, 30), pixels=1)
    ] = 5,
) -> Mask:
    """Remove the spurs of a skeleton, and leave its main branches whole.

    A spur is a side branch that ends within `length` pixels of the line that it leaves. Longer
    branches, loops and lines without a fork lose nothing. Where a line ends in a fork of short
    branches, the longest stays as its end. The numbers of objects and holes do not change.

    Example:
        >>> lines = np.zeros((5, 15), bool)
        >>> lines[1] = lines[2:4, 7] = True
        >>> int(lines.sum()), int(prune(lines, length=3).sum())
        (17, 15)
    """
    return without_spurs(skeleton, length)


@method("skeleton", gives="any", aliases=("edge linking", "connect lines", "gap closing"))
def bridge_gaps(
    mask: Mask,
    length: Annotated[
        int | None,
        Param(
            "The longest gap to bridge, in pixels; auto is 1.5 periods.",
            0,
            1000,
            search=(2, 60),
            pixels=1,
        ),
    ] = None,
) -> Mask:
    """Mend broken ridges and strokes, without welding them to their neighbours.

    The mask is thinned, and each end of the skeleton is given the direction and width of the
    stroke behind it. Two ends are joined if the gap between them is at most `length`, they face
    each other, and they are in line to within half a period. The period is the usual distance
    from one stroke to the next, measured across them, and at most five stroke widths.

    The shortest and straightest bridges are drawn first, one for each end, at the width of the two
    strokes. A bridge may take in specks, but never touches another stroke. No pixel is removed.

    Example:
        >>> mask = np.zeros((9, 40), bool)
        >>> mask[3:6, 2:17] = mask[3:6, 22:38] = True
        >>> bool(bridge_gaps(mask, length=8)[4, 2:38].all())
        True
    """
    mask = copy_mask(mask)
    skeleton = guo_hall(mask)
    if not skeleton.any():
        return mask
    width, period = _width_and_period(mask, skeleton)
    length = round(1.5 * period) if length is None else length
    findings().figures.update(length=length, width=width, period=period, bridges=0)

    # A speck would stand in a bridge's way, and a pinhole would turn an end into a loop.
    pinholes = _regions_under(~mask, width**2 / 4, 4)
    strokes = (mask | pinholes) & ~_regions_under(mask, width**2 / 2, 8)
    skeleton = guo_hall(strokes) if pinholes.any() else skeleton & strokes
    ends = _find_ends(strokes, without_spurs(skeleton, math.ceil(width)), width)
    if len(ends.points) < 2:
        return mask
    pairs = _best_pairs(ends, length, period)
    findings().figures["bridges"] = draw_bridges(strokes, pairs, ends.points, ends.widths)
    return mask | (strokes & ~pinholes)


@dataclass(frozen=True, eq=False)
class _Ends:
    """The ends of strokes, a row each."""

    # In the middle of the stroke, just short of its tip.
    points: Image
    # Unit vectors out of the stroke.
    directions: Image
    # The length of stroke over which the direction was taken, and so how far to trust it.
    spans: Image
    widths: Image
    # From the point to the tip.
    overhangs: Image


def _width_and_period(mask: Mask, skeleton: Mask) -> tuple[float, float]:
    """Medians over the skeleton, each point measured in the direction where it is narrowest."""
    pixels = np.flatnonzero(skeleton)
    # A regular stride could fall in step with the ridges.
    picked = np.random.default_rng(0).choice(pixels, min(pixels.size, _SAMPLES), replace=False)
    points = np.column_stack(np.divmod(picked, mask.shape[1]))
    angles = np.arange(16) * np.pi / 8
    rays = np.column_stack([np.sin(angles), np.cos(angles)])
    starts, directions = np.tile(points, (len(rays), 1)), np.repeat(rays, len(points), axis=0)
    runs = run_lengths(mask, starts, directions, True, max(mask.shape)).reshape(len(rays), -1)
    chords = runs[:8] + runs[8:]
    width = max(1.0, float(np.median(chords.min(axis=0))))

    across = chords.argmin(axis=0)
    edges = points + rays[across] * runs[across, np.arange(len(points)), np.newaxis]
    valleys = run_lengths(mask, edges, rays[across], False, (_WIDEST_PERIOD - 1) * width)
    return width, width + float(np.median(valleys))


def _regions_under(mask: Mask, area: float, connectivity: int) -> Mask:
    found = regions(mask, connectivity)
    return found.select(found.sizes() < area).unpack()


def _find_ends(strokes: Mask, skeleton: Mask, width: float) -> _Ends:
    paths, counts = trace_ends(skeleton, math.ceil(2.5 * width) + 4)
    # Thinning bends the last half-width of a line towards a corner of the stroke.
    skipped = np.minimum(round(width / 2), counts // 4)
    places = np.linspace(skipped, counts - 1, _SECTIONS, axis=1).round().astype(np.intp)
    spine = np.take_along_axis(paths, places[..., np.newaxis], axis=1)[counts >= 3].astype(float)

    # Cuts across the stroke give its width, and its middle more finely than the skeleton does.
    across = _unit(spine[:, 0] - spine[:, -1])[:, ::-1] * (1, -1)
    cuts = spine.reshape(-1, 2), np.repeat(across, _SECTIONS, axis=0)
    left, right = (
        run_lengths(strokes, cuts[0], side * cuts[1], True, 4 * width).reshape(-1, _SECTIONS)
        for side in (1, -1)
    )
    widths = np.median(left + right, axis=1)
    # A cut much longer than the others has run into a branch.
    plain = left + right <= 1.5 * widths[:, np.newaxis]
    middle = spine + (plain * (left - right) / 2)[..., np.newaxis] * across[:, np.newaxis]
    chords = (middle[:, :2] - middle[:, -2:]).mean(axis=1)

    directions, spans = _unit(chords), np.hypot(*chords.T)
    inside = run_lengths(strokes, middle[:, 0], np.zeros(2), True, 0.5) > 0
    points = np.where(inside[:, np.newaxis], middle[:, 0], spine[:, 0])
    overhangs = run_lengths(strokes, points, directions, True, 4 * width)
    return _Ends(points, directions, spans, widths, overhangs)


def _best_pairs(ends: _Ends, length: int, period: float) -> Image:
    """The pairs of ends that may be joined, the likeliest first."""
    reach = length + 2 * ends.overhangs.max() + 1
    pairs = facing_pairs(ends.points, ends.directions, reach, math.cos(_WIDEST_TURN))
    one, other = pairs.T
    way = ends.points[other] - ends.points[one]
    gap = np.hypot(*way.T) - ends.overhangs[one] - ends.overhangs[other]
    # On a curve the ends turn equally far to either side, so their mean runs along the way.
    weighted = ends.directions * ends.spans[:, np.newaxis]
    course = _unit(weighted[one] - weighted[other])
    offset = np.abs(way[:, 0] * course[:, 1] - way[:, 1] * course[:, 0])
    allowed = (gap <= length + 0.5) & (offset <= np.maximum(period / 2, gap / 8))
    order = np.argsort(gap + _OFFSET_WEIGHT * offset, kind="stable")
    best: Image = pairs[order[allowed[order]]]
    return best


def _unit(vectors: Image) -> Image:
    unit: Image = vectors / np.maximum(np.hypot(*vectors.T), 1e-9)[:, np.newaxis]
    return unit
