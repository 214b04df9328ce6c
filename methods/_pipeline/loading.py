"""Pipelines from what the user typed, and methods from the user's own files."""

import hashlib
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType

from ..imaging._text import read_text
from ..methods import MethodError, Pipeline, PipelineError
from ..methods._method import Method
from ..methods._registry import registered_methods, unregister
from ..methods._sweeps import sweep
from ._errors import EvaluationError

PLUGIN_PREFIX = "morphlab_plugin_"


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


def load_plugin(path: str | os.PathLike[str]) -> list[Method]:
    """Run a Python file, and give the methods that it declared. It may import its neighbours."""
    file = Path(path).resolve()
    try:
        source = file.read_bytes()
    except OSError as error:
        raise EvaluationError(f"plugin {path}: {error.strerror}") from None
    module = ModuleType(PLUGIN_PREFIX + hashlib.sha256(bytes(file)).hexdigest()[:12])
    module.__file__ = str(file)
    _forget(module.__name__)
    before = registered_methods()
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        # Not imported, since cached bytecode misses an edit made within the same second.
        exec(compile(source, file, "exec", dont_inherit=True), module.__dict__)
    except (Exception, SystemExit) as error:
        _forget(module.__name__)
        raise EvaluationError(f"plugin {path}{_failure(error, file)}") from error
    declared = [method for method in registered_methods() if method not in before]
    if not declared and not _imports_methods(module):
        raise EvaluationError(
            f'plugin {path} declares no method: put @method("threshold"), or another family, '
            "above a function"
        )
    return declared


def _imports_methods(module: ModuleType) -> bool:
    """Whether it takes methods from a neighbour, which declares them on its first import only."""
    own = {method.function.__module__ for method in registered_methods() if not method.built_in}
    names = (getattr(v, "__module__", getattr(v, "__name__", "")) for v in vars(module).values())
    return any(name in own for name in names)


def _forget(module_name: str) -> None:
    for method in registered_methods():
        if method.function.__module__ == module_name:
            unregister(method.name)


def _failure(error: BaseException, file: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(file)]
    if isinstance(error, SyntaxError) and not lines:
        return f", line {error.lineno or 1}: {error.msg}"
    cause = error if isinstance(error, MethodError) else f"{type(error).__name__}: {error}"
    return f", line {lines[-1]}: {cause}" if lines else f": {cause}"
