"""Thresholding, morphology, thinning and edge detection on 2-D arrays, and pipelines of them."""

from . import _recipes as _recipes
from ._backgrounds import flatten_blobs, flatten_strokes
from ._canny import canny
from ._declaration import method
from ._edges import prewitt, scharr, sobel
from ._errors import MethodError, PipelineError
from ._granulometry import Granulometry, granulometry
from ._histogram_thresholds import huang, max_entropy, min_error, minimum, moments, triangle, yen
from ._kernels.strips import threads
from ._laplacian_cut import laplacian_cut
from ._local import bernsen, local_gaussian, local_mean, niblack, nick, phansalkar, sauvola, wolf
from ._local_otsu import otsu_blocks, otsu_window
from ._morphology import (
    bottomhat,
    boundary,
    closing,
    dilate,
    erode,
    flatten,
    gradient,
    opening,
    smooth,
    tophat,
)
from ._otsu import multi_otsu, otsu
from ._parameters import Param
from ._peak_share import peak_share
from ._pipeline import Pipeline, Result
from ._polarity import judge_objects
from ._preparation import box, gaussian, invert, median
from ._reconstruction import (
    clear_border,
    close_by_reconstruction,
    fill_holes,
    open_by_reconstruction,
    reconstruct,
    remove_small,
)
from ._ridges import bridge_gaps, prune
from ._skeletons import guo_hall, restore, skeleton, zhang_suen
from ._steps import StepResult
from ._thresholds import hysteresis, isodata, iterative, li, mean, threshold
from ._tidy import tidy

__all__ = [
    "Granulometry",
    "MethodError",
    "Param",
    "Pipeline",
    "PipelineError",
    "Result",
    "StepResult",
    "bernsen",
    "bottomhat",
    "boundary",
    "box",
    "bridge_gaps",
    "canny",
    "clear_border",
    "close_by_reconstruction",
    "closing",
    "dilate",
    "erode",
    "fill_holes",
    "flatten",
    "flatten_blobs",
    "flatten_strokes",
    "gaussian",
    "gradient",
    "granulometry",
    "guo_hall",
    "huang",
    "hysteresis",
    "invert",
    "isodata",
    "iterative",
    "judge_objects",
    "laplacian_cut",
    "li",
    "local_gaussian",
    "local_mean",
    "max_entropy",
    "mean",
    "median",
    "method",
    "min_error",
    "minimum",
    "moments",
    "multi_otsu",
    "niblack",
    "nick",
    "open_by_reconstruction",
    "opening",
    "otsu",
    "otsu_blocks",
    "otsu_window",
    "peak_share",
    "phansalkar",
    "prewitt",
    "prune",
    "reconstruct",
    "remove_small",
    "restore",
    "sauvola",
    "scharr",
    "skeleton",
    "smooth",
    "sobel",
    "threads",
    "threshold",
    "tidy",
    "tophat",
    "triangle",
    "wolf",
    "yen",
    "zhang_suen",
]
