"""Scores of a result against the truth."""

from .counts import Overlap, overlap
from .kinds import scored_kind
from .scores import Scores, headline, measure
from .target import Target

__all__ = ["Overlap", "Scores", "Target", "headline", "measure", "overlap", "scored_kind"]
