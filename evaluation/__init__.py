"""Scoring pipelines against truth and references, tuning them, and measuring what they find."""

from ._errors import EvaluationError, StoppedError
from ._evaluate import Evaluation, evaluate
from ._measuring import Measurement, measure
from ._running.run import Progress
from ._score import Scoring, score
from ._tuning import Tuning, TuningProgress, tune

__all__ = [
    "Evaluation",
    "EvaluationError",
    "Measurement",
    "Progress",
    "Scoring",
    "StoppedError",
    "Tuning",
    "TuningProgress",
    "evaluate",
    "measure",
    "score",
    "tune",
]
