"""Drawing arrays in block characters."""

from .blocks import Cells, braille_glyphs, half_blocks, mask_cells, preview, quadrant_glyphs
from .dots import Window, cells_for, coverage, grey_dots, usual_share
