"""What each command does once its settings are checked. `given` holds its parsed options."""

import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from moephylo._cli.console import print_findings, showing_progress
from moephylo._clock import Clock
from moephylo._experiment.building import METHODS, built_newicks
from moephylo._experiment.change_tables import TABLES, change_table
from moephylo._experiment.loading import record_meant_by
from moephylo._experiment.preparation import about, prepared
from moephylo._experiment.run_files import numbered_csv
from moephylo._experiment.running import Runner
from moephylo._experiment.scoring import score_trees
from moephylo._experiment.settings import Experiment
from moephylo._experiment.sources import short_name
from moephylo._io.matrices import csv_matrix_text, phylip_matrix_text
from moephylo._io.newick import read_trees
from moephylo._names import known_name
from moephylo._summary.findings import rooted_as_asked

_MATRIX_WRITERS = {"phylip": phylip_matrix_text, "csv": csv_matrix_text}


def run(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    folder = Path(settings.out) if settings.out else _folder_for(given["data"], given["resume"])
    progress = partial(showing_progress, quiet=given["quiet"])
    runner = Runner(clock, folder, given["force"], given["resume"], progress)
    print_findings(runner.run(settings).findings, folder)


def _folder_for(target: str, resume: bool) -> Path:
    record = record_meant_by(target)
    if record is None:
        return Path(short_name(target) + "_run")
    return record.parent if resume else Path(record.resolve().parent.name + "_again")


def score(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    keep_lengths = given["keep_lengths"] or settings.branch_lengths == "shared"
    with prepared(settings, clock) as job:
        scores = score_trees(job, read_trees(given["trees"]), given["trees"], keep_lengths)
    sys.stdout.write(numbered_csv(dict(zip(job.labels, scores.T, strict=True))))


def distances(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    write = _MATRIX_WRITERS[known_name(given["to"], _MATRIX_WRITERS, "format")]
    with prepared(settings, clock) as job:
        sys.stdout.write(write(job.evidence.distances.in_order(job.evidence.given_names)))


def build(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    method = known_name(given["method"], METHODS, "method")
    with prepared(settings, clock) as job:
        print(*built_newicks(job, method, given["drop_conflicts"]), sep="\n")


def changes(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    kind, trees = known_name(given["show"], TABLES, "table"), read_trees(given["trees"])
    with prepared(settings, clock) as job, about(settings.data):
        alignment = job.evidence.alignment_for("tracing changes")
        trees = [rooted_as_asked(tree, job.settings.outgroup, settings.midpoint) for tree in trees]
        sys.stdout.write(change_table(alignment, trees, kind))


def inspect(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    from moephylo._experiment.inspection import inspection_text

    with prepared(settings, clock) as job:
        sys.stdout.write(inspection_text(job))
