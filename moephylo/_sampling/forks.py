"""How a run's chains have split each clade so far, and with what lengths.

A fork is a clade with its two parts, seen from taxon 0. Clades go by their `split_keys`. A fork
goes by its place, which is the clade with the one above it, and by the part with the lesser key.
"""

from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._trees.splits import key_table, split_keys
from moephylo._trees.topology import children_of


class Forks(NamedTuple):
    """The forks as the kernels draw them. A place's forks stand together, the commonest last."""

    table: Ints  # for `find_key`, which finds a place's last fork
    places: Ints
    parts: Ints
    shares: Floats  # each fork's share of the weight of its place
    roots: Floats  # [fork, 3]: square roots of the mean lengths above the clade and its two parts


class ForkCounts(NamedTuple):
    """The weighted tally of the forks in the trees seen so far."""

    keys: Ints  # [fork, 2]: the place and the part
    sums: Floats  # [fork, 4]: its weight, and the three lengths times that

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 2), np.int64), np.empty((0, 4)))

    def with_trees(self, trees: Parents, lengths: Floats, weights: Floats, most: int) -> Self:
        """Adds the forks of [tree, node] trees, and keeps only the `most` heaviest of all."""
        new_keys, new_sums = _forks_of(trees, lengths)
        forks_per_tree = len(new_sums) // len(trees)
        new_sums *= np.repeat(weights, forks_per_tree)[:, None]
        keys, sums = _merged(np.vstack([self.keys, new_keys]), np.vstack([self.sums, new_sums]))
        heaviest = np.argsort(sums[:, 0], kind="stable")[-most:]
        by_place = heaviest[np.argsort(keys[heaviest, 0], kind="stable")]
        return type(self)(keys[by_place], sums[by_place])

    def forks(self, shortest: float) -> Forks:
        """Turns the tally into shares and mean lengths. No mean is less than `shortest`."""
        places, parts = self.keys.T.copy()
        weights = self.sums[:, 0]
        _, place_numbers = np.unique(places, return_inverse=True)
        shares = weights / np.bincount(place_numbers, weights)[place_numbers]
        mean_lengths = (self.sums[:, 1:] / weights[:, None]).clip(shortest)
        roots = np.ascontiguousarray(np.sqrt(mean_lengths))
        return Forks(key_table(places), places, parts, shares, roots)


def _merged(keys: Ints, sums: Floats) -> tuple[Ints, Floats]:
    """Adds up the rows that are the same fork."""
    order = np.lexsort(keys.T)
    is_first = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    firsts = np.flatnonzero(is_first)
    return keys[order[firsts]], np.add.reduceat(sums[order], firsts)


@helper
def place_key(clade: int, above: int) -> int:
    """Makes one key of those of a clade and of the clade above it."""
    return clade ^ scramble(above)


@kernel
def _forks_of(trees: Parents, lengths: Floats) -> tuple[Ints, Floats]:
    """Lists every fork of [tree, node] trees with a weight of one, laid out as in `ForkCounts`."""
    taxa = (trees.shape[1] + 1) // 2
    count = len(trees) * (taxa - 2)
    keys = np.empty((count, 2), np.int64)
    sums = np.empty((count, 4))
    fork = 0
    for row in range(len(trees)):
        clades = split_keys(trees[row])
        children = children_of(trees[row])
        for node in range(taxa, 2 * taxa - 2):
            first = children[node, 0]
            second = children[node, 1]
            if clades[second] < clades[first]:
                first, second = second, first
            keys[fork, 0] = place_key(clades[node], clades[trees[row, node]])
            keys[fork, 1] = clades[first]
            sums[fork, 0] = 1.0
            sums[fork, 1] = lengths[row, node]
            sums[fork, 2] = lengths[row, first]
            sums[fork, 3] = lengths[row, second]
            fork += 1
    return keys, sums
