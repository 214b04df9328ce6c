"""Saving the truth that a user makes for parts of an image."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..imaging._masks import is_partial, write_partial
from ._errors import DatasetError
from ._samples import FileSample, Sample


def patch_file(sample: Sample) -> Path:
    """Where the sample's partial truth is kept. Raises a DatasetError if it cannot have any."""
    if not isinstance(sample, FileSample) or (sample.has_truth and not sample.has_patches):
        raise DatasetError(f"{sample.name} has a truth of its own, which is never changed")
    path = sample.patch_file
    if os.path.lexists(path) and not is_partial(path):
        raise DatasetError(f"{path} was saved by another program, so it is never overwritten")
    return path


def save_patches(sample: Sample, objects: NDArray[Any], valid: NDArray[np.bool_]) -> Sample:
    """Replace the sample's partial truth, and give the sample with that truth.

    Args:
        sample: One that has no truth, or only patches.
        objects: A mask, or labels with a number for each instance.
        valid: The pixels that are labelled. If there are none, the file is deleted.
    """
    path = patch_file(sample)
    assert isinstance(sample, FileSample)
    if not valid.any():
        path.unlink(missing_ok=True)
        return replace(sample, truths=())
    write_partial(path, objects, valid)
    return replace(sample, truths=(path,))
