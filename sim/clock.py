"""The simulated range's time, which may run faster than the wall clock."""

import time


class Clock:
    """Counts `rate` simulated seconds for each real one."""

    def __init__(self, rate: float = 1.0) -> None:
        self.rate = rate
        self._start = time.perf_counter()

    def now(self) -> float:
        """Return simulated seconds since the clock was made."""
        return (time.perf_counter() - self._start) * self.rate

    def real_seconds_until(self, moment: float) -> float:
        """Return how long to wait for a simulated moment; 0 if it has passed."""
        return max(moment - self.now(), 0) / self.rate
