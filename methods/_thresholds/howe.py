"""Howe's binarisation: ink where the image curves like ink, bounded by Canny's edges."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from .._core import Image, Mask, Objects, Param, findings, method, white_level
from .._estimates import Width, as_plane, grey_step, smoothed, split, stroke_width, thinned
from .._kernels.gradients import crests, strength
from .._morphology.basic import DILATE, ERODE, boundary, in_turn
from .._morphology.components import keep_touched, label
from .potts_kernel import cheapest_labels

_ROUNDS = 6
# What being darker than the edges counts for, across a whole stroke, beside the Laplacian's 2.
_SHADE = 1.2
_LEVELS, _LEVEL_SPREAD = [step / 20 for step in range(8, 19)], 0.075
# Sobel's magnitude for a slope of one.
_SOBEL = 8
# The gradient of pure noise passes 7 times its 30th percentile once in 40 million pixels.
_BEYOND_GRAIN = 7


@method("threshold", source="Howe, A Laplacian energy for document binarization (2011)")
def laplacian_cut(
    image: Image,
    high: Annotated[
        float | None,
        Param(
            "How sharp a stroke must be somewhere, as a share of a typical one. Lower keeps "
            "faint strokes, higher drops bleed-through.",
            0,
            3,
            0.05,
            search=(0.2, 1.1),
        ),
    ] = None,
    smoothness: Annotated[
        float,
        Param("The cost of an outline where there is no edge.", 0, 50, 0.25, search=(0.5, 5)),
    ] = 2.0,
    rim: Annotated[
        float,
        Param("How far from paper (0) to ink (1) the rim must be.", 0, 1, 0.05, search=(0, 0.6)),
    ] = 0.2,
    width: Width = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Find strokes, faint or dark, by cutting along their edges.

    A pixel gains by being ink where the Laplacian shows a valley, and a little where it is darker
    than the strokes' edges. Neighbours pay `smoothness` for differing, except across a Canny
    edge. The mask is the labelling that gains most, as found by message passing. Stains and
    bleed-through have soft edges, so their outlines cost more than they gain. Last, pixels on the
    outline are dropped unless they reach `rim`; at 0.5, strokes end halfway up their edges.

    An edge counts if its chain somewhere reaches `high`, over and above the paper's grain. Left to
    `auto`, that is the level from 0.4 to 0.9 at which the fewest edges come or go: the gap between
    the writing and what shows through.

    The blur follows the stroke width. Costs and Canny's levels follow the gradient of a typical
    stroke's edge and of the paper's grain. It expects an even background: see `flatten-strokes`.
    """
    plane = as_plane(image, objects)
    findings().figures["width"] = width = width or stroke_width(plane)
    smooth = smoothed(plane, max(0.4, width / 10))
    paper = float(np.median(thinned(smooth)))
    # Even paper without grain is rounded to grey levels.
    least_grain = min(white_level(image, white) / 2000 * grey_step(image), 1)
    edges = _StrokeEdges.find(smooth, paper, width, high, least_grain)
    if edges is None:
        findings().notes.append("no edge stands out from the grain, so there are no strokes")
        return np.zeros(image.shape, bool)

    gains = _laplacian(smooth) / -edges.slope
    contrast = max(edges.level - paper, edges.slope / 2)
    gains += np.minimum((smooth - edges.level) / contrast, 1) * (_SHADE / width)
    across = _links(smooth, edges.mask)
    down = _links(smooth.T, edges.mask.T).T
    del smooth
    mask = cheapest_labels(gains, across, down, smoothness, _ROUNDS)
    # A chain of edges may stray from a stroke into the bleed-through that crosses it.
    return _trimmed(keep_touched(mask, edges.strong), plane, rim)


@dataclass(frozen=True, eq=False)
class _StrokeEdges:
    mask: Mask
    strong: Mask
    # The gradient and the value on a typical one.
    slope: float
    level: float

    @classmethod
    def find(
        cls, smooth: Image, paper: float, width: float, high: float | None, least_grain: float
    ) -> "_StrokeEdges | None":
        gradient = strength(smooth, 1, 2, 1 / _SOBEL)
        grain = max(float(np.quantile(thinned(gradient), 0.3)), least_grain)
        ridge, _ = crests(smooth, _SOBEL * grain, 0, 1e-6)
        slopes = gradient[ridge]
        if not (slopes > _BEYOND_GRAIN * grain).any():
            return None
        # Weighted by their slope, so that the grain's many crests do not outvote the strokes'.
        sharp = slopes >= min(split(slopes, slopes), slopes.max())
        if slopes[sharp].mean() < 4 * grain:
            sharp = slopes > _BEYOND_GRAIN * grain
        slope = float(slopes[sharp].mean())
        weak = ridge & (gradient > 0.1 * slope + grain)
        # For its darkness, faint ink has sharper edges than ink that is seen through the paper.
        darkness = in_turn(smooth, f"square:{int(width) + 2 | 1}", DILATE)[ridge] - paper
        faintness = (np.median(darkness[sharp]) / darkness.clip(1e-3)).clip(0, 3)
        sharpness = ((slopes - 4 * grain) / slope * faintness**0.25)[weak[ridge]]
        findings().figures["high"] = high = _steadiest(weak, sharpness) if high is None else high
        strong = np.zeros_like(weak)
        strong[weak] = sharpness > high
        level = float(np.median(smooth[ridge][sharp]))
        return cls(keep_touched(weak, strong), strong, slope, level)


def _steadiest(weak: Mask, sharpness: Image) -> float:
    """Howe's stability criterion, applied to the edges instead of to many whole results."""
    labels, count = label(weak)
    chain, peaks = labels[weak], np.full(count + 1, -np.inf, np.float32)
    np.maximum.at(peaks, chain, sharpness.astype(np.float32))
    lengths = np.bincount(chain, minlength=count + 1)

    def at_stake(level: float) -> int:
        return round(float(np.sum(lengths * np.exp(-(((peaks - level) / _LEVEL_SPREAD) ** 2) / 2))))

    return min(_LEVELS, key=at_stake)


def _laplacian(plane: Image) -> Image:
    wide = np.pad(plane, 1, "edge")
    around: Image = wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]
    around -= 4 * plane
    return around


def _links(plane: Image, edges: Mask) -> Mask:
    """Which pixels are tied to the next in their row. An edge is not, on its paper side."""
    falls = plane[:, :-1] > plane[:, 1:]
    links: Mask = ~((falls & edges[:, :-1]) | (~falls & edges[:, 1:]))
    return links


def _trimmed(mask: Mask, plane: Image, share: float) -> Mask:
    """Without rim pixels that are plainly paper: a crisp edge's crest may lie on either side."""
    rim = boundary(mask)
    paper, ink = (in_turn(plane, "square:5", turn)[rim] for turn in (ERODE, DILATE))
    mask[rim] = plane[rim] >= paper + share * (ink - paper)
    return mask
