"""Pipelines from what the user typed: text, a recipe's name or a file."""

from ..._support import read_text
from .._core import PipelineError
from .pipeline import Pipeline
from .saved_options import file_named
from .sweeps import sweep


def load_pipeline(text: str) -> Pipeline:
    """The pipeline that text, a recipe's name or `@FILE` stands for."""
    written, place = _written(text)
    try:
        return Pipeline.parse(written)
    except PipelineError as error:
        raise PipelineError(f"{place}{error}") from None


def load_sweep(text: str) -> list[Pipeline]:
    """As `load_pipeline`, for text in which parameters may have several values."""
    written, place = _written(text)
    try:
        return sweep(written)
    except PipelineError as error:
        raise PipelineError(f"{place}{error}") from None


def _written(text: str) -> tuple[str, str]:
    """The pipeline's text, and the words that place an error in it."""
    name = file_named(text)
    if name is None:
        return text, ""
    if not name:
        raise PipelineError("@ needs the name of a pipeline file after it")
    try:
        return read_text(name), f"{name}: "
    except OSError as error:
        raise PipelineError(f"{name}: {error.strerror}") from None
