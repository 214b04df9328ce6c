"""A worker process: tasks come in on its standard input, and rows go out on its output."""

import os
import pickle
import queue
import signal
import sys
import threading
from enum import Enum, auto
from typing import IO, Any

from ..._support import describe_error
from ...methods._kernels import watch_compiling
from .._errors import EvaluationError
from .own_methods import install


class News(Enum):
    """What a worker says besides rows."""

    IMAGE_READ = auto()
    COMPILING = auto()


def send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def serve() -> None:
    """Take the user's own methods, then one task after another, until the input is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent to answer.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A plugin that prints or reads must not touch the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    try:
        install(inbox.get())
    except Exception as error:
        send(EvaluationError(f"in a worker process: {describe_error(error)}"), answers)
        return
    with watch_compiling(lambda starts: send(News.COMPILING, answers) if starts else None):
        while True:
            for row in inbox.get().rows(lambda: send(News.IMAGE_READ, answers)):
                send(row, answers)


def _listen(requests: IO[bytes], inbox: "queue.SimpleQueue[Any]") -> None:
    """However the parent ends, its pipe closes, and this process ends with it."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    except Exception as error:
        print(describe_error(error), file=sys.stderr, flush=True)
    finally:
        os._exit(1)
