"""Filters that prepare a grey image for a threshold."""

from .backgrounds import flatten_blobs, flatten_strokes
from .smoothing import box, gaussian, invert, median

__all__ = ["box", "flatten_blobs", "flatten_strokes", "gaussian", "invert", "median"]
