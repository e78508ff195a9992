"""Multi-neighbour joining (da Silva and others 2004): follow every join that is nearly the best."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Parents
from moephylo._builders.joining import neighbour_joining
from moephylo._options import Options
from moephylo._trees.topology import NONE, canonical_with_lengths

_TIE = 1e-12


class MultiNJOptions(Options):
    threshold: float = Field(
        default=0.02, ge=0, description="Joins within this share of the best are followed."
    )
    max_trees: int = Field(
        default=50, ge=1, le=10_000, description="The most that are kept at each step."
    )


def total_lengths(distances: Floats) -> Floats:
    """For each pair, the length of the tree that joins it and leaves the rest a star."""
    sums, others = distances.sum(axis=1), len(distances) - 2
    totals: Floats = (distances + (sums.sum() - sums[:, None] - sums) / others) / 2
    return totals


class _Cluster(NamedTuple):
    node: int
    taxa: int  # as bits
    depth: float  # what its row of averages includes from within it


@dataclass(frozen=True)
class _Partial:
    """A tree on its way: the clusters still to be joined, and the joins so far."""

    distances: Floats
    clusters: list[_Cluster]
    clades: frozenset[int]
    branches: tuple[tuple[int, int, float], ...]  # node, parent, length
    hidden_length: float  # within the clusters, and left out of `total_lengths`

    def joined(self, i: int, j: int, node: int) -> Self:
        one, other, span = self.clusters[i], self.clusters[j], self.distances[i, j]
        lean = (self.distances[i].sum() - self.distances[j].sum()) / max(1, len(self.clusters) - 2)
        branches = (
            (one.node, node, (span + lean) / 2 - one.depth),
            (other.node, node, (span - lean) / 2 - other.depth),
        )
        distances, clusters = self.distances.copy(), self.clusters.copy()
        distances[i] = distances[:, i] = (distances[i] + distances[j]) / 2
        distances[i, i] = 0
        clusters[i] = _Cluster(node, one.taxa | other.taxa, span / 2)
        del clusters[j]
        return type(self)(
            np.delete(np.delete(distances, j, axis=0), j, axis=1),
            clusters,
            self.clades | {one.taxa | other.taxa},
            self.branches + branches,
            self.hidden_length + span / 2,
        )

    def finished(self) -> tuple[Parents, Floats]:
        nodes = len(self.branches) + 3
        below, above, length = zip(*self.joined(0, 1, nodes - 1).branches, strict=True)
        parent, lengths = np.full(nodes, NONE, np.int32), np.zeros(nodes)
        parent[list(below)], lengths[list(below)] = above, length
        return canonical_with_lengths(parent, lengths)


def multi_nj(distances: Floats, options: MultiNJOptions) -> list[tuple[Parents, Floats]]:
    """Distinct topologies with their lengths: the NJ tree, then the others, shortest first."""
    taxa = len(distances)
    clusters = [_Cluster(taxon, 1 << taxon, 0.0) for taxon in range(taxa)]
    beam = [_Partial(distances, clusters, frozenset(), (), 0.0)]
    for node in range(taxa, 2 * taxa - 2):
        beam = _next_beam(beam, node, options)
    others = sorted((partial.finished() for partial in beam), key=lambda built: built[1].sum())
    distinct: dict[bytes, tuple[Parents, Floats]] = {}
    for built in [neighbour_joining(distances), *others]:
        distinct.setdefault(built[0].tobytes(), built)
    return list(distinct.values())[: options.max_trees]


def _next_beam(beam: list[_Partial], node: int, options: MultiNJOptions) -> list[_Partial]:
    """The shortest `max_trees` of all joins that pass. The first is always NJ's own."""
    count = len(beam[0].clusters)
    rows, columns = np.triu_indices(count, 1)
    if count <= 4:  # the other joins give the same unrooted trees
        rows, columns = rows[: 1 if count == 3 else 3], columns[: 1 if count == 3 else 3]
    joins = []
    for index, partial in enumerate(beam):
        totals = total_lengths(partial.distances)[rows, columns]
        passing = np.flatnonzero(totals <= totals.min() * (1 + options.threshold + _TIE))
        best = passing[np.argsort(totals[passing], kind="stable")[: options.max_trees]]
        joins += [
            (totals[pair] + partial.hidden_length, index, rows[pair], columns[pair])
            for pair in best
        ]
    # Different orders of the same joins are one tree.
    kept: dict[frozenset[int], _Partial] = {}
    for _, index, i, j in [joins[0], *sorted(joins[1:])]:
        partial = beam[index]
        clades = partial.clades | {partial.clusters[i].taxa | partial.clusters[j].taxa}
        if clades not in kept:
            kept[clades] = partial.joined(i, j, node)
            if len(kept) == options.max_trees:
                break
    return list(kept.values())
