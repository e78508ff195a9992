"""A task's side of a Dask cluster: it learns when it is no longer wanted, and saves its progress.

Dask cannot stop a running task, so a thread beside it watches the worker's record of it.
"""

import contextlib
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moephylo._clock import Clock

_POLL_SECONDS = 0.3  # between two looks at the worker's record and the progress file
_SECONDS_TO_ANSWER = 60  # how long the scheduler may take over a request
_of_this_thread = threading.local()


class Lifeline:
    """The link between one running task and the scheduler."""

    def __init__(self, worker: Any, key: Any, place: list[str]) -> None:
        """`key` is Dask's name for the task, and `place` its path in the scheduler's metadata."""
        self._worker = worker
        self._key = key
        self._place = place
        self.clock: Clock | None = None  # is marked as interrupted once the task is unwanted
        self.progress_file: Path | None = None  # goes to the scheduler whenever it is replaced
        self._has_ended = threading.Event()
        self._sent_version: tuple[int, int] | None = None  # that file's inode and time of change

    def saved_progress(self) -> bytes | None:
        """Return what an earlier try saved before its worker died, if anything."""
        saved = self._ask("get_metadata", default=None)
        return None if saved is None else bytes(saved)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Watch over the task that this thread runs inside the `with` block."""
        watcher = threading.Thread(target=self._watch, daemon=True)
        _of_this_thread.lifeline = self
        watcher.start()
        try:
            yield
        finally:
            _of_this_thread.lifeline = None
            self._has_ended.set()
            watcher.join()
            # The client of an unwanted task may be dead, and so unable to clear the progress.
            if self._sent_version is not None and self._is_unwanted():
                with contextlib.suppress(OSError):
                    self._ask("set_metadata", value=None)

    def _is_unwanted(self) -> bool:
        task = self._worker.state.tasks.get(self._key)
        return task is None or task.state == "cancelled"

    def _watch(self) -> None:
        while not self._has_ended.wait(_POLL_SECONDS):
            if self._is_unwanted():
                if self.clock:
                    self.clock.interrupted = True
            elif self.progress_file:
                with contextlib.suppress(OSError):  # not written yet, or the scheduler has gone
                    self._send_if_new(self.progress_file)

    def _send_if_new(self, file: Path) -> None:
        status = file.stat()
        version = (status.st_ino, status.st_mtime_ns)
        if version != self._sent_version:
            self._ask("set_metadata", value=file.read_bytes())
            self._sent_version = version

    def _ask(self, operation: str, **arguments: Any) -> Any:
        """Get or set this task's metadata on the scheduler, and wait for the answer."""
        from distributed.utils import sync

        call = getattr(self._worker.scheduler, operation)
        arguments |= {"keys": self._place, "callback_timeout": _SECONDS_TO_ANSWER}
        return sync(self._worker.loop, call, **arguments)


def lifeline() -> Lifeline | None:
    """Return the running task's lifeline, or None if this is not a Dask worker."""
    return getattr(_of_this_thread, "lifeline", None)


def watched(clock: Clock) -> Clock:
    """Return the clock. On a Dask worker, it is interrupted once nobody waits for the task."""
    line = lifeline()
    if line is not None:
        line.clock = clock
    return clock
