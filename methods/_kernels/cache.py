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
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, config, serialize
from numba.core.runtime.nrt import rtsys

# Its methods have no annotations.
_FunctionCache: Any = caching.FunctionCache


class KernelCache(_FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _Files(Path(self.cache_path), function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first import all that compiling needs, which is a third of a short run.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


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
        path, content = self._path(key), serialize.dumps(compiled)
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
        checks = config.BOUNDSCHECK, config.OPT  # type: ignore[attr-defined]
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
