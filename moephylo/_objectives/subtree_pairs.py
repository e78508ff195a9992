"""Distances between subtrees, which both distance criteria are built on."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._trees.topology import children_of


@kernel
def pair_table(distances: Floats, tree: Parents, share: float) -> Floats:
    """Sums (`share` 1) or balanced averages (`share` 1/2) of distances between subtrees.

    Entry [u, v] is between the clade u and the clade v or, if v holds u, all that v leaves out.
    Read it with `between`. O(n^2) (Desper and Gascuel 2002).
    """
    taxa, top = len(distances), len(tree) - 2
    children = children_of(tree)
    table = np.empty((top + 1, top + 1))
    path = np.empty(taxa, np.int64)
    for taxon in range(1, taxa):
        row = table[taxon]
        for other in range(taxa):
            row[other] = distances[taxon, other]
        for node in range(taxa, top + 1):
            row[node] = share * (row[children[node, 0]] + row[children[node, 1]])
        depth, node = 0, taxon
        while node != top:
            path[depth] = node
            depth, node = depth + 1, tree[node]
        row[top] = distances[taxon, 0]
        for step in range(depth - 1, -1, -1):
            node, above = path[step], tree[path[step]]
            row[node] = share * (row[above] + row[children[above, 0] + children[above, 1] - node])
    for node in range(taxa, top + 1):
        row, one, another = table[node], table[children[node, 0]], table[children[node, 1]]
        for other in range(top + 1):
            row[other] = share * (one[other] + another[other])
    return table


@helper
def is_clade(slot: int) -> bool:
    """Whether the subtree lies below its branch, in half-edges straight from a canonical tree."""
    return slot % 3 == 0 and slot != 0


@helper
def branch_node(back: Ints, slot: int) -> int:
    """The node that stands for this slot's branch."""
    return (slot if is_clade(slot) else back[slot]) // 3


@helper
def between(table: Floats, back: Ints, one: int, other: int) -> float:
    """The entry of `pair_table` for two disjoint subtrees, given as slots."""
    if not is_clade(one):
        one, other = other, one
    value: float = table[one // 3, branch_node(back, other)]
    return value
