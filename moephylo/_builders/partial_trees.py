"""Trees that neighbour joining has half built, of which its relatives keep several at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._trees.topology import NONE, canonical_with_lengths


def total_lengths(distances: Floats) -> Floats:
    """Return, for each pair, the length of the tree that joins it and leaves the rest a star."""
    sums = distances.sum(axis=1)
    others = len(distances) - 2
    totals: Floats = (distances + (sums.sum() - sums[:, None] - sums) / others) / 2
    return totals


class _Cluster(NamedTuple):
    node: int
    taxa: int  # as bits
    depth: float  # the length within it that its row of distances still includes


class _Branch(NamedTuple):
    node: int
    parent: int
    length: float


@dataclass(frozen=True)
class PartialTree:
    """A tree on its way: the clusters still to be joined, and the joins so far."""

    distances: Floats  # between the clusters
    clusters: list[_Cluster]
    clades: frozenset[int]  # the taxa of each join so far, as bits
    branches: tuple[_Branch, ...]
    hidden_length: float  # within the clusters, and left out of `total_lengths`

    def joined(self, i: int, j: int, node: int) -> Self:
        """Return the tree in which the clusters i and j are the children of a new `node`."""
        first = self.clusters[i]
        second = self.clusters[j]
        span = self.distances[i, j]
        others = max(1, len(self.clusters) - 2)
        # How much farther the first is from the other clusters than the second is.
        excess = (self.distances[i].sum() - self.distances[j].sum()) / others
        new_branches = (
            _Branch(first.node, node, (span + excess) / 2 - first.depth),
            _Branch(second.node, node, (span - excess) / 2 - second.depth),
        )

        distances = self.distances.copy()
        distances[i] = distances[:, i] = (distances[i] + distances[j]) / 2
        distances[i, i] = 0
        distances = np.delete(np.delete(distances, j, axis=0), j, axis=1)

        clade = first.taxa | second.taxa
        clusters = self.clusters.copy()
        clusters[i] = _Cluster(node, clade, span / 2)
        del clusters[j]
        return type(self)(
            distances,
            clusters,
            self.clades | {clade},
            self.branches + new_branches,
            self.hidden_length + span / 2,
        )

    def finished(self) -> tuple[Parents, Floats]:
        """Join the last two clusters, and return the canonical tree with its lengths."""
        root = len(self.branches) + 2  # every other node has a branch, and two are yet to come
        parent = np.full(root + 1, NONE, np.int32)
        lengths = np.zeros(root + 1)
        for branch in self.joined(0, 1, root).branches:
            parent[branch.node] = branch.parent
            lengths[branch.node] = branch.length
        return canonical_with_lengths(parent, lengths)


Beam = list[PartialTree]  # those that are kept at one step; the first has only NJ's own joins


def beam_search(
    distances: Floats, next_beam: Callable[[Beam, int], Beam], max_trees: int
) -> list[tuple[Parents, Floats]]:
    """Return distinct trees with their lengths: the NJ tree, then the others, shortest first.

    `next_beam` makes one more join in each tree that it returns, under the node that it is given.
    """
    taxa = len(distances)
    clusters = [_Cluster(taxon, 1 << taxon, 0.0) for taxon in range(taxa)]
    star = PartialTree(distances, clusters, clades=frozenset(), branches=(), hidden_length=0.0)
    beam = [star]
    for node in range(taxa, 2 * taxa - 2):
        beam = next_beam(beam, node)
    others = [partial.finished() for partial in beam]
    others.sort(key=lambda tree_and_lengths: tree_and_lengths[1].sum())
    distinct: dict[bytes, tuple[Parents, Floats]] = {}
    for tree, lengths in [neighbour_joining(distances), *others]:
        distinct.setdefault(tree.tobytes(), (tree, lengths))
    return list(distinct.values())[:max_trees]
