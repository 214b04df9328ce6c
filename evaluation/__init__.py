"""Scoring pipelines against truth and references, and tuning them."""

from ._errors import EvaluationError, StoppedError
from ._evaluate import Evaluation, evaluate
from ._running.run import Progress
from ._score import Scoring, score
from ._tuning import Tuning, TuningProgress, tune

__all__ = [
    "Evaluation",
    "EvaluationError",
    "Progress",
    "Scoring",
    "StoppedError",
    "Tuning",
    "TuningProgress",
    "evaluate",
    "score",
    "tune",
]
