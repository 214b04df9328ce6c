"""Running tasks on a Dask distributed cluster."""

import logging
import queue
import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..._support import describe_error
from .._errors import EvaluationError
from .._rows import Row
from .own_methods import OwnMethod, install
from .processes import PATIENCE_SECONDS, Events
from .store import code_digest
from .task import Task

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 60

# Threads of one Dask worker share the registry of methods, and would slow each other's timings.
_one_at_a_time = threading.Lock()
_installed: list[OwnMethod] = []


def run_on_cluster(tasks: Iterator[Task], own: Sequence[OwnMethod], address: str) -> Events:
    """Rows as their tasks are finished. Dask gives a lost worker's tasks to another."""
    client = _connect(address)
    run = secrets.token_hex(4)
    running: dict[Any, Task] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    numbered = enumerate(tasks)
    with _without_tracebacks(), client:
        slots, counted, staffed = 0, 0.0, time.monotonic()
        while True:
            if time.monotonic() > counted + 1:
                slots, counted = _count_workers(client, address), time.monotonic()
                staffed = counted if slots else staffed
            if counted > staffed + NO_WORKER_SECONDS:
                raise EvaluationError(
                    f"the scheduler at {address} has had no worker for {NO_WORKER_SECONDS} s: "
                    f"start one with `dask worker {address}`, and run this again to resume"
                )
            # No queue on a worker: Dask would count its death against all that waited there.
            while len(running) < max(slots, 1) and (following := next(numbered, None)):
                number, task = following
                key = f"morphlab-{run}{number:x}"
                future = client.submit(_work, task, tuple(own), code_digest(), key=key)
                running[future] = task
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=PATIENCE_SECONDS)
            except queue.Empty:
                yield None
            else:
                yield from _collect(future, running.pop(future), address)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """The client logs one when it loses its scheduler, which we say in a sentence."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _work(task: Task, own: tuple[OwnMethod, ...], code: str) -> list[Row]:
    with _one_at_a_time:
        if code != code_digest():
            raise EvaluationError(
                "a Dask worker has another version of morphlab: install the same one everywhere, "
                "and restart the workers"
            )
        if list(own) != _installed:
            _installed.clear()
            install(own)
            _installed.extend(own)
        return list(task.rows())


def _collect(future: Any, task: Task, address: str) -> list[Row]:
    from distributed import KilledWorker

    try:
        return list(future.result())
    except KilledWorker:
        return task.failed("every Dask worker that took this image died")
    except EvaluationError as error:
        raise EvaluationError(f"on the cluster: {error}") from error
    except (OSError, CancelledError) as error:
        raise _lost(address) from error
    except Exception as error:
        raise EvaluationError(f"on the cluster: {describe_error(error)}") from error


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise EvaluationError("--scheduler needs Dask: pip install 'morphlab[dask]'") from None
    if not address.strip():
        raise EvaluationError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise EvaluationError(f"no Dask scheduler answers at {address}: {error}") from error


def _count_workers(client: "Client", address: str) -> int:
    try:
        return len(client.nthreads())
    except Exception as error:  # A closed client raises errors of many types.
        raise _lost(address) from error


def _lost(address: str) -> EvaluationError:
    return EvaluationError(f"lost the scheduler at {address}: run this again to resume")
