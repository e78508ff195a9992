"""Tables of distances between trees, under each metric."""

from collections.abc import Callable, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Flags, Floats
from moephylo._errors import MoephyloError, listed, nearest_hint
from moephylo._trees.distances import split_distances
from moephylo._trees.metrics.nni_distance import nni_distance
from moephylo._trees.metrics.quartet_distance import quartet_distances
from moephylo._trees.metrics.weighted_nni import inner_lengths, weighted_nni_distance
from moephylo._trees.rooting import split_lengths
from moephylo._trees.tree import Tree, require_one_taxon_set, require_same_taxa

METRICS = ("rf", "weighted_rf", "branch_score", "quartet", "nni", "weighted_nni")

_Search = Callable[[Tree, Tree], tuple[float, bool]]  # gives a distance, and whether it is exact
_SEARCHES: dict[str, _Search] = {"nni": nni_distance, "weighted_nni": weighted_nni_distance}


class Comparison(NamedTuple):
    """A table of distances between trees, some of which may be only lower bounds."""

    distances: Floats
    is_bound: Flags  # the true distance is this much or more


def check_metric(metric: str) -> None:
    if metric not in METRICS:
        raise MoephyloError(f"there is no metric '{metric}'. {nearest_hint(metric, METRICS)}")


def check_comparable(trees: Sequence[Tree], metric: str) -> None:
    """Refuse trees that differ in their taxa, or lack what the metric needs."""
    require_one_taxon_set(trees)
    if metric in ("weighted_rf", "branch_score"):
        _refuse(trees, _lacks_lengths, f"{metric} needs a length on every branch")
    if metric in _SEARCHES:
        _refuse(trees, _has_polytomy, f"{metric} needs every polytomy resolved")
    if metric == "weighted_nni":
        _refuse(trees, _lacks_costs, f"{metric} needs a length of 0 or more on every inner branch")


def _refuse(trees: Sequence[Tree], is_unfit: Callable[[Tree], bool], need: str) -> None:
    unfit = [str(number) for number, tree in enumerate(trees, 1) if is_unfit(tree)]
    if unfit:
        raise MoephyloError(
            f"{need}, and these trees fall short: {listed(unfit)}. Use rf or quartet for them."
        )


def compare_trees(trees: Sequence[Tree], others: Sequence[Tree] | None, metric: str) -> Comparison:
    """Return a table with a row for each of `trees` and a column for each of `others`.

    Without `others`, the trees are compared with each other.
    """
    check_metric(metric)
    check_comparable(trees, metric)
    if others is not None:
        check_comparable(others, metric)
        require_same_taxa(trees[0].names, others[0].names, "the first trees", "the others")
    if metric in _SEARCHES:
        return _searched_table(trees, others, _SEARCHES[metric])
    if metric == "quartet":
        distances = quartet_distances(trees, others).astype(float)
    elif others is None:
        distances = _split_table(trees, metric)
    else:
        distances = _split_table([*trees, *others], metric)[: len(trees), len(trees) :]
    return Comparison(distances, np.zeros(distances.shape, bool))


def _has_polytomy(tree: Tree) -> bool:
    return len(tree.topology) < len(tree.names) - 3


def _lacks_costs(tree: Tree) -> bool:
    return not all(0 <= length < np.inf for length in inner_lengths(tree).values())


def _lacks_lengths(tree: Tree) -> bool:
    if not np.isnan(tree.lengths[:-1]).any():
        return False
    # One length is enough for the two branches at a root.
    by_split = list(split_lengths(tree).values())
    return bool(np.isnan(by_split).any())


def _split_table(trees: Sequence[Tree], metric: str) -> Floats:
    """Return the distances between all the trees, under a metric that sums over splits."""
    numbers: dict[int, int] = {}  # a split that is new gets the next number
    keys = []
    values = []
    for tree in trees:
        by_split = dict.fromkeys(tree.topology, 1.0) if metric == "rf" else split_lengths(tree)
        split_numbers = [numbers.setdefault(split, len(numbers)) for split in by_split]
        keys.append(np.array(split_numbers, np.int64))
        values.append(np.array(list(by_split.values()), float))
    if metric == "branch_score":
        return np.sqrt(split_distances(keys, values, squared=True))
    return split_distances(keys, values)


def _searched_table(
    trees: Sequence[Tree], others: Sequence[Tree] | None, search: _Search
) -> Comparison:
    columns = trees if others is None else others
    distances = np.zeros((len(trees), len(columns)))
    is_bound = np.zeros(distances.shape, bool)
    rows = range(len(trees))
    pairs = combinations(rows, 2) if others is None else product(rows, range(len(others)))
    for row, column in pairs:
        distance, is_exact = search(trees[row], columns[column])
        distances[row, column] = distance
        is_bound[row, column] = not is_exact
    if others is None:
        return Comparison(distances + distances.T, is_bound | is_bound.T)
    return Comparison(distances, is_bound)
