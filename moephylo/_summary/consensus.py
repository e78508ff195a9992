"""The strict, majority-rule, greedy and Adams consensus: one tree that sums up many."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from moephylo._errors import MoephyloError, nearest_hint
from moephylo._summary.adams import adams_clades
from moephylo._summary.split_table import smaller_clade
from moephylo._trees.rooting import outgroup_rooted, split_lengths
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree, require_one_taxon_set

METHODS = ("strict", "majority", "greedy", "adams")
MAJORITY = 0.5  # the lowest threshold at which the splits above it are sure to fit together

Topology = frozenset[int]
Votes = Fraction | int  # exact, so that a share of exactly a half is never rounded above it
Lengths = Mapping[int, float]  # of one tree's branches, by split or by clade


def consensus(
    trees: Sequence[Tree],
    method: str,
    *,
    threshold: float = MAJORITY,
    outgroup: Sequence[str] = (),
    once_per_topology: bool = False,
) -> Tree:
    """Return the consensus. A split's support is the share of the trees, by weight, that hold it.

    With `once_per_topology`, the trees of one topology count as one, with their mean lengths.
    """
    _check(trees, method, threshold)
    if once_per_topology:
        votes, weights = _votes_by_topology(trees)
    elif method == "strict":  # it keeps what every tree has, however little one weighs
        votes, weights = _votes_by_tree(trees, [1] * len(trees))
    else:
        votes, weights = _votes_by_tree(trees, [tree.weight for tree in trees])
    shares = _split_shares(votes)

    if method == "adams":
        rooted = [outgroup_rooted(tree, outgroup) for tree in trees] if outgroup else trees
        return _with_support(_adams_tree(rooted, weights), shares)
    splits = _chosen_splits(shares, method, threshold, len(trees[0].names))
    tree = _with_support(_tree_of_splits(trees, splits, method, weights), shares)
    return outgroup_rooted(tree, outgroup) if outgroup else tree


def _check(trees: Sequence[Tree], method: str, threshold: float) -> None:
    if method not in METHODS:
        raise MoephyloError(f"there is no consensus '{method}'. {nearest_hint(method, METHODS)}")
    if not MAJORITY <= threshold < 1:
        raise MoephyloError(
            f"the threshold is {threshold:g}, but must be at least 0.5 and below 1. "
            "Use greedy for rarer splits, or strict for those in every tree."
        )
    if not trees or len(trees[0].names) < 3:
        raise MoephyloError("a consensus needs at least one tree, of 3 taxa or more.")
    require_one_taxon_set(trees)


def _votes_by_tree(
    trees: Sequence[Tree], tree_votes: Sequence[Votes]
) -> tuple[Mapping[Topology, Votes], list[float]]:
    """Return the votes for each topology, and each tree's weight in the mean lengths."""
    votes: dict[Topology, Votes] = defaultdict(int)
    for tree, vote in zip(trees, tree_votes, strict=True):
        votes[tree.topology] += vote
    total = sum(votes.values())
    if not total:
        raise MoephyloError("every tree has weight 0. Give --distinct to leave weights aside.")
    return votes, [float(vote / total) for vote in tree_votes]


def _votes_by_topology(trees: Sequence[Tree]) -> tuple[Mapping[Topology, Votes], list[float]]:
    """Give each topology one vote, and divide its weight in the mean lengths among its trees."""
    copies = Counter(tree.topology for tree in trees)
    weights = [1 / len(copies) / copies[tree.topology] for tree in trees]
    return dict.fromkeys(copies, 1), weights


def _split_shares(votes: Mapping[Topology, Votes]) -> dict[int, float]:
    split_votes: dict[int, Votes] = defaultdict(int)
    for topology, vote in votes.items():
        for split in topology:
            split_votes[split] += vote
    total = sum(votes.values())
    return {split: float(vote / total) for split, vote in split_votes.items()}


def _chosen_splits(
    shares: Mapping[int, float], method: str, threshold: float, taxa: int
) -> list[int]:
    if method == "strict":
        return [split for split, share in shares.items() if share == 1]
    if method == "majority":
        return [split for split, share in shares.items() if share > threshold]
    return _greedy_splits(shares, taxa)


def _greedy_splits(shares: Mapping[int, float], taxa: int) -> list[int]:
    """Take the splits from the commonest down, each if it is compatible with those taken."""
    splits_of_binary_tree = taxa - 3
    chosen: list[int] = []
    # Ties go by split, so that the order of the trees makes no difference.
    for split in sorted(shares, key=lambda split: (-shares[split], split)):
        # No split holds the first taxon, so two that fit together are disjoint or nested.
        if all(split & other in (0, split, other) for other in chosen):
            chosen.append(split)
            if len(chosen) == splits_of_binary_tree:
                break
    return chosen


def _tree_of_splits(
    trees: Sequence[Tree], splits: list[int], method: str, weights: list[float]
) -> Tree:
    """Build the tree of the chosen splits, with mean lengths or, if strict, the least."""
    names = tuple(sorted(trees[0].names))
    tree = tree_of_clades(names, [smaller_clade(split, len(names)) for split in splits])
    branches = tree.splits[:-1]
    lengths_by_tree = map(split_lengths, trees)
    if method == "strict":
        return _with_lengths(tree, _least_lengths(branches, lengths_by_tree))
    return _with_lengths(tree, _mean_lengths(branches, lengths_by_tree, weights))


def _adams_tree(rooted_trees: Sequence[Tree], weights: list[float]) -> Tree:
    names = tuple(sorted(rooted_trees[0].names))
    tree = tree_of_clades(names, adams_clades(rooted_trees))
    lengths_by_tree = map(_clade_lengths, rooted_trees)
    return _with_lengths(tree, _mean_lengths(tree.clades[:-1], lengths_by_tree, weights))


def tree_of_clades(names: tuple[str, ...], clades: list[int]) -> Tree:
    """Build a tree without lengths from compatible clades, as bits over the sorted names."""
    taxa = len(names)
    tips = [1 << taxon for taxon in range(taxa)]
    smallest_first = sorted(clades, key=lambda clade: (clade.bit_count(), clade))
    all_taxa = (1 << taxa) - 1
    node_clades = [*tips, *smallest_first, all_taxa]

    parent = np.full(len(node_clades), NONE, np.int32)
    # The nodes that have no parent yet, by their clade's lowest bit, which is `clade & -clade`.
    orphans = {tip: taxon for taxon, tip in enumerate(tips)}
    for node, clade in enumerate(node_clades[taxa:], taxa):
        unclaimed = clade
        while unclaimed:
            child = orphans.pop(unclaimed & -unclaimed)
            parent[child] = node
            unclaimed ^= node_clades[child]
        orphans[clade & -clade] = node
    return Tree(names, parent, np.full(len(node_clades), math.nan))


def _with_lengths(tree: Tree, lengths: list[float]) -> Tree:
    return replace(tree, lengths=np.array([*lengths, math.nan]))  # the root has no branch


def _with_support(tree: Tree, shares: Mapping[int, float]) -> Tree:
    support = [
        shares.get(split, 0.0) if split in tree.topology else math.nan for split in tree.splits
    ]
    return replace(tree, support=np.array(support))


def _clade_lengths(tree: Tree) -> Lengths:
    lengths: dict[int, float] = defaultdict(float)
    for clade, length in zip(tree.clades, tree.lengths.tolist(), strict=True):
        lengths[clade] += length
    return lengths


def _least_lengths(branches: list[int], lengths_by_tree: Iterable[Lengths]) -> list[float]:
    table = [[lengths[branch] for branch in branches] for lengths in lengths_by_tree]
    least: list[float] = np.min(table, axis=0).tolist()
    return least


def _mean_lengths(
    branches: list[int], lengths_by_tree: Iterable[Lengths], weights: list[float]
) -> list[float]:
    """Average each branch, as 0 in a tree that lacks it. If any length is unknown, all are."""
    table = np.array(
        [[lengths.get(branch, 0.0) for branch in branches] for lengths in lengths_by_tree]
    )
    if np.isnan(table).any():
        return [math.nan] * len(branches)
    means: list[float] = (np.array(weights) @ table).tolist()
    return means
