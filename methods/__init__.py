"""Thresholding, morphology, thinning and edge detection on 2-D arrays, and pipelines of them."""

import typing as _typing

from ._colour import *
from ._core import (
    MethodError as MethodError,
    Param as Param,
    PipelineError as PipelineError,
    judge_objects as judge_objects,
    method as method,
)
from ._edges import *
from ._filters import *
from ._kernels.strips import threads as threads
from ._morphology import *
from ._objects import *
from ._pipeline import Pipeline as Pipeline, Result as Result, StepResult as StepResult
from ._skeletons import *
from ._thresholds import *

# Each family lists its own public names. Type checkers follow the imports instead.
if not _typing.TYPE_CHECKING:
    __all__ = [name for name in dir() if not name.startswith("_")]
