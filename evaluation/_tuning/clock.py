"""When to stop."""

import math
import threading
import time

# After a request to stop, the best so far is still scored, but for no longer than this.
_GRACE_SECONDS = 5.0


class Clock:
    def __init__(self, budget: float | None, stop: threading.Event | None) -> None:
        self.budget = budget or math.inf
        self._stop = stop
        self._started = time.monotonic()
        self._stopped_at = math.inf

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def stopped(self) -> bool:
        if self._stopped_at == math.inf and self._stop is not None and self._stop.is_set():
            self.interrupt()
        return self._stopped_at < math.inf

    @property
    def out_of_grace(self) -> bool:
        return self.stopped and self.seconds > self._stopped_at + _GRACE_SECONDS

    def interrupt(self) -> None:
        """Ask to stop. Asking again ends the grace."""
        self._stopped_at = self.seconds if self._stopped_at == math.inf else -math.inf

    def is_past(self, share: float, reserve: float = 0) -> bool:
        """Whether that share of the budget is spent, counting `reserve` seconds as spent too."""
        return self.stopped or self.seconds + reserve >= share * self.budget
