"""The table of references. A method without a row is tested against its plain definition."""

from . import morphology, thresholds
from .model import Reference

REFERENCES: dict[str, Reference] = {
    **thresholds.ROWS,
    **morphology.ROWS,
}
