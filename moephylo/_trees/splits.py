"""Splits of canonical trees, and what two trees have in common."""

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._trees.topology import NONE, children_of, half_edges, parent_vector

_LEAST_TABLE_SIZE = 8  # a power of two, so that a key's low bits give its place
_PLACES_A_KEY = 4  # at least, so that keys seldom collide


@kernel
def split_keys(parent: Parents) -> Ints:
    """Return each node's key: the XOR of its taxa's. In canonical trees it identifies the split."""
    keys = np.empty(len(parent), np.int64)
    for node in range(len(parent)):
        keys[node] = scramble(node) if 2 * node <= len(parent) else 0
    for node in range(len(parent) - 1):
        keys[parent[node]] ^= keys[node]
    return keys


@kernel
def key_table(keys: Ints) -> Ints:
    """Return a hash table for `find_key`. Each place holds an index into `keys`, or NONE."""
    size = _LEAST_TABLE_SIZE
    while size < _PLACES_A_KEY * len(keys):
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
    """Return the index of `key` in `keys`, or NONE."""
    place = key & (len(table) - 1)
    while table[place] != NONE and keys[table[place]] != key:
        place = (place + 1) & (len(table) - 1)
    index: int = table[place]
    return index


@kernel
def matching_nodes(tree: Parents, other: Parents) -> Ints:
    """Return, for each node of `tree`, the node of `other` with the same split, or NONE."""
    keys = split_keys(tree)
    other_keys = split_keys(other)
    table = key_table(other_keys)
    for node in range(len(keys)):
        keys[node] = find_key(table, other_keys, keys[node])
    return keys


@kernel
def nearest_tree(tree: Parents, others_keys: Ints) -> int:
    """Return the first row of [tree, node] split keys that shares most splits with `tree`."""
    keys = split_keys(tree)
    table = key_table(keys)
    nearest = 0
    fewest = len(tree)
    for row in range(len(others_keys)):
        missing = 0
        for node in range((len(tree) + 1) // 2, len(tree)):
            missing += find_key(table, keys, others_keys[row, node]) == NONE
            if missing >= fewest:
                break
        if missing < fewest:
            nearest = row
            fewest = missing
    return nearest


@kernel
def changed_nodes(tree: Parents, before: Parents, reach: int) -> Flags:
    """Flag the nodes within `reach` branches of the ends of a branch that `before` lacks."""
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
    """Return the donor's lengths, split by split. A new split gets the median of the lost ones."""
    match = matching_nodes(tree, donor)
    lengths = donor_lengths[match]
    if match.min() == NONE:
        lost = np.sort(donor_lengths[matching_nodes(donor, tree) == NONE])
        lengths[match == NONE] = lost[len(lost) // 2]
    return lengths


def conflicts(tree: Parents, other: Parents) -> Ints:
    """Return the keys of the shared clades that the two trees resolve differently.

    Each is a polytomy of their strict consensus, and can be resolved as either tree does
    whatever is chosen for the others.
    """
    is_unshared = matching_nodes(tree, other) == NONE
    has_unshared_child = np.zeros(len(tree), bool)
    has_unshared_child[tree[is_unshared]] = True
    keys: Ints = split_keys(tree)[has_unshared_child & ~is_unshared]
    return keys


@kernel
def adopt(tree: Parents, other: Parents, adopted: Ints) -> Parents:
    """Return `tree`, with those of its `conflicts` whose keys are given resolved as in `other`.

    The new tree is copied from the root down, and each shared clade decides from which side its
    children come. Side 0 is `tree`, and side 1 is `other`.
    """
    nodes = len(tree)
    keys = split_keys(tree)
    table = key_table(adopted)
    children = (children_of(tree), children_of(other))
    twin = (matching_nodes(tree, other), matching_nodes(other, tree))
    new_tree = np.empty(nodes, np.int32)
    new_tree[-1] = NONE
    # For each new inner node, the side that it is copied from, and its number there.
    side_of = np.full(nodes, 0, np.int64)
    original_of = np.full(nodes, nodes - 1, np.int64)
    free = nodes - 2
    for node in range(nodes - 1, nodes // 2, -1):
        side = side_of[node]
        original = original_of[node]
        if twin[side][original] != NONE:
            in_tree = twin[1][original] if side else original
            side = 0 if find_key(table, adopted, keys[in_tree]) == NONE else 1
            original = twin[0][in_tree] if side else in_tree
        for which in range(2):
            below = children[side][original, which]
            if 2 * below > nodes:  # an inner node
                side_of[free] = side
                original_of[free] = below
                new_tree[free] = node
                free -= 1
            else:
                new_tree[below] = node
    return parent_vector(half_edges(new_tree))[0]
