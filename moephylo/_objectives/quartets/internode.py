"""Distances between taxa from gene trees, for start trees and the distance criteria."""

import numpy as np

from moephylo._arrays import Floats
from moephylo._data.containers import DistanceMatrix, GeneTrees
from moephylo._trees.distances import path_lengths
from moephylo._trees.tree import Tree


def internode_distances(genes: GeneTrees) -> DistanceMatrix:
    """Give the mean number of branches between each two taxa (Liu and Yu 2011).

    A pair that no gene has gets the shortest way through other taxa.
    """
    numbers = {name: number for number, name in enumerate(genes.names)}
    sums, counts = np.zeros((2, len(numbers), len(numbers)))
    for tree in genes.trees:
        taxa = [numbers[name] for name in tree.names]
        pairs = np.ix_(taxa, taxa)
        sums[pairs] += _branches_between(tree)
        counts[pairs] += 1
    is_measured = counts > 0
    means = np.where(is_measured, sums / np.maximum(counts, 1), np.inf)
    np.fill_diagonal(means, 0)
    if np.isinf(means).any():
        means = np.where(is_measured, means, _shortest_ways(means))
    return DistanceMatrix(genes.names, means)


def _branches_between(tree: Tree) -> Floats:
    """Count the branches between each two taxa. The two at a root of two children are one."""
    lengths = np.ones(len(tree.parent))
    is_at_root = tree.parent == len(tree.parent) - 1
    if is_at_root.sum() == 2:
        lengths[is_at_root] = 1 / 2
    return path_lengths(tree.parent, lengths, len(tree.names))


def _shortest_ways(distances: Floats) -> Floats:
    """Find the shortest way between each two taxa. Those with none get the longest of all."""
    ways = distances.copy()
    for taxon in range(len(ways)):
        np.minimum(ways, ways[taxon, :, None] + ways[taxon], out=ways)
    ways[np.isinf(ways)] = max(1.0, ways[np.isfinite(ways)].max())
    return ways
