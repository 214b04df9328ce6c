"""Separate objects: labelling, splitting, choosing and measuring them."""

from .._morphology.label_runs import renumber
from .branches import BRANCH_COLUMNS, Branches, measure_branches
from .measurements import INTENSITY_COLUMNS, SHAPE_COLUMNS, Measurements, measure_objects

__all__: list[str] = []
