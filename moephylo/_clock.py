"""The time that a run has used and has left."""

import math
import time


class Clock:
    """Counts from its creation. Long loops poll `expired` and return what they have."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._paused_at: float | None = None
        self.deadline = math.inf
        self.interrupted = False

    @property
    def seconds(self) -> float:
        paused_at = self._paused_at
        return (time.perf_counter() if paused_at is None else paused_at) - self._started

    @property
    def expired(self) -> bool:
        return self.interrupted or self.seconds >= self.deadline

    def set_to(self, seconds: float) -> None:
        self._started += self.seconds - seconds

    def pause(self) -> None:
        self._paused_at = time.perf_counter()

    def resume(self) -> None:
        self._started = time.perf_counter() - self.seconds
        self._paused_at = None
