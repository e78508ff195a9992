"""Distances within a tree, and between trees."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import kernel


def path_lengths(tree: Parents, lengths: Floats, taxa: int | None = None) -> Floats:
    """Return the matrix of distances between the taxa along the tree. O(n^2).

    The number of `taxa` must be given unless the tree is binary.
    """
    return _path_lengths(tree, lengths, taxa or (len(tree) + 1) // 2)


@kernel
def _path_lengths(tree: Parents, lengths: Floats, taxa: int) -> Floats:
    """Return [taxon, taxon] distances: from each taxon up to the root, then down to the rest."""
    paths = np.empty((taxa, taxa))
    from_taxon = np.empty(len(tree))
    climbed_by = np.full(len(tree), -1, np.int64)
    for taxon in range(taxa):
        node = taxon
        distance = 0.0
        while node >= 0:
            from_taxon[node] = distance
            climbed_by[node] = taxon
            distance = distance + lengths[node]
            node = tree[node]
        for node in range(len(tree) - 2, -1, -1):
            if climbed_by[node] != taxon:
                from_taxon[node] = from_taxon[tree[node]] + lengths[node]
        for other in range(taxon + 1):
            paths[taxon, other] = paths[other, taxon] = from_taxon[other]
    return paths


def split_distances(keys: list[Ints], values: list[Floats], squared: bool = False) -> Floats:
    """For each two trees, sum over all splits the absolute or squared difference in value.

    Each tree gives its distinct split keys and a value for each. A split that it lacks has 0.
    """
    distinct, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    starts = np.cumsum([0, *map(len, keys)])
    return _split_distances(numbers, np.concatenate(values), starts, len(distinct), squared)


@kernel
def _split_distances(
    splits: Ints, values: Floats, starts: Ints, distinct: int, squared: bool
) -> Floats:
    """Return [tree, tree] sums. Tree t has the entries from `starts[t]` up to `starts[t + 1]`."""
    trees = len(starts) - 1
    distances = np.zeros((trees, trees))
    value_of = np.zeros(distinct)  # each split's value in its latest tree
    latest_tree = np.full(distinct, -1, np.int64)
    for tree in range(trees):
        for entry in range(starts[tree], starts[tree + 1]):
            value_of[splits[entry]] = values[entry]
            latest_tree[splits[entry]] = tree
        for other in range(trees):
            total = 0.0
            for entry in range(starts[other], starts[other + 1]):
                is_shared = latest_tree[splits[entry]] == tree
                gap = abs(values[entry] - (value_of[splits[entry]] if is_shared else 0.0))
                # A shared split is met again with the two trees the other way round.
                total += (gap * gap if squared else gap) * (0.5 if is_shared else 1.0)
            distances[tree, other] += total
            distances[other, tree] += total
    return distances
