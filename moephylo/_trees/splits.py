"""Splits of canonical trees, and what two trees have in common."""

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._trees.topology import NONE, children_of, half_edges, parent_vector


@kernel
def split_keys(parent: Parents) -> Ints:
    """For each node, the XOR of its taxa's keys. In canonical trees that identifies its split."""
    keys = np.empty(len(parent), np.int64)
    for node in range(len(parent)):
        keys[node] = scramble(node) if 2 * node <= len(parent) else 0
    for node in range(len(parent) - 1):
        keys[parent[node]] ^= keys[node]
    return keys


@kernel
def key_table(keys: Ints) -> Ints:
    """A hash table for `find_key`."""
    size = 8
    while size < 4 * len(keys):
        size *= 2
    table = np.full(size, NONE, np.int64)
    for index in range(len(keys)):
        place = keys[index] & (size - 1)
        while table[place] != NONE and keys[table[place]] != keys[index]:
            place = (place + 1) & (size - 1)
        table[place] = index
    return table


@helper
def find_key(table: Ints, keys: Ints, key: int) -> int:
    """The index of `key` in `keys`, or NONE."""
    place = key & (len(table) - 1)
    while table[place] != NONE and keys[table[place]] != key:
        place = (place + 1) & (len(table) - 1)
    index: int = table[place]
    return index


@kernel
def matching_nodes(tree: Parents, other: Parents) -> Ints:
    """For each node of `tree`, the node of `other` with the same split, or NONE."""
    keys, other_keys = split_keys(tree), split_keys(other)
    table = key_table(other_keys)
    for node in range(len(keys)):
        keys[node] = find_key(table, other_keys, keys[node])
    return keys


@kernel
def nearest_tree(tree: Parents, others_keys: Ints) -> int:
    """The first row of [tree, node] split keys that shares most splits with `tree`."""
    keys = split_keys(tree)
    table = key_table(keys)
    nearest, fewest = 0, len(tree)
    for row in range(len(others_keys)):
        missing = 0
        for node in range((len(tree) + 1) // 2, len(tree)):
            missing += find_key(table, keys, others_keys[row, node]) == NONE
            if missing >= fewest:
                break
        if missing < fewest:
            nearest, fewest = row, missing
    return nearest


@kernel
def changed_nodes(tree: Parents, before: Parents, reach: int) -> Flags:
    """The nodes within `reach` branches of the ends of a branch that `before` lacks."""
    match = matching_nodes(tree, before)
    distance = np.full(len(tree), len(tree) + reach, np.int64)
    for node in range(len(tree) - 1):
        if match[node] == NONE:
            distance[node] = distance[tree[node]] = 0
        distance[tree[node]] = min(distance[tree[node]], distance[node] + 1)
    changed = np.empty(len(tree), np.bool_)
    changed[-1] = False
    for node in range(len(tree) - 2, -1, -1):
        distance[node] = min(distance[node], distance[tree[node]] + 1)
        changed[node] = distance[node] <= reach
    return changed


def inherited_lengths(tree: Parents, donor: Parents, donor_lengths: Floats) -> Floats:
    """The donor's lengths by split. A new split gets the median of those that were lost."""
    match = matching_nodes(tree, donor)
    lengths = donor_lengths[match]
    if match.min() == NONE:
        lost = np.sort(donor_lengths[matching_nodes(donor, tree) == NONE])
        lengths[match == NONE] = lost[len(lost) // 2]
    return lengths


def conflicts(tree: Parents, other: Parents) -> Ints:
    """The keys of the shared clades that the two trees resolve differently.

    Each is a polytomy of their strict consensus, and can be resolved as either tree does
    whatever is chosen for the others.
    """
    private = matching_nodes(tree, other) == NONE
    above_private = np.zeros(len(tree), bool)
    above_private[tree[private]] = True
    keys: Ints = split_keys(tree)[above_private & ~private]
    return keys


@kernel
def adopt(tree: Parents, other: Parents, adopted: Ints) -> Parents:
    """`tree`, with those of its `conflicts` whose keys are given resolved as in `other`."""
    nodes = len(tree)
    keys, table = split_keys(tree), key_table(adopted)
    children = (children_of(tree), children_of(other))
    twin = (matching_nodes(tree, other), matching_nodes(other, tree))
    child = np.empty(nodes, np.int32)
    child[-1] = NONE
    source, origin = np.full(nodes, 0, np.int64), np.full(nodes, nodes - 1, np.int64)
    free = nodes - 2
    for node in range(nodes - 1, nodes // 2, -1):
        side, old = source[node], origin[node]
        if twin[side][old] != NONE:
            old = twin[1][old] if side else old
            side = 0 if find_key(table, adopted, keys[old]) == NONE else 1
            old = twin[0][old] if side else old
        for which in range(2):
            below = children[side][old, which]
            if 2 * below > nodes:
                source[free], origin[free], child[free] = side, below, node
                free -= 1
            else:
                child[below] = node
    return parent_vector(half_edges(child))[0]
