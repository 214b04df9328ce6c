"""Thresholds that follow the window round each pixel: a short formula each.

The formulas are written as published, for dark ink on bright paper. For bright objects they are
applied to the inverted image.
"""

from collections.abc import Callable
from typing import Annotated, TypeAlias

import numpy as np

from ._arrays import Image, Mask, Objects, extent, white_level
from ._declaration import method
from ._findings import findings
from ._kernels.borders import Border
from ._kernels.windows import over_windows
from ._parameters import Param, Window

# From the windows' means and standard deviations to their thresholds.
Formula: TypeAlias = Callable[[Image, Image], Image]


@method("threshold", skips_gaps=True, source="Sauvola and Pietikäinen, 2000")
def sauvola(
    image: Image,
    size: Window = 51,
    k: Annotated[
        float, Param("How far a blank window's threshold drops.", 0, 1, 0.02, search=(0.02, 0.6))
    ] = 0.2,
    r: Annotated[
        float | None,
        Param("The deviation of full contrast; auto is half of white.", 1e-12, levels=True),
    ] = None,
    *,
    objects: Objects = "auto",
    white: float | None = None,
) -> Mask:
    """Niblack's threshold, lowered where the window has little contrast.

    t = m · (1 + k · (s / r − 1)), where m and s are the window's mean and standard deviation.
    """
    white = white_level(image, white)
    r = findings().figures["r"] = white / 2 if r is None else r
    return _cut_by(lambda m, s: m * (1 - k + k / r * s), image, size, objects, white)


def _cut_by(
    formula: Formula,
    image: Image,
    size: int,
    objects: Objects,
    white: float,
    border: Border = Border.MIRROR,
) -> Mask:
    """Cut at the formula's thresholds, band by band."""
    dark = objects == "dark"

    def fill(out: Image) -> Image:
        def visit(rows: slice, m: Image, s: Image) -> None:
            threshold = formula(m, s) if dark else white - formula(white - m, s)
            if out.dtype == bool:
                (np.less_equal if dark else np.greater)(image[rows], threshold, out=out[rows])
            else:
                out[rows] = threshold

        over_windows(image, size, border, visit)
        return out

    findings().threshold_map = lambda: fill(np.empty(image.shape))
    return fill(np.empty(image.shape, bool))
