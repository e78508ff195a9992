"""Children of two canonical trees. Each draws from its seed alone, and returns a canonical tree."""

import numpy as np

from moephylo._arrays import Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._trees.splits import matching_nodes
from moephylo._trees.topology import NONE, children_of, half_edges, parent_vector, taxon_ranges

_BLOCK, _SHIFTED_BLOCK, _SINGLE_ENTRIES = range(3)
# A shifted block seldom hands on a clade and acts as a mutation, so it is drawn least.
_KINDS = (_BLOCK, _BLOCK, _BLOCK, _SINGLE_ENTRIES, _SINGLE_ENTRIES, _SHIFTED_BLOCK)
_LONGEST_SHIFT = 3  # entries
_MOST_CHILDREN = 4  # of a node before the repair: two from each parent


@kernel
def parent_vector_child(first: Parents, second: Parents, seed: int) -> Parents:
    """Put entries of `second` into `first`, and repair the result.

    Both are first renumbered so that their shared clades have equal numbers. An entry stays if
    it points within its own polytomy of their strict consensus, so shared splits are kept.
    """
    nodes = len(first)
    # For each parent's nodes, the number in `first` of a shared clade, or NONE.
    in_first = matching_nodes(first, first)
    in_second = matching_nodes(second, first)
    for node, twin in enumerate(matching_nodes(first, second)):
        if twin == NONE:
            in_first[node] = NONE
    base, polytomy = _aligned(first, in_first)
    donor, _ = _aligned(second, in_second)

    kind = _KINDS[scramble(seed) % len(_KINDS)]
    cut = scramble(seed + 1) % nodes
    other_cut = scramble(seed + 2) % nodes
    shift = 1 + scramble(seed + 3) % _LONGEST_SHIFT if kind == _SHIFTED_BLOCK else 0
    wanted = base.copy()
    for node in range(nodes - 1):
        if kind == _SINGLE_ENTRIES:
            is_exchanged = scramble(seed + 4 + node) & 1 == 1
        else:
            is_exchanged = min(cut, other_cut) <= node <= max(cut, other_cut)
        if is_exchanged:
            entry = donor[(node + shift) % (nodes - 1)]
            if entry > node and polytomy[entry] == polytomy[base[node]]:
                wanted[node] = entry
    return parent_vector(half_edges(_repaired(wanted, base)))[0]


@kernel
def _aligned(tree: Parents, shared_as: Ints) -> tuple[Ints, Ints]:
    """Number each shared clade right after the unshared nodes within it, in the order `shared_as`.

    Return the renumbered vector, and for each new number that of its nearest shared clade.
    """
    nodes = len(tree)
    owner = shared_as.copy()  # each node's nearest shared clade, which may be itself
    members = np.full(nodes, 0, np.int64)
    for node in range(nodes - 1, -1, -1):
        if owner[node] == NONE:
            owner[node] = owner[tree[node]]
        members[owner[node]] += 1
    free = np.full(nodes, 0, np.int64)
    for clade in range(1, nodes):
        free[clade] = free[clade - 1] + members[clade - 1]
    number = np.empty(nodes, np.int64)
    polytomy = np.empty(nodes, np.int64)
    for node in range(nodes):
        number[node] = free[owner[node]]
        polytomy[number[node]] = owner[node]
        free[owner[node]] += 1
    renumbered = np.full(nodes, NONE, np.int64)
    for node in range(nodes - 1):
        renumbered[number[node]] = number[tree[node]]
    return renumbered, polytomy


@helper
def _common_ancestor(parent: Ints, node: int, other: int) -> int:
    """Return the most recent common ancestor. A parent is always larger than its children."""
    while node != other:
        if node < other:
            node = parent[node]
        else:
            other = parent[other]
    return node


@kernel
def _repaired(wanted: Ints, base: Ints) -> Parents:
    """Make a binary tree of the parent vector `wanted`, keeping every entry.

    A node left with under two children is dropped. The children of one with more are joined as
    the parents do: the two exchanged ones first, then the nearest in `base`.
    """
    nodes = len(wanted)
    child = np.empty(nodes, np.int32)
    some_taxon = np.arange(nodes)  # below each new node
    members = np.empty((nodes, _MOST_CHILDREN), np.int64)  # the new subtrees below each old node
    count = np.full(nodes, 0, np.int64)
    exchanged = np.zeros(nodes, np.bool_)
    free = (nodes + 1) // 2
    for taxon in range(free):
        members[taxon, 0] = taxon
        count[taxon] = 1
    for node in range(nodes):
        below = members[node]
        while count[node] > 1:
            first = 0
            second = 1
            lowest = nodes
            for j in range(count[node]):
                for i in range(j):
                    ancestor = _common_ancestor(base, some_taxon[below[i]], some_taxon[below[j]])
                    if exchanged[below[i]] and exchanged[below[j]]:
                        ancestor = 0
                    if ancestor < lowest:
                        first = i
                        second = j
                        lowest = ancestor
            child[below[first]] = child[below[second]] = free
            some_taxon[free] = some_taxon[below[first]]
            count[node] -= 1
            below[second] = below[count[node]]
            below[first] = free
            free += 1
        if count[node] and node < nodes - 1:
            members[wanted[node], count[wanted[node]]] = below[0]
            count[wanted[node]] += 1
            exchanged[below[0]] = wanted[node] != base[node]
    child[-1] = NONE
    return child


@kernel
def prune_graft_child(first: Parents, second: Parents, seed: int) -> Parents:
    """Delete the taxa of a subtree of `second` from `first`, and graft that subtree there.

    It goes beside the smallest clade that holds its former sister group.
    """
    nodes = len(first)
    taxa = (nodes + 1) // 2
    chosen = 1 + scramble(seed) % (nodes - 3)
    order, start, size = taxon_ranges(second)
    first_children = children_of(first)
    donor_children = children_of(second)
    sister = donor_children[second[chosen], 0] + donor_children[second[chosen], 1] - chosen

    # Copy the chosen subtree. `renamed` holds the number in the child of each of its nodes.
    child = np.empty(nodes, np.int32)
    free = taxa
    renamed = np.full(nodes, NONE, np.int64)
    for node in range(chosen + 1):
        if (
            start[chosen] <= start[node]
            and start[node] + size[node] <= start[chosen] + size[chosen]
        ):
            renamed[node] = node if node < taxa else free
            if node >= taxa:
                child[renamed[donor_children[node, 0]]] = free
                child[renamed[donor_children[node, 1]]] = free
                free += 1

    # Copy `first` without those taxa, and graft the subtree on the way up.
    kept = np.full(nodes, NONE, np.int64)  # the top in the child of what is left of each clade
    sisters = np.full(nodes, 0, np.int64)  # how many taxa of the sister group each clade has
    for place in range(start[sister], start[sister] + size[sister]):
        sisters[order[place]] = 1
    grafted = False
    for node in range(nodes):
        if node < taxa:
            kept[node] = node if renamed[node] == NONE else NONE
        else:
            left = first_children[node, 0]
            right = first_children[node, 1]
            sisters[node] = sisters[left] + sisters[right]
            kept[node] = max(kept[left], kept[right])
            if min(kept[left], kept[right]) != NONE:
                child[kept[left]] = child[kept[right]] = kept[node] = free
                free += 1
        if not grafted and sisters[node] == size[sister]:
            child[kept[node]] = child[renamed[chosen]] = free
            kept[node] = free
            grafted = True
            free += 1
    child[-1] = NONE
    return parent_vector(half_edges(child))[0]
