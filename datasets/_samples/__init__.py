"""Samples: an image with its truth, from files or built in."""

from .boundaries import is_boundary_file
from .built_in import built_in_name, built_in_samples
from .sample import FileSample, Sample
