"""What the terminal shows: progress and warnings on stderr, the front on stdout."""

import logging
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from moephylo._arrays import Floats
from moephylo._experiment.running import Result
from moephylo._search.driver import Generation
from moephylo._search.stopping import Stop

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 5.0
_LONGEST_PRINTED_FRONT = 30
_STOP_REASONS = {
    "stall": "the front had stopped improving",
    "seconds": "the time was up",
    "generations": "the generations were done",
    "evaluations": "the evaluations were spent",
    "exhausted": "every topology had been scored",
}


class _Stderr(logging.Handler):
    """Looks stderr up for each line, so that lines go above a progress bar."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def show_log(quiet: bool) -> None:
    logger = logging.getLogger("moephylo")
    logger.handlers = [_Stderr()]
    logger.setLevel(logging.WARNING if quiet else logging.INFO)


@contextmanager
def showing_progress(
    stop: Stop, labels: Sequence[str], signs: Floats, quiet: bool
) -> Iterator[Callable[[Generation], None]]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    if quiet or not sys.stderr.isatty():
        last = -math.inf

        def log(now: Generation) -> None:
            nonlocal last
            if now.seconds - last >= _SECONDS_BETWEEN_LINES:
                last = now.seconds
                best = (
                    f"{name} {score:.8g}"
                    for name, score in zip(labels, now.best * signs, strict=True)
                )
                _log.info("%.0f s, %s; best %s", now.seconds, _status(now), ", ".join(best))

        yield log
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (BarColumn(), TimeElapsedColumn(), "{task.description}")
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("building start trees", total=None)
        yield lambda now: bar.update(
            task, total=1.01, completed=_share_done(now, stop), description=_status(now)
        )


def _status(now: Generation) -> str:
    return f"generation {now.number}, {now.front_size} on the front, last gain {now.stalled} ago"


def _share_done(now: Generation, stop: Stop) -> float:
    used = (now.number, now.seconds, now.evaluations, now.stalled)
    limits = (stop.generations, stop.seconds, stop.evaluations, stop.stall)
    return min(1.0, max((a / b for a, b in zip(used, limits, strict=True) if b), default=1.0))


def print_front(result: Result, folder: Path) -> None:
    front = result.front
    header = ["tree", *front.objectives]
    rows = [
        [str(number), *(f"{score:.10g}" for score in row)]
        for number, row in enumerate(front.scores, 1)
    ]
    print(f"The front has {front.size_in_words}.")
    if len(rows) <= _LONGEST_PRINTED_FRONT:
        print(_table([header, *rows]))
    best = [[name, *rows[row]] for name, row in zip(front.objectives, front.best_rows, strict=True)]
    print("\n" + _table([["best under", *header], *best]) + "\n")
    if result.model:
        print(f"Model: {result.model}")
    print(f"Stopped after {result.seconds:.1f} s, when {_STOP_REASONS[result.stop_reason]}.")
    print(f"Run folder: {folder}")


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
