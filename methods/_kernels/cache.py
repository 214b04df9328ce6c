"""Keeping compiled kernels on disk.

Numba's own cache numbers a kernel's files in a shared index. Two processes that compile it for
different types at once can take the same number, and one then loads the other's code. It also
misses changes to a kernel's helpers, and fails on a damaged file or a full disk. Here a file is
named after all that its code depends on, so there is nothing to agree on.
"""

import hashlib
import inspect
import pickle
import re
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import llvmlite
import numba

# The parts of Numba's cache that ours builds on, with their arguments. They are not public.
_BUILT_ON = {
    "FunctionCache.load_overload": ["self", "sig", "target_context"],
    "FunctionCache._load_overload": ["self", "sig", "target_context"],
    "FunctionCache.save_overload": ["self", "sig", "data"],
    "IndexDataCacheFile.load": ["self", "key"],
    "IndexDataCacheFile.save": ["self", "key", "data"],
}


def keep_on_disk(kernel: Any) -> None:
    """Give a kernel our cache, or Numba's own if this version of it has changed too much."""
    kernel.enable_caching()
    own: Any = getattr(kernel, "_cache", None)
    if hasattr(own, "_cache_file") and (initialize := _runtime_starter()):
        own._cache_file = _Files(Path(own.cache_path), kernel.py_func)

        def load_overload(types: Any, context: Any) -> Any:
            # Numba would first import all that compiling needs, which is a third of a short run.
            initialize(context)
            return own._load_overload(types, context)

        own.load_overload, own.save_overload = load_overload, _forgiving(own.save_overload)


def _forgiving(save: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    def save_if_possible(types: Any, compiled: Any) -> None:
        with suppress(OSError):
            save(types, compiled)

    return save_if_possible


@cache
def _runtime_starter() -> Callable[[Any], None] | None:
    """What loaded kernels need to have run. None unless Numba is as `_BUILT_ON` says."""
    try:
        from numba.core import caching
        from numba.core.runtime.nrt import rtsys

        found = {
            name: [*inspect.signature(attrgetter(name)(caching)).parameters] for name in _BUILT_ON
        }
        return rtsys.initialize if found == _BUILT_ON else None
    except (ImportError, AttributeError):
        return None


class _Files:
    """One kernel's compiled forms, by Numba's key: the types, the processor and the bytecode."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._source = folder, Path(inspect.getfile(function))
        self._name = f"{self._source.stem}.{function.__name__}"

    def load(self, key: object) -> Any:
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:32], stored[32:]
        return pickle.loads(content) if hashlib.sha256(content).digest() == checksum else None

    def save(self, key: object, compiled: object) -> None:
        path, content = self._path(key), numba.core.serialize.dumps(compiled)
        for other in self._folder.glob(f"{self._name}.*.nbc"):
            if _sources_digest(self._source) not in other.name:
                other.unlink(missing_ok=True)
        partial = path.with_suffix(f".{secrets.token_hex(6)}")
        try:
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        checks = tuple(vars(numba.config).get(name) for name in ("BOUNDSCHECK", "OPT"))
        made_with = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, checks
        form = _digest(repr((key, made_with)).encode())
        return self._folder / f"{self._name}.{_sources_digest(self._source)}.{form}.nbc"


@cache
def _sources_digest(source: Path) -> str:
    """Of a kernel's own file, and of the kernel modules that it imports, at any depth."""
    content = source.read_bytes()
    modules = re.findall(r"(?m)^from (\.+)([\w.]+) import", content.decode())
    paths = [source.parents[len(up) - 1] / f"{name.replace('.', '/')}.py" for up, name in modules]
    called = [path for path in paths if "kernel" in path.stem + path.parent.name and path.exists()]
    return _digest(content + "".join(map(_sources_digest, called)).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
