"""Pipelines: their text, their steps, recipes and sweeps, and running them."""

from . import recipes
from .cache import Stage, StepCache
from .doubts import stack_advice
from .loading import load_pipeline, load_sweep
from .pipeline import Pipeline, Result
from .plugins import PLUGIN_PREFIX, PluginError, load_plugin
from .pooling import StackRun, is_global_threshold, with_stack_thresholds
from .saved_options import SavedOptions
from .steps import Step, StepResult, built_in_step
from .syntax import check_length
