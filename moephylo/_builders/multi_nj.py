"""Multi-neighbour joining (da Silva and others 2004): follow every join that is nearly the best."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Ints, Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._options import Options
from moephylo._trees.topology import NONE, canonical_with_lengths

_TIE = 1e-12  # tree lengths that differ by a smaller share than this count as equal


class MultiNJOptions(Options):
    threshold: float = Field(
        default=0.02, ge=0, description="Joins within this share of the best are followed."
    )
    max_trees: int = Field(
        default=50, ge=1, le=10_000, description="The most that are kept at each step."
    )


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
class _PartialTree:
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


def multi_nj(distances: Floats, options: MultiNJOptions) -> list[tuple[Parents, Floats]]:
    """Return distinct trees with their lengths: the NJ tree, then the others, shortest first."""
    taxa = len(distances)
    clusters = [_Cluster(taxon, 1 << taxon, 0.0) for taxon in range(taxa)]
    star = _PartialTree(distances, clusters, clades=frozenset(), branches=(), hidden_length=0.0)
    beam = [star]
    for node in range(taxa, 2 * taxa - 2):
        beam = _next_beam(beam, node, options)
    others = [partial.finished() for partial in beam]
    others.sort(key=lambda tree_and_lengths: tree_and_lengths[1].sum())
    distinct: dict[bytes, tuple[Parents, Floats]] = {}
    for tree, lengths in [neighbour_joining(distances), *others]:
        distinct.setdefault(tree.tobytes(), (tree, lengths))
    return list(distinct.values())[: options.max_trees]


def _next_beam(beam: list[_PartialTree], node: int, options: MultiNJOptions) -> list[_PartialTree]:
    """Make the shortest `max_trees` of the joins that pass. The first is always NJ's own."""
    nj_join, *other_joins = _passing_joins(beam, options)
    kept: dict[frozenset[int], _PartialTree] = {}
    for _, place_in_beam, i, j in [nj_join, *sorted(other_joins)]:
        partial = beam[place_in_beam]
        clades = partial.clades | {partial.clusters[i].taxa | partial.clusters[j].taxa}
        if clades not in kept:  # different orders of the same joins are one tree
            kept[clades] = partial.joined(i, j, node)
            if len(kept) == options.max_trees:
                break
    return list(kept.values())


def _passing_joins(
    beam: list[_PartialTree], options: MultiNJOptions
) -> list[tuple[float, int, int, int]]:
    """List each tree's joins that are within the threshold of its best, the best first.

    A join is the total length that it gives, the tree's place in the beam, and the two clusters.
    """
    rows, columns = _pairs_to_try(len(beam[0].clusters))
    joins = []
    for place_in_beam, partial in enumerate(beam):
        totals = total_lengths(partial.distances)[rows, columns]
        passing = np.flatnonzero(totals <= totals.min() * (1 + options.threshold + _TIE))
        shortest_first = passing[np.argsort(totals[passing], kind="stable")]
        for pair in shortest_first[: options.max_trees]:
            length = totals[pair] + partial.hidden_length
            joins.append((length, place_in_beam, rows[pair], columns[pair]))
    return joins


def _pairs_to_try(clusters: int) -> tuple[Ints, Ints]:
    rows, columns = np.triu_indices(clusters, 1)
    # Three clusters have one unrooted tree and four have three, which the first pairs give.
    if clusters == 3:
        return rows[:1], columns[:1]
    if clusters == 4:
        return rows[:3], columns[:3]
    return rows, columns
