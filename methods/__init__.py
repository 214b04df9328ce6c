"""Thresholding, morphology, thinning and edge detection on 2-D arrays, and pipelines of them."""

from . import _recipes as _recipes
from ._declaration import method
from ._edges import prewitt, scharr, sobel
from ._errors import MethodError, PipelineError
from ._kernels.strips import threads
from ._local import sauvola
from ._parameters import Param
from ._pipeline import Pipeline, Result
from ._polarity import judge_objects
from ._preparation import box, gaussian, invert
from ._steps import StepResult

__all__ = [
    "MethodError",
    "Param",
    "Pipeline",
    "PipelineError",
    "Result",
    "StepResult",
    "box",
    "gaussian",
    "invert",
    "judge_objects",
    "method",
    "prewitt",
    "sauvola",
    "scharr",
    "sobel",
    "threads",
]
