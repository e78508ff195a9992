"""What each command does once its settings are checked. `given` holds its parsed options."""

import logging
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from moephylo._builders.registry import BUILDERS, Materials
from moephylo._cli.console import print_front, showing_progress
from moephylo._clock import Clock
from moephylo._experiment.preparation import describe, prepared
from moephylo._experiment.run_folder import claimed, default_folder, scores_csv, write_run
from moephylo._experiment.running import run_search
from moephylo._experiment.scoring import score_trees
from moephylo._experiment.settings import Experiment, known_name
from moephylo._io.matrices import csv_matrix_text, phylip_matrix_text
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_MATRIX_WRITERS = {"phylip": phylip_matrix_text, "csv": csv_matrix_text}


def run(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    folder = Path(settings.out) if settings.out else default_folder(given["data"])
    with claimed(folder, given["force"]), prepared(settings, clock) as job:
        signs = np.array([objective.sign for objective in job.scorer.objectives])
        _log.info("%s: %s", settings.data, describe(job.evidence.data))
        _log.info("Searching under %s, with seed %d", ", ".join(job.labels), job.settings.seed)
        with showing_progress(job.settings.stop, job.labels, signs, given["quiet"]) as report:
            result = run_search(job, report)
        write_run(result, folder)
    print_front(result, folder)


def score(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    with prepared(settings, clock) as job:
        scores = score_trees(
            job, given["trees"], given["keep_lengths"] or settings.branch_lengths == "shared"
        )
    sys.stdout.write(scores_csv(job.labels, scores))


def distances(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    write = _MATRIX_WRITERS[known_name(given["to"], _MATRIX_WRITERS, "format")]
    with prepared(settings, clock) as job:
        sys.stdout.write(write(job.evidence.distances.in_order(job.evidence.given_names)))


def build(settings: Experiment, clock: Clock, given: Mapping[str, Any]) -> None:
    method = known_name(given["method"], BUILDERS, "method")
    with prepared(settings, clock) as job:
        rng = np.random.default_rng(job.settings.seed)
        untouched = rng.bit_generator.state
        for tree, lengths in BUILDERS[method](Materials(job.evidence, settings.multi_nj, rng)):
            print(Tree.from_canonical(job.evidence.names, tree, lengths).newick())
        if rng.bit_generator.state != untouched:
            _log.info("Built with seed %d", job.settings.seed)
