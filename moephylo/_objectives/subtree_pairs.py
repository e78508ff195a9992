"""Distances between subtrees, which both distance criteria are built on."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._trees.topology import children_of

# The share that each half of a subtree has in an entry of `pair_table`.
SUMS = 1.0
BALANCED_AVERAGES = 0.5


@kernel
def pair_table(distances: Floats, tree: Parents, share: float) -> Floats:
    """Tabulate the `SUMS` or the `BALANCED_AVERAGES` of the distances between subtrees.

    Entry [u, v] is between the clade u and the clade v or, if v holds u, all that v leaves out.
    Read it with `between`. It takes O(n^2) time (Desper and Gascuel 2002).
    """
    taxa = len(distances)
    top = len(tree) - 2
    children = children_of(tree)
    table = np.empty((top + 1, top + 1))
    path = np.empty(taxa, np.int64)
    for taxon in range(1, taxa):
        row = table[taxon]
        for other in range(taxa):
            row[other] = distances[taxon, other]
        for node in range(taxa, top + 1):
            row[node] = share * (row[children[node, 0]] + row[children[node, 1]])

        # The nodes that hold the taxon are done again, from the top down, for what they leave out.
        depth = 0
        node = taxon
        while node != top:
            path[depth] = node
            depth += 1
            node = tree[node]
        row[top] = distances[taxon, 0]
        for step in range(depth - 1, -1, -1):
            node = path[step]
            parent = tree[node]
            sibling = children[parent, 0] + children[parent, 1] - node
            row[node] = share * (row[parent] + row[sibling])

    for node in range(taxa, top + 1):
        row = table[node]
        first_row = table[children[node, 0]]
        second_row = table[children[node, 1]]
        for other in range(top + 1):
            row[other] = share * (first_row[other] + second_row[other])
    return table


@helper
def is_clade(slot: int) -> bool:
    """Tell whether a subtree lies below its branch, in the half-edges of a canonical tree."""
    return slot % 3 == 0 and slot != 0


@helper
def branch_node(back: Ints, slot: int) -> int:
    """Give the node that stands for this slot's branch."""
    lower_slot = slot if is_clade(slot) else back[slot]
    return lower_slot // 3


@helper
def between(table: Floats, back: Ints, first: int, second: int) -> float:
    """Give the entry of `pair_table` for two disjoint subtrees, which are named by their slots."""
    if not is_clade(first):
        first, second = second, first
    value: float = table[first // 3, branch_node(back, second)]
    return value
