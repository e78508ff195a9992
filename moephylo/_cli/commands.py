"""What each command does once its settings are checked. `given` holds its parsed options."""

import logging
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from moephylo._builders.clustering import clustered
from moephylo._builders.perfect import perfect_newick
from moephylo._builders.registry import BUILDERS, Materials
from moephylo._cli.console import print_findings, showing_progress
from moephylo._clock import Clock
from moephylo._errors import MoephyloError
from moephylo._experiment.change_tables import TABLES, change_table
from moephylo._experiment.loading import record_meant_by
from moephylo._experiment.preparation import Prepared, about, prepared
from moephylo._experiment.run_files import numbered_csv
from moephylo._experiment.running import Runner
from moephylo._experiment.scoring import score_trees
from moephylo._experiment.settings import Experiment, known_name
from moephylo._experiment.sources import short_name
from moephylo._io.matrices import csv_matrix_text, phylip_matrix_text
from moephylo._io.newick import read_trees
from moephylo._summary.findings import rooted_as_asked
from moephylo._trees.rooting import outgroup_is_clade
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_ROOTED = ("upgma", "wpgma", "perfect")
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
    with prepared(settings, clock) as job:
        scores = score_trees(
            job, given["trees"], given["keep_lengths"] or settings.branch_lengths == "shared"
        )
    sys.stdout.write(numbered_csv(dict(zip(job.labels, scores.T, strict=True))))


def distances(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    write = _MATRIX_WRITERS[known_name(given["to"], _MATRIX_WRITERS, "format")]
    with prepared(settings, clock) as job:
        sys.stdout.write(write(job.evidence.distances.in_order(job.evidence.given_names)))


def build(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    method = known_name(given["method"], [*BUILDERS, *_ROOTED], "method")
    with prepared(settings, clock) as job:
        if method in _ROOTED:
            print(_rooted_newick(method, job, given["drop_conflicts"]))
            return
        rng = np.random.default_rng(job.settings.seed)
        untouched, outgroup = rng.bit_generator.state, job.settings.outgroup
        for tree, lengths in BUILDERS[method](Materials(job.evidence, settings.multi_nj, rng)):
            built = Tree.from_canonical(job.evidence.names, tree, lengths)
            if outgroup and not outgroup_is_clade(built, outgroup):
                _log.warning(
                    "the outgroup forms no clade, so the root is on the split nearest to it."
                )
            print(rooted_as_asked(built, outgroup, settings.midpoint).newick())
        if rng.bit_generator.state != untouched:
            _log.info("Built with seed %d", job.settings.seed)


def _rooted_newick(method: str, job: Prepared, drop_conflicts: bool) -> str:
    if job.settings.outgroup or job.settings.midpoint:
        raise MoephyloError(f"{method} finds its own root. Drop --outgroup and --midpoint.")
    with about(job.settings.data):
        if method == "perfect":
            return perfect_newick(job.evidence.alignment_for("a perfect phylogeny"), drop_conflicts)
        return Tree(job.evidence.names, *clustered(job.evidence.distances.values, method)).newick()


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
