"""The commands that take data: each calls its public function and prints. `given` are options."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import moephylo as mp
from moephylo._analysis.plan.plan import Purpose
from moephylo._api.arguments import Request
from moephylo._cli.console import print_findings, print_sample
from moephylo._data.containers import DistanceMatrix
from moephylo._io.matrices.writing import csv_matrix_text, phylip_matrix_text
from moephylo._io.tables import columns_csv
from moephylo._names import known_name
from moephylo._settings.loading import record_meant_by
from moephylo._settings.paths import short_name
from moephylo._store.run_files import holds_sample, numbered_csv

_MATRIX_WRITERS = {"phylip": phylip_matrix_text, "csv": csv_matrix_text}


def run(request: Request, given: Mapping[str, Any]) -> None:
    folder = _folder_for(request, given, "_run")
    result = mp.run(request, out=folder, resume=given["resume"], force=given["force"])
    print_findings(result._findings, folder)


def sample(request: Request, given: Mapping[str, Any]) -> None:
    folder = _folder_for(request, given, "_sample")
    result = mp.sample(request, out=folder, resume=given["resume"], force=given["force"])
    print_sample(result._findings, folder)


def _folder_for(request: Request, given: Mapping[str, Any], ending: str) -> Path:
    """The folder to write: as given, or named after the data, or after the run that is repeated."""
    if request.settings.out:
        return Path(request.settings.out)
    record = record_meant_by(given["data"])
    if record is None:
        return Path(short_name(given["data"]) + ending)
    earlier_name = record.resolve().parent.name
    is_of_the_same_kind = holds_sample(record.parent) == (ending == "_sample")
    if not is_of_the_same_kind:
        return Path(earlier_name + ending)
    return record.parent if given["resume"] else Path(earlier_name + "_again")


def score(request: Request, given: Mapping[str, Any]) -> None:
    keep_lengths = given["keep_lengths"] or request.settings.branch_lengths == "shared"
    scores = mp.score(request, given["trees"], keep_lengths=keep_lengths)
    labels = request.plan_for(Purpose.SCORE).labels
    sys.stdout.write(numbered_csv(dict(zip(labels, scores.T, strict=True))))


def distances(request: Request, given: Mapping[str, Any]) -> None:
    write = _MATRIX_WRITERS[known_name(given["to"], _MATRIX_WRITERS, "format")]
    matrix = mp.distances(request)
    sys.stdout.write(write(DistanceMatrix(matrix.names, matrix.distances)))


def build(request: Request, given: Mapping[str, Any]) -> None:
    switches = {key: given[key] for key in ("drop_conflicts", "zero_negative_lengths")}
    for tree in mp.build(request, given["method"], **switches):
        print(tree.newick())


def changes(request: Request, given: Mapping[str, Any]) -> None:
    sys.stdout.write(columns_csv(mp.changes(request, given["trees"], given["show"])))


def inspect(request: Request, given: Mapping[str, Any]) -> None:
    sys.stdout.write(mp.inspect(request))
