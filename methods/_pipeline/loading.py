"""Pipelines from what the user typed: text, a recipe's name or a file."""

import os

from ..._support import read_text
from .._core import PipelineError
from .pipeline import Pipeline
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
    if not text.lstrip().startswith("@"):
        if "." in text and "=" not in text and os.path.isfile(text):  # noqa: PTH113 (never raises)
            raise PipelineError(f"{text} is a file: to read the pipeline in it, write @{text}")
        return text, ""
    name = text.strip()[1:]
    if not name:
        raise PipelineError("@ needs the name of a pipeline file after it")
    try:
        return read_text(os.path.expanduser(name)), f"{name}: "  # noqa: PTH111 (never raises)
    except OSError as error:
        raise PipelineError(f"{name}: {error.strerror}") from None
