"""Distances within a tree, and between trees."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import kernel


def path_lengths(tree: Parents, lengths: Floats, taxa: int | None = None) -> Floats:
    """The matrix of distances between the taxa along the tree, binary unless told. O(n^2)."""
    return _path_lengths(tree, lengths, taxa or (len(tree) + 1) // 2)


@kernel
def _path_lengths(tree: Parents, lengths: Floats, taxa: int) -> Floats:
    paths, away = np.empty((taxa, taxa)), np.empty(len(tree))
    seen_by = np.full(len(tree), -1, np.int64)
    for taxon in range(taxa):
        node, distance = taxon, 0.0
        while node >= 0:
            away[node], seen_by[node] = distance, taxon
            node, distance = tree[node], distance + lengths[node]
        for node in range(len(tree) - 2, -1, -1):
            if seen_by[node] != taxon:
                away[node] = away[tree[node]] + lengths[node]
        for other in range(taxon + 1):
            paths[taxon, other] = paths[other, taxon] = away[other]
    return paths


def split_distances(keys: list[Ints], values: list[Floats], squared: bool = False) -> Floats:
    """For each two trees, the sum over all splits of the absolute or squared difference in value.

    Each tree gives its distinct split keys and a value for each. A split that it lacks has 0.
    """
    distinct, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    starts = np.cumsum([0, *map(len, keys)])
    return _split_distances(numbers, np.concatenate(values), starts, len(distinct), squared)


@kernel
def _split_distances(
    splits: Ints, values: Floats, starts: Ints, distinct: int, squared: bool
) -> Floats:
    trees = len(starts) - 1
    distances = np.zeros((trees, trees))
    held, owner = np.zeros(distinct), np.full(distinct, -1, np.int64)
    for one in range(trees):
        for entry in range(starts[one], starts[one + 1]):
            held[splits[entry]], owner[splits[entry]] = values[entry], one
        for other in range(trees):
            total = 0.0
            for entry in range(starts[other], starts[other + 1]):
                is_shared = owner[splits[entry]] == one
                gap = abs(values[entry] - (held[splits[entry]] if is_shared else 0.0))
                # A shared split is met again with the two trees the other way round.
                total += (gap * gap if squared else gap) * (0.5 if is_shared else 1.0)
            distances[one, other] += total
            distances[other, one] += total
    return distances
