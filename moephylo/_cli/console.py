"""What the terminal shows: progress and warnings on stderr, the front on stdout."""

import logging
import math
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from moephylo._experiment.preparation import Prepared
from moephylo._search.driver import Generation
from moephylo._search.stopping import Stop
from moephylo._summary.findings import Findings
from moephylo._summary.wording import answers

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 5.0
_LONGEST_PRINTED_FRONT = 30
_WIDTH = 100
_STOP_REASONS = {
    "stall": "the front had stopped improving",
    "seconds": "the time was up",
    "generations": "the generations were done",
    "evaluations": "the evaluations were spent",
    "proven": "the front was proven",
    "front_too_large": "the front had grown too large to prove",
    "exhausted": "every topology had been scored",
}


@contextmanager
def showing_progress(job: Prepared, quiet: bool) -> Iterator[Callable[[Generation], None]]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    stop, labels, signs = job.settings.stop, job.labels, job.scorer.signs
    _log.info("Searching under %s, with seed %d", ", ".join(labels), job.settings.seed)
    if quiet or not sys.stderr.isatty():
        last = -math.inf

        def log(now: Generation) -> None:
            nonlocal last
            if now.seconds - last >= _SECONDS_BETWEEN_LINES:
                last = now.seconds
                best = (
                    f"{name} {score:.8g}"
                    for name, score in zip(labels, signs * now.best, strict=True)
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


def print_findings(findings: Findings, folder: Path) -> None:
    front, record = findings.front, findings.record
    header = ["tree", *front.objectives]
    rows = [
        [str(number), *(f"{score:.10g}" for score in row)]
        for number, row in enumerate(front.scores, 1)
    ]
    if findings.tests:
        header.append("p_au")
        rows = [[*row, f"{p:.3f}"] for row, p in zip(rows, findings.tests["p_au"], strict=True)]
    print(f"The front has {front.size_in_words}.")
    if len(rows) <= _LONGEST_PRINTED_FRONT:
        print(_table([header, *rows]))
    best = [[name, *rows[row]] for name, row in zip(front.objectives, front.best_rows, strict=True)]
    print(
        "\n"
        + _table(
            [["best under", *header], *best, ["recommended", *rows[findings.recommendation.row]]]
        )
        + "\n"
    )
    for question, text in answers(findings):
        print(textwrap.fill(f"{question} {text}", _WIDTH, subsequent_indent="  "))
    if record["model"]:
        print(f"\nModel: {record['model']}", end="")
    print(
        f"\nStopped after {record['seconds']:.1f} s, when {_STOP_REASONS[record['stop_reason']]}."
    )
    print(f"Run folder: {folder} (open report.html; the tree to use is recommended.nwk)")


def _table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)
