"""The table of references. A method without a row is tested against its plain definition."""

from . import edges, filters, local, local_otsu, morphology, thresholds
from .model import Reference

REFERENCES: dict[str, Reference] = {
    **thresholds.ROWS,
    **filters.ROWS,
    **local.ROWS,
    **local_otsu.ROWS,
    **edges.ROWS,
    **morphology.ROWS,
}
