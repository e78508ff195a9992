"""The commands that work on files of trees alone."""

import json
import logging
from pathlib import Path

import numpy as np

from moephylo._errors import MoephyloError
from moephylo._io.newick import read_trees
from moephylo._io.tables import csv_text, digits
from moephylo._summary.consensus import consensus as consensus_of
from moephylo._trees.comparison import check_comparable, check_metric, compare_trees
from moephylo._trees.rooting import midpoint_rooted, outgroup_is_clade
from moephylo._trees.tree import Tree, require_same_taxa

_log = logging.getLogger(__name__)
_FRONT = "front.nwk"


def consensus(
    file: str,
    method: str,
    threshold: float | None,
    outgroup: list[str],
    midpoint: bool,
    distinct: bool,
) -> None:
    if outgroup and midpoint:
        raise MoephyloError("a tree has one root. Give --outgroup or --midpoint, not both.")
    if threshold is not None and method != "majority":
        raise MoephyloError("--threshold goes with --method majority only. Leave it out.")
    path = _tree_file(file)
    trees = read_trees(path)
    result = consensus_of(
        [midpoint_rooted(tree) for tree in trees] if midpoint and method == "adams" else trees,
        method,
        threshold=0.5 if threshold is None else threshold,
        outgroup=outgroup,
        once_per_topology=distinct or _is_shared_front(path),
    )
    if outgroup and method == "adams":
        if broken := sum(not outgroup_is_clade(tree, outgroup) for tree in trees):
            _log.warning(
                "the outgroup is no clade in %d of the %d trees, so they are rooted on the branch "
                "that matches it best.",
                broken,
                len(trees),
            )
    elif outgroup and not outgroup_is_clade(result, outgroup):
        _log.warning(
            "the outgroup is no clade in the consensus, so the root is on the branch that "
            "matches it best."
        )
    print((midpoint_rooted(result) if midpoint and method != "adams" else result).newick())


def compare(file: str, other: str | None, metric: str) -> None:
    check_metric(metric)
    trees = _comparable_trees(file, metric)
    others = None
    if other is not None:
        others = _comparable_trees(other, metric)
        require_same_taxa(trees[0].names, others[0].names, file, other)
    distances, is_bound = compare_trees(trees, others, metric)
    # Counts repeat a lot, so each is formatted once.
    values, places = np.unique(distances, return_inverse=True)
    cells = np.array([digits(value) for value in values.tolist()], object)
    cells = cells[places.reshape(distances.shape)]
    if is_bound.any():
        cells[is_bound] = ">=" + cells[is_bound]
        _log.warning(
            "cells marked >= are lower bounds: the exact nni distance was not proven in the "
            "search allowed. The other cells are exact."
        )
    header = ["tree", *map(str, range(1, distances.shape[1] + 1))]
    rows = ([number, *row] for number, row in enumerate(cells.tolist(), 1))
    print(csv_text(header, rows), end="")


def _comparable_trees(file: str, metric: str) -> list[Tree]:
    trees = read_trees(_tree_file(file))
    try:
        check_comparable(trees, metric)
    except MoephyloError as error:
        raise MoephyloError(f"{file}: {error}") from None
    return trees


def _tree_file(file: str) -> Path:
    return Path(file) / _FRONT if Path(file).is_dir() else Path(file)


def _is_shared_front(path: Path) -> bool:
    """Such a front holds each topology many times, with different lengths."""
    record = path.with_name("run.json")
    if path.name != _FRONT or not record.exists():
        return False
    try:
        return bool(json.loads(record.read_bytes())["config"].get("branch_lengths") == "shared")
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        _log.warning(
            "%s is not a readable record of a run, so every tree counts. "
            "Give --distinct to count each topology once.",
            record,
        )
        return False
