"""Multi-neighbour joining (da Silva and others 2004): follow every join that is nearly the best."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from pydantic import Field

from moephylo._arrays import Floats, Ints, Parents
from moephylo._builders.partial_trees import Beam, PartialTree, beam_search, total_lengths
from moephylo._options import Options

_TIE = 1e-12  # tree lengths that differ by a smaller share than this count as equal


class MultiNJOptions(Options):
    threshold: float = Field(
        default=0.02, ge=0, description="Joins within this share of the best are followed."
    )
    max_trees: int = Field(
        default=50, ge=1, le=10_000, description="The most that are kept at each step."
    )


class Join(NamedTuple):
    """Two clusters of one tree of the beam. Joins sort by the total length that they give."""

    length: float
    place_in_beam: int
    first: int
    second: int


def multi_nj(distances: Floats, options: MultiNJOptions) -> list[tuple[Parents, Floats]]:
    """Return distinct trees with their lengths: the NJ tree, then the others, shortest first."""
    return beam_search(distances, partial(_next_beam, options), options.max_trees)


def _next_beam(options: MultiNJOptions, beam: Beam, node: int) -> Beam:
    """Make the shortest `max_trees` of the joins that pass. The first is always NJ's own."""
    kept: dict[frozenset[int], PartialTree] = {}
    for _, place_in_beam, i, j in passing_joins(beam, options, every_pair):
        tree = beam[place_in_beam]
        clades = tree.clades | {tree.clusters[i].taxa | tree.clusters[j].taxa}
        if clades not in kept:  # different orders of the same joins are one tree
            kept[clades] = tree.joined(i, j, node)
            if len(kept) == options.max_trees:
                break
    return list(kept.values())


def passing_joins(
    beam: Beam, options: MultiNJOptions, pairs_to_try: Callable[[Floats], tuple[Ints, Ints]]
) -> list[Join]:
    """List each tree's joins within the threshold of its best: NJ's own, then shortest first.

    `pairs_to_try` chooses rows and columns from a tree's table of total lengths.
    """
    joins = []
    for place_in_beam, tree in enumerate(beam):
        table = total_lengths(tree.distances)
        rows, columns = pairs_to_try(table)
        totals = table[rows, columns]
        passing = np.flatnonzero(totals <= totals.min() * (1 + options.threshold + _TIE))
        shortest_first = passing[np.argsort(totals[passing], kind="stable")]
        for pair in shortest_first[: options.max_trees]:
            length = totals[pair] + tree.hidden_length
            joins.append(Join(length, place_in_beam, rows[pair], columns[pair]))
    nj_join, *other_joins = joins
    return [nj_join, *sorted(other_joins)]


def every_pair(totals: Floats) -> tuple[Ints, Ints]:
    """Return the rows and columns of all the joins that give different trees."""
    return _pairs_among(len(totals))


@lru_cache(maxsize=1)  # all the trees of a beam have as many clusters
def _pairs_among(clusters: int) -> tuple[Ints, Ints]:
    rows, columns = np.triu_indices(clusters, 1)
    # Three clusters have one unrooted tree and four have three, which the first pairs give.
    if clusters == 3:
        return rows[:1], columns[:1]
    if clusters == 4:
        return rows[:3], columns[:3]
    return rows, columns
