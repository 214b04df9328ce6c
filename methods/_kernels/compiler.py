"""Compiling kernels on first use, and knowing when that happens."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic

from .cache import keep_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])

# NumPy's error model spares a test before each division, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_JIT_DISABLED = bool(vars(numba.config)["DISABLE_JIT"])


def kernel(function: _Function) -> _Function:
    """Compile a serial loop that releases the GIL, and cache it on disk where that is possible."""
    compiled: Any = _jit(function, _OPTIONS)
    with suppress(RuntimeError):  # No folder for the cache is writable.
        keep_on_disk(compiled)
    return cast(_Function, compiled)


def helper(function: _Function) -> _Function:
    """A part of a kernel. It cannot be called from Python, so it compiles faster."""
    return cast(_Function, _jit(function, {**_OPTIONS, "no_cpython_wrapper": True}))


def _jit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    _allow_jit(True)
    try:
        return numba.njit(**options)(function)
    finally:
        _allow_jit(False)


def _allow_jit(compiling: bool) -> None:
    """NUMBA_DISABLE_JIT is for debugging one's own code: ours cannot run without compiling."""
    if _JIT_DISABLED:
        vars(numba.config)["DISABLE_JIT"] = not compiling


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel that is written in LLVM's own terms: one of Numba's intrinsics."""
    return cast(Callable[..., Any], intrinsic(typer))


class _Stopwatch(event.Listener):
    """Adds up the time during which any thread is inside an event."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth = 0
        self._since = self._total = 0.0
        self.watchers: list[Callable[[bool], None]] = []

    def on_start(self, _: object) -> None:
        self._move(+1)

    def on_end(self, _: object) -> None:
        self._move(-1)

    def seconds(self) -> float:
        with self._lock:
            return self._total + (time.perf_counter() - self._since if self._depth else 0)

    def _move(self, change: int) -> None:
        with self._lock:
            now, was_running = time.perf_counter(), self._depth > 0
            self._total += now - self._since if was_running else 0
            self._since, self._depth = now, self._depth + change
            running = self._depth > 0
        if running != was_running:
            for watcher in list(self.watchers):
                watcher(running)


# The lock is held for loading from the cache too.
_loading, _compiling = _Stopwatch(), _Stopwatch()
_loading.watchers.append(_allow_jit)
event.register("numba:compiler_lock", _loading)
event.register("numba:compile", _compiling)


def compile_seconds() -> float:
    """The time that this process has spent on compiling and loading kernels so far."""
    return _loading.seconds()


@contextmanager
def watch_compiling(watcher: Callable[[bool], None]) -> Iterator[None]:
    """Call `watcher(True)` when a kernel starts to compile and `watcher(False)` when it is done.

    It is called on the compiling thread, and not for a kernel that is found in the cache.
    """
    _compiling.watchers.append(watcher)
    try:
        yield
    finally:
        _compiling.watchers.remove(watcher)
