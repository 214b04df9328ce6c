"""Thinning, skeletons and mending lines."""

from .mending import bridge_gaps, prune
from .thinning import guo_hall, restore, skeleton, zhang_suen

__all__ = ["bridge_gaps", "guo_hall", "prune", "restore", "skeleton", "zhang_suen"]
