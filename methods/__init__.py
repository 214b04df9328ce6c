"""Thresholding, morphology, thinning and edge detection on 2-D arrays, and pipelines of them."""

from . import _recipes as _recipes
from ._declaration import method
from ._errors import MethodError, PipelineError
from ._kernels.strips import threads
from ._parameters import Param
from ._pipeline import Pipeline, Result
from ._polarity import judge_objects
from ._steps import StepResult

__all__ = [
    "MethodError",
    "Param",
    "Pipeline",
    "PipelineError",
    "Result",
    "StepResult",
    "judge_objects",
    "method",
    "threads",
]
