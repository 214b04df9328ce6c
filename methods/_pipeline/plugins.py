"""Methods from the user's own Python files."""

import hashlib
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType

from .._core import Method, MethodError, registered_methods, unregister

PLUGIN_PREFIX = "morphlab_plugin_"


class PluginError(ValueError):
    """A plugin file cannot be loaded. The text is the whole message for the user."""


def load_plugin(path: str | os.PathLike[str]) -> list[Method]:
    """Run a Python file, and give the methods that it declared. It may import its neighbours."""
    file = Path(path).resolve()
    try:
        source = file.read_bytes()
    except OSError as error:
        raise PluginError(f"plugin {path}: {error.strerror}") from None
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
        raise PluginError(f"plugin {path}{_failure(error, file)}") from error
    declared = [method for method in registered_methods() if method not in before]
    if not declared and not _imports_methods(module):
        raise PluginError(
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
