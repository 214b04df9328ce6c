"""The Berkeley Segmentation Dataset's .mat files: the boundaries that several people drew."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._errors import DatasetError


def is_boundary_file(path: Path) -> bool:
    return path.suffix.lower() == ".mat"


def read_boundaries(path: Path) -> tuple[NDArray[np.bool_], ...]:
    """One array for each person."""
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            content = loadmat(file, variable_names=["groundTruth"])
    except NotImplementedError:
        raise DatasetError(f"{path}: MATLAB 7.3 files are not read; save it with -v7") from None
    except Exception as error:  # Damage shows as errors of every type.
        cause = getattr(error, "strerror", None) or f"not a whole MATLAB file ({error})"
        raise DatasetError(f"{path}: {cause}") from error
    try:
        people = content["groundTruth"].ravel()
        drawn = [_unwrapped(person["Boundaries"]) for person in people]
    except (KeyError, IndexError, ValueError):
        drawn = []
    if not drawn or any(lines.ndim != 2 or lines.dtype.kind not in "buif" for lines in drawn):
        raise DatasetError(f"{path}: it holds no groundTruth{{i}}.Boundaries, as BSDS files do")
    return tuple(np.ascontiguousarray(lines != 0) for lines in drawn)


def _unwrapped(field: NDArray[np.generic]) -> NDArray[np.generic]:
    """A struct in a cell keeps its field in one more array than a struct array does."""
    return np.asarray(field.item()) if field.dtype == object else field
