"""Two relatives of Multi-NJ, which differ from it in the joins that they try or keep."""

import math
from functools import partial

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._builders.multi_nj import Join, MultiNJOptions, every_pair, passing_joins
from moephylo._builders.partial_trees import Beam, beam_search

_SHARE_KEPT_FOR_LENGTH = 0.5  # of generalised NJ's trees; the rest are kept for being different
_CLUSTERS_OF_A_WHOLE_TREE = 3  # joining any two of so many adds no split
_CLUSTERS_AT_THE_LAST_CHOICE = 4  # the partners of any one of them give all three trees


def generalised_nj(distances: Floats, options: MultiNJOptions) -> list[tuple[Parents, Floats]]:
    """Keep some trees for their length and some for their variety (Pearson and others 1999)."""
    return beam_search(distances, partial(_generalised_step, options), options.max_trees)


def kumar(distances: Floats, options: MultiNJOptions) -> list[tuple[Parents, Floats]]:
    """Try the partners of one leading cluster at each step (Kumar 1996)."""
    return beam_search(distances, partial(_kumar_step, options), options.max_trees)


def _generalised_step(options: MultiNJOptions, beam: Beam, node: int) -> Beam:
    joins = passing_joins(beam, options, every_pair)
    for_length = math.ceil(_SHARE_KEPT_FOR_LENGTH * options.max_trees)
    return _kept_trees(beam, joins, node, options.max_trees, for_length)


def _kumar_step(options: MultiNJOptions, beam: Beam, node: int) -> Beam:
    joins = passing_joins(beam, options, _pairs_with_the_leader)
    return _kept_trees(beam, joins, node, options.max_trees, for_length=options.max_trees)


def _pairs_with_the_leader(totals: Floats) -> tuple[Ints, Ints]:
    """Return the leader's pairs. Of the best pair, it is the one with the better second choice."""
    rows, columns = every_pair(totals)
    if len(totals) <= _CLUSTERS_AT_THE_LAST_CHOICE:
        return rows, columns
    best = totals[rows, columns].argmin()
    best_pair = [rows[best], columns[best]]
    second_choices = np.delete(totals[best_pair], best_pair, axis=1).min(axis=1)
    leader = best_pair[second_choices.argmin()]
    has_leader = (rows == leader) | (columns == leader)
    return rows[has_leader], columns[has_leader]


def _kept_trees(beam: Beam, joins: list[Join], node: int, most: int, for_length: int) -> Beam:
    """Make up to `most` distinct trees: by the first `for_length` joins, then by the most novel.

    The most novel join is the one whose tree is farthest from the nearest tree already kept, in
    splits. Among equals it is the first.
    """
    if len(beam[0].clusters) == _CLUSTERS_OF_A_WHOLE_TREE:
        return [tree.joined(0, 1, node) for tree in beam]
    old_splits, new_splits = _numbered_splits(beam, joins)
    places = np.array([join.place_in_beam for join in joins])
    splits_each = old_splits.shape[1] + 1
    to_nearest = np.full(len(joins), splits_each)  # 0 for a tree that is kept already
    kept: Beam = []
    while len(kept) < most and to_nearest.any():
        is_for_length = len(kept) < for_length
        chosen = np.flatnonzero(to_nearest)[0] if is_for_length else to_nearest.argmax()
        _, place, first, second = joins[chosen]
        kept.append(beam[place].joined(first, second, node))

        its_splits = np.append(old_splits[place], new_splits[chosen])
        old_shared = np.isin(old_splits, its_splits).sum(axis=1)
        shared = old_shared[places] + np.isin(new_splits, its_splits)
        to_nearest = np.minimum(to_nearest, splits_each - shared)
    return kept


def _numbered_splits(beam: Beam, joins: list[Join]) -> tuple[Ints, Ints]:
    """Return the beam's splits as [tree, split], and each join's. Equal splits share a number."""
    all_taxa = sum(cluster.taxa for cluster in beam[0].clusters)
    numbers: dict[int, int] = {}

    def number_of(clade: int) -> int:
        return numbers.setdefault(min(clade, all_taxa ^ clade), len(numbers))

    old_splits = [[number_of(clade) for clade in tree.clades] for tree in beam]
    new_splits = []
    for _, place, first, second in joins:
        clusters = beam[place].clusters
        new_splits.append(number_of(clusters[first].taxa | clusters[second].taxa))
    return np.array(old_splits, np.int64), np.array(new_splits, np.int64)
