"""When to stop."""

import math
import threading
import time

from ...methods._kernels import compile_seconds

# After a request to stop, the best so far is still scored, but for no longer than this.
_GRACE_SECONDS = 5.0


class Clock:
    """The budget, in seconds or in trials. Time spent on compiling kernels is not counted."""

    def __init__(
        self, budget: float | None, trials: int | None, stop: threading.Event | None
    ) -> None:
        self.budget, self.most_trials = budget or math.inf, trials or math.inf
        self.trials = 0
        self._stop = stop
        self._started, self._compiled = time.monotonic(), compile_seconds()
        self._stopped_at = math.inf

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def compiling(self) -> float:
        return compile_seconds() - self._compiled

    @property
    def seconds(self) -> float:
        return self.elapsed - self.compiling

    @property
    def spent(self) -> float:
        """The share of the seconds or of the trials, whichever is greater."""
        return max(self.seconds / self.budget, self.trials / self.most_trials)

    @property
    def stopped(self) -> bool:
        if self._stopped_at == math.inf and self._stop is not None and self._stop.is_set():
            self.interrupt()
        return self._stopped_at < math.inf

    @property
    def out_of_grace(self) -> bool:
        return self.stopped and self.elapsed > self._stopped_at + _GRACE_SECONDS

    def interrupt(self) -> None:
        """Ask to stop. Asking again ends the grace."""
        self._stopped_at = self.elapsed if self._stopped_at == math.inf else -math.inf

    def is_past(self, share: float) -> bool:
        """Whether that share of the budget is spent."""
        return self.stopped or self.spent >= share

    def is_late(self, share: float) -> bool:
        """The same for seconds alone, by which a trial that has begun may be given up."""
        return self.stopped or self.seconds >= share * self.budget
