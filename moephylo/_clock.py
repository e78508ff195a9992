"""The time that a run has used and has left."""

import math
import time


class Clock:
    """Counts the seconds since it was made. Long loops poll `expired` and return what they have."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._paused_at: float | None = None
        self.deadline = math.inf
        self.interrupted = False

    @property
    def seconds(self) -> float:
        """The time used so far, without the pauses."""
        paused_at = self._paused_at  # read once, since another thread may resume the clock
        now = time.perf_counter() if paused_at is None else paused_at
        return now - self._started

    @property
    def expired(self) -> bool:
        """Whether work should stop, because of the deadline or an interruption."""
        return self.interrupted or self.seconds >= self.deadline

    def set_to(self, seconds: float) -> None:
        """Go on counting from this many seconds."""
        self._started += self.seconds - seconds

    def pause(self) -> None:
        self._paused_at = time.perf_counter()

    def resume(self) -> None:
        self._started = time.perf_counter() - self.seconds
        self._paused_at = None
