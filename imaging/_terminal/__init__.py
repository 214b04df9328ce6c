"""Drawing arrays in block characters."""

from .blocks import (
    Cells,
    braille_glyphs,
    coloured_quadrants,
    half_blocks,
    mask_cells,
    preview,
    quadrant_glyphs,
)
from .dots import Window, cells_for, centre_dots, colour_dots, coverage, grey_dots, usual_share
