"""Where the nodes of a tree go in a figure. The root is the last node, as in `Tree`."""

import numpy as np

from moephylo._arrays import Floats
from moephylo._trees.tree import Tree

Children = list[list[int]]  # for each node, its children from the top of the figure down

_UNTANGLING_ROUNDS = 4


def ladderised(tree: Tree) -> Children:
    """Order each node's children with the smaller clade first."""
    clades = tree.clades
    return [
        sorted(children, key=lambda child: (clades[child].bit_count(), clades[child]))
        for children in tree.children()
    ]


def taxon_order(children: Children) -> list[int]:
    """Return the taxa from the top of the figure down."""
    root = len(children) - 1
    order = []
    pending = [root]
    while pending:
        node = pending.pop()
        if not children[node]:
            order.append(node)
        pending += reversed(children[node])
    return order


def node_rows(children: Children) -> Floats:
    """Put the taxa on whole rows, and each fork in a gap between its own subtrees.

    No two forks share a gap and no branch enters it, so the fork's support can be written there.
    """
    rows = np.zeros(len(children))
    order = taxon_order(children)
    rows[order] = np.arange(len(order))
    last_rows = rows.copy()  # for each node, the row of its lowest taxon
    for node, below in enumerate(children):
        if not below:
            continue
        last_rows[node] = last_rows[below[-1]]
        if len(below) == 1:
            rows[node] = rows[below[0]]
        else:
            child_above_gap = below[len(below) // 2 - 1]
            rows[node] = last_rows[child_above_gap] + 0.5
    return rows


def drawable_lengths(tree: Tree) -> Floats:
    """Return the branch lengths, with 0 for those that are negative or missing."""
    return np.where(tree.lengths > 0, tree.lengths, 0.0)


def root_distances(tree: Tree, steps: Floats) -> Floats:
    """For each node, add up the steps on the way from the root. A step may be an (x, y) pair."""
    root = len(tree.parent) - 1
    distances = np.zeros_like(steps)
    for node in reversed(range(root)):
        distances[node] = distances[tree.parent[node]] + steps[node]
    return distances


def cladogram_depths(children: Children) -> Floats:
    """Return each node's depth, which is 0 at the root and 1 at every taxon."""
    heights = [0] * len(children)  # in branches, down to the farthest taxon
    for node, below in enumerate(children):
        heights[node] = max((heights[child] + 1 for child in below), default=0)
    root_height = max(1, heights[-1])
    return np.array([1 - height / root_height for height in heights])


def equal_angles(children: Children) -> Floats:
    """Return the direction of each node's branch as (x, y): the middle of its taxa's wedge."""
    first_rows = node_rows(children)
    last_rows = first_rows.copy()
    for node, below in enumerate(children):
        if below:
            first_rows[node] = first_rows[below[0]]
            last_rows[node] = last_rows[below[-1]]
    taxa = last_rows[-1] + 1
    angles = np.pi * (first_rows + last_rows + 1) / taxa
    return np.column_stack([np.sin(angles), np.cos(angles)])


def untangled(left: Tree, right: Tree) -> tuple[Children, Children]:
    """Order two trees' forks so that few of the lines between their taxa cross.

    Each tree in turn orders its forks by where their taxa stand in the other.
    """
    left_children = ladderised(left)
    for _ in range(_UNTANGLING_ROUNDS):
        right_children = _facing(right, _names_in_order(left, left_children))
        left_children = _facing(left, _names_in_order(right, right_children))
    return left_children, right_children


def _names_in_order(tree: Tree, children: Children) -> list[str]:
    return [tree.names[taxon] for taxon in taxon_order(children)]


def _facing(tree: Tree, names: list[str]) -> Children:
    """Order each node's children by the mean row of their taxa in a column of names."""
    rows = {name: row for row, name in enumerate(names)}
    row_sums = [rows[name] for name in tree.names]  # by node; the inner nodes' are appended
    children = tree.children()
    for below in children[len(names) :]:
        row_sums.append(sum(row_sums[child] for child in below))
        below.sort(key=lambda child: row_sums[child] / tree.clades[child].bit_count())
    return children
