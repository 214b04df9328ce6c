"""Searching for the pipeline that scores best on a dataset."""

from .outcome import Tuning, TuningProgress, trials_path
from .tuner import candidates, tune

__all__ = ["Tuning", "TuningProgress", "candidates", "trials_path", "tune"]
