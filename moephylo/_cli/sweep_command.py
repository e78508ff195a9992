"""The sweep command."""

import sys
import textwrap

import moephylo as mp
from moephylo._cli.console import WIDTH
from moephylo._sweep.plan import SweepPlan


def sweep(plan: SweepPlan, workers: int | None, force: bool) -> bool:
    """Whether every run succeeded."""
    result = mp.sweep(plan, workers=workers, force=force)
    for verdict in result.verdicts:
        print(textwrap.fill(verdict, WIDTH, subsequent_indent="  "))
    print(f"Sweep folder: {result.folder} (open report.html)")
    statuses = result.table["status"]
    if failed := len(statuses) - statuses.count("done"):
        print(
            f"error: {failed} of {len(statuses)} runs failed; results.csv gives the reasons. "
            "The same command tries them again.",
            file=sys.stderr,
        )
    return not failed
