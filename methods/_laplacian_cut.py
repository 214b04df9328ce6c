"""Howe's binarisation: ink where the image curves like ink, bounded by Canny's edges."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ._arrays import Image, Mask, Objects, extent, white_level
from ._components import keep_touched
from ._declaration import method
from ._findings import findings
from ._kernels.gradients import crests, strength
from ._kernels.potts import cheapest_labels
from ._morphology import DILATE, ERODE, boundary, in_turn
from ._parameters import Param
from ._planes import as_plane, smoothed, split, thinned
from ._sizes import Width, stroke_width

_ROUNDS = 6
# Sobel's magnitude for a slope of one.
_SOBEL = 8
# The gradient of pure noise passes 7 times its 30th percentile once in 40 million pixels.
_BEYOND_GRAIN = 7


@method("threshold", source="Howe, A Laplacian energy for document binarization (2011)")
def laplacian_cut(
    image: Image,
    high: Annotated[
        float,
        Param(
            "How sharp a stroke must be somewhere, as a share of a typical one. Lower keeps "
            "faint strokes, higher drops bleed-through.",
            0,
            3,
            0.05,
            search=(0.2, 1.1),
        ),
    ] = 0.55,
    smoothness: Annotated[
        float,
        Param("The cost of an outline where there is no edge.", 0, 50, 0.25, search=(0.5, 5)),
    ] = 2.0,
    width: Width = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Find strokes, faint or dark, by cutting along their edges.

    A pixel gains by being ink where the Laplacian shows a valley, and a little where it is darker
    than the strokes' edges. Neighbours pay `smoothness` for differing, except across a Canny
    edge. The mask is the labelling that gains most, as found by message passing. Stains and
    bleed-through have soft edges, so their outlines cost more than they gain.

    The blur follows the stroke width. Costs and Canny's levels follow the gradient of a typical
    stroke's edge and of the paper's grain. It expects an even background: see `flatten-strokes`.
    """
    plane = as_plane(image, objects)
    findings().figures["width"] = width = width or stroke_width(plane)
    smooth = smoothed(plane, max(0.4, width / 10))
    lowest, highest = extent(image)
    faintest = white_level(image, white) / 8000 / (highest / 2 - lowest / 2)
    edges = _StrokeEdges.find(smooth, high, min(faintest, 1))
    if edges is None:
        findings().notes.append("no edge stands out from the grain, so there are no strokes")
        return np.zeros(image.shape, bool)

    paper = float(np.median(thinned(smooth)))
    inkiness = (smooth - edges.level) / max(edges.level - paper, edges.slope / 2)
    gains = np.minimum(inkiness, 1) * (1.2 / width) - _laplacian(smooth) / edges.slope
    across = _links(smooth, edges.mask)
    down = _links(smooth.T, edges.mask.T).T
    return _trimmed(cheapest_labels(gains, across, down, smoothness, _ROUNDS), plane)


@dataclass(frozen=True, eq=False)
class _StrokeEdges:
    mask: Mask
    # The gradient and the value on a typical one.
    slope: float
    level: float

    @classmethod
    def find(cls, smooth: Image, high: float, least_grain: float) -> "_StrokeEdges | None":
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
        weak = ridge & (gradient > min(0.1, high) * slope + grain)
        strong = gradient > high * slope + 4 * grain
        return cls(keep_touched(weak, strong), slope, float(np.median(smooth[ridge][sharp])))


def _laplacian(plane: Image) -> Image:
    wide = np.pad(plane, 1, "edge")
    around: Image = wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]
    return around - 4 * plane


def _links(plane: Image, edges: Mask) -> Mask:
    """Which pixels are tied to the next in their row. An edge is not, on its paper side."""
    falls = plane[:, :-1] > plane[:, 1:]
    links: Mask = ~((falls & edges[:, :-1]) | (~falls & edges[:, 1:]))
    return links


def _trimmed(mask: Mask, plane: Image) -> Mask:
    """Without rim pixels that are plainly paper: a crisp edge's crest may lie on either side."""
    rim = boundary(mask)
    paper, ink = (in_turn(plane, "square:5", turn)[rim] for turn in (ERODE, DILATE))
    mask[rim] = plane[rim] >= paper + 0.2 * (ink - paper)
    return mask
