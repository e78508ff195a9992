"""Progress of long work: a line in the log every few seconds, or a bar if one was asked for."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 5.0
_LENGTH_OF_BAR = 1.01  # a little more than all the work, since a full bar stops its clock
draws_bars = ContextVar("draws_bars", default=False)  # the command line sets it on a terminal


class Report(Protocol):
    def __call__(self, share_done: float, status: str, details: str = "") -> None:
        """Show how far the work has come. A bar has no room for the `details`."""


def progress(first_status: str) -> AbstractContextManager[Report]:
    """Return a context that gives the function to which long work reports its progress."""
    if draws_bars.get():
        return _progress_bar(first_status)
    return _progress_in_log()


@contextmanager
def _progress_in_log() -> Iterator[Report]:
    logged_at = -math.inf

    def log(share_done: float, status: str, details: str = "") -> None:
        nonlocal logged_at
        if share_done >= 1 or time.monotonic() - logged_at >= _SECONDS_BETWEEN_LINES:
            logged_at = time.monotonic()
            _log.info("%s%s", status, details)

    yield log


@contextmanager
def _progress_bar(first_status: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(first_status, total=None)

        def draw(share_done: float, status: str, details: str = "") -> None:
            bar.update(task, total=_LENGTH_OF_BAR, completed=share_done, description=status)

        yield draw
