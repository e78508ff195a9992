"""The sweep command: its progress, and its verdicts."""

import logging
import math
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from moephylo._comparison.files import verdicts
from moephylo._errors import MoephyloError
from moephylo._sweep.plan import read_plan
from moephylo._sweep.sweeping import Progress, Sweep

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES, _WIDTH = 5.0, 100


def sweep(
    file: str,
    options: Mapping[str, object],
    assignments: Iterable[str],
    workers: int | None,
    force: bool,
    quiet: bool,
) -> bool:
    """Whether every run succeeded."""
    plan = read_plan(file, options, assignments)
    if workers and plan.scheduler:
        raise MoephyloError(
            "--workers counts local processes, and a scheduler has its own. Keep one."
        )
    with _showing_progress(quiet) as progress:
        trials = Sweep(plan, workers, force).run(progress)
    for verdict in verdicts(trials):
        print(textwrap.fill(verdict, _WIDTH, subsequent_indent="  "))
    print(f"Sweep folder: {plan.folder} (open report.html)")
    if failed := sum(trial.outcome is None for trial in trials):
        print(
            f"error: {failed} of {len(trials)} runs failed; results.csv gives the reasons. "
            "The same command tries them again.",
            file=sys.stderr,
        )
    return not failed


@contextmanager
def _showing_progress(quiet: bool) -> Iterator[Progress]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    if quiet or not sys.stderr.isatty():
        last = -math.inf

        def log(ended: int, total: int) -> None:
            nonlocal last
            if ended == total or time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
                last = time.monotonic()
                _log.info("%d of %d runs done", ended, total)

        yield log
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bar

    columns = (*Bar.get_default_columns(), MofNCompleteColumn())
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("runs", total=None)
        yield lambda ended, total: bar.update(task, completed=ended, total=total)
