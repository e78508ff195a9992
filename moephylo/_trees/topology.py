r"""Unrooted binary trees as parent vectors, and as half-edges while they are rearranged.

Parent vector: taxa are 0..n-1, inner nodes n..2n-2, `parent[i] > i`, and the root's parent is
NONE. In the canonical form the root sits on taxon 0, and inner nodes are numbered downward in
a preorder that takes the child with the smallest taxon first. Equal topologies are equal vectors.

          6          parent  = [6, 5, 4, 4, 5, 6, NONE]
         / \
        0   5        Each of the nodes 1..2n-3 stands for the branch above it, so an array of
           / \       lengths is indexed by node. Taxon 0's branch is that of node 2n-3, the
          1   4      "top"; the entries of taxon 0 and the root are zero.
             / \
            2   3

Half-edges: node v owns the slots 3v, 3v+1 and 3v+2 (a taxon only the first), there is no root,
and `back[slot]` is the slot at the other end of that branch. A slot also names a subtree: the
side of its branch that holds its node. Straight from a parent vector, slot 3v points upward.
"""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel

NONE = -1


@helper
def following(slot: int) -> int:
    """Return the next of the three slots of an inner node, going round."""
    return slot - 2 if slot % 3 == 2 else slot + 1


@helper
def preceding(slot: int) -> int:
    """Return the previous of the three slots of an inner node, going round."""
    return slot + 2 if slot % 3 == 0 else slot - 1


@helper
def third_slot(slot: int, other: int) -> int:
    """Return the slot that two slots of a node leave. Those of node v add up to 9v + 3."""
    return 9 * (slot // 3) + 3 - slot - other


@helper
def is_taxon(back: Ints, slot: int) -> bool:
    """Return whether the slot is a taxon's: n taxa own the first 3n of the 6n - 6 slots."""
    return 2 * slot < len(back) + 6


@helper
def connect(back: Ints, slot: int, other: int) -> None:
    """Make two slots the ends of one branch."""
    back[slot] = other
    back[other] = slot


@helper
def preorder(back: Ints, start: int, out: Ints) -> int:
    """List in `out` the subtree `start` and all within it, depth first, and return how many.

    `out` has room for every node. Its far end serves as the stack of subtrees still to be listed.
    """
    count = 0
    pending = len(out) - 1
    out[pending] = start
    while pending < len(out):
        slot = out[pending]
        pending += 1
        out[count] = slot
        count += 1
        if not is_taxon(back, slot):
            pending -= 2
            first = back[following(slot)]
            second = back[preceding(slot)]
            out[pending] = first
            out[pending + 1] = second
    return count


@kernel
def half_edges(parent: Parents) -> Ints:
    """Return the half-edges, `back`, of any binary parent vector whose last node is the root."""
    root = len(parent) - 1
    back = np.full(3 * root, NONE, np.int64)
    beside_root = NONE
    for node in range(root):
        if parent[node] != root:
            slot = 3 * parent[node] + 1
            connect(back, 3 * node, slot if back[slot] == NONE else slot + 1)
        elif beside_root == NONE:
            beside_root = node
        else:
            connect(back, 3 * node, 3 * beside_root)
    return back


@kernel
def parent_vector(back: Ints) -> tuple[Parents, Ints]:
    """Return the canonical parent vector, and for each of its nodes the slot that points upward."""
    root = len(back) // 3
    order = np.empty(root, np.int64)
    count = preorder(back, back[0], order)
    # From the tips up: each subtree's smallest taxon, and how many inner nodes it has.
    smallest = np.empty(root, np.int64)
    inner_nodes = np.empty(root, np.int64)
    for index in range(count - 1, -1, -1):
        slot = order[index]
        node = slot // 3
        smallest[node] = node
        inner_nodes[node] = 0
        if not is_taxon(back, slot):
            left = back[following(slot)] // 3
            right = back[preceding(slot)] // 3
            smallest[node] = min(smallest[left], smallest[right])
            inner_nodes[node] = inner_nodes[left] + inner_nodes[right] + 1

    # From the top down: each node's canonical number.
    parent = np.empty(root + 1, np.int32)
    upward = np.empty(root + 1, np.int64)
    number = np.empty(root, np.int64)
    top = root - 1
    parent[0] = parent[top] = root
    parent[root] = NONE
    upward[0] = upward[root] = 0
    upward[top] = back[0]
    number[back[0] // 3] = top
    for index in range(count):
        slot = order[index]
        if is_taxon(back, slot):
            continue
        first = back[following(slot)]
        second = back[preceding(slot)]
        if smallest[second // 3] < smallest[first // 3]:
            first, second = second, first
        above = number[slot // 3]
        free = above - 1
        for child in (first, second):
            new = child // 3 if is_taxon(back, child) else free
            number[child // 3] = new
            parent[new] = above
            upward[new] = child
            free -= inner_nodes[child // 3]
    return parent, upward


@kernel
def children_of(parent: Parents) -> Ints:
    """Return each node's two children as [node, 2], in ascending order. Taxa have NONE."""
    children = np.empty((len(parent), 2), np.int64)
    for node in range(len(parent)):
        children[node, 0] = children[node, 1] = NONE
    for node in range(len(parent) - 1):
        place = 0 if children[parent[node], 0] == NONE else 1
        children[parent[node], place] = node
    return children


@kernel
def taxon_ranges(parent: Parents) -> tuple[Ints, Ints, Ints]:
    """Return an order of the taxa in which each clade is a run, and each run's start and size."""
    nodes = len(parent)
    taxa = (nodes + 1) // 2
    size = np.empty(nodes, np.int64)
    for node in range(nodes):
        size[node] = 1 if node < taxa else 0
    for node in range(nodes - 1):
        size[parent[node]] += size[node]
    order = np.empty(taxa, np.int64)
    start = np.empty(nodes, np.int64)
    end = np.empty_like(size)  # of the part of each run that no child has taken yet
    start[nodes - 1] = 0
    end[nodes - 1] = taxa
    for node in range(nodes - 2, -1, -1):
        end[node] = end[parent[node]]
        start[node] = end[parent[node]] = end[node] - size[node]
        if node < taxa:
            order[start[node]] = node
    return order, start, size


def canonical(parent: Parents) -> Parents:
    """Return the canonical form of any binary parent vector whose last node is the root."""
    return parent_vector(half_edges(parent))[0]


def canonical_with_lengths(parent: Parents, lengths: Floats) -> tuple[Parents, Floats]:
    """Return the canonical form and its lengths. The two branches at the root become one."""
    back = half_edges(parent)
    tree, upward = parent_vector(back)
    return tree, _lengths_above(back, upward, np.ascontiguousarray(lengths, float))


@kernel
def _lengths_above(back: Ints, upward: Ints, lengths: Floats) -> Floats:
    """Return the lengths by canonical node, from those by node of the tree that gave `back`."""
    above = np.zeros(len(upward))
    for node in range(1, len(upward) - 1):
        for slot in (upward[node], back[upward[node]]):
            if slot % 3 == 0:  # it pointed upward in the given tree
                above[node] += lengths[slot // 3]
    return above


def random_tree(taxa: int, rng: np.random.Generator) -> Parents:
    """Draw an unrooted topology, each with equal probability: every taxon joins a random branch."""
    root = 2 * taxa - 2
    parent = np.full(root + 1, NONE, np.int32)
    parent[:2] = root
    branches = [1]
    for taxon, draw in enumerate(rng.random(taxa - 2), 2):
        below = branches[int(draw * len(branches))]
        joint = taxa + taxon - 2
        parent[joint] = parent[below]
        parent[below] = parent[taxon] = joint
        branches += [taxon, joint]
    return canonical(parent)
