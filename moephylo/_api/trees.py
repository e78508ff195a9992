"""The commands that work on trees alone."""

import json
import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from moephylo._api.reading import is_path, is_tree_text, name_of_trees, read_trees
from moephylo._api.result import Result
from moephylo._arrays import read_only
from moephylo._errors import MoephyloError, errors_about
from moephylo._store.run_files import holds_sample
from moephylo._tools.consensus import rooted_consensus
from moephylo._trees import tree as plain
from moephylo._trees.metrics.tables import check_comparable, check_metric, compare_trees
from moephylo._views.tree import Tree, viewed

_log = logging.getLogger(__name__)
_FRONT = "front.nwk"


def consensus(
    trees: Any,
    method: str = "majority",
    *,
    threshold: float | None = None,
    outgroup: Sequence[str] | None = None,
    midpoint: bool = False,
    distinct: bool = False,
) -> Tree:
    """What trees agree on: `majority`, `strict`, `greedy` or `adams`, with shares as support.

    `trees` is what `read_trees` takes, a `Result` or a run folder. A tree counts by its weight, as
    in `[&W 0.9]`. With `distinct`, each topology counts once.
    """
    names = [outgroup] if isinstance(outgroup, str) else list(outgroup or ())
    plain_trees = _plain_trees(trees)
    distinct = distinct or _is_shared_front(trees)
    return viewed(rooted_consensus(plain_trees, str(method), threshold, names, midpoint, distinct))


def compare(trees: Any, others: Any = None, *, metric: str = "rf") -> NDArray[np.float64]:
    """[tree, other]: `rf`, `weighted_rf`, `branch_score`, `quartet`, `nni`, `weighted_nni`.

    Trees are given as to `consensus`; `others` are by default the same. If an NNI distance
    cannot be proven, the array is a masked one, with lower bounds in `.data` under its mask.
    """
    check_metric(metric)
    rows_name = name_of_trees(trees)
    rows = _comparable(trees, rows_name, metric)
    columns = None
    if others is not None:
        columns_name = name_of_trees(others, "the others")
        taxa = rows[0].names
        columns = [tree.spelt_as(taxa) for tree in _comparable(others, columns_name, metric)]
        plain.require_same_taxa(taxa, columns[0].names, rows_name, columns_name)
    distances, is_bound = compare_trees(rows, columns, metric)
    table = read_only(np.asarray(distances, float))
    return np.ma.MaskedArray(table, is_bound) if is_bound.any() else table


def _comparable(source: Any, name: str, metric: str) -> list[plain.Tree]:
    trees = _plain_trees(source)
    with errors_about(name):
        check_comparable(trees, metric)
    return trees


def _file_of(source: Any) -> Path | None:
    """The file of trees that the source names. In a run's or sample's folder, that of its trees."""
    if not is_path(source) or is_tree_text(source):
        return None
    if not os.path.isdir(source):
        return Path(source)
    return Path(source, "trees.nex" if holds_sample(Path(source)) else _FRONT)


def _plain_trees(source: Any) -> list[plain.Tree]:
    trees = source.trees if isinstance(source, Result) else read_trees(_file_of(source) or source)
    if not trees:
        raise MoephyloError("there are no trees. Give at least one.")
    return [tree._tree.spelt_as(trees[0].names) for tree in trees]


def _is_shared_front(source: Any) -> bool:
    """Such a front holds each topology many times, with different lengths."""
    if isinstance(source, Result):
        return source._findings.front.shares_lengths
    path = _file_of(source)
    if path is None:
        return False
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
