"""Changes to the tree in a workspace, which mark the vectors that they outdate."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._jit import helper, kernel
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH
from moephylo._objectives.likelihood.partials import focus
from moephylo._objectives.likelihood.workspace import Workspace
from moephylo._trees.topology import connect, following, parent_vector, preceding


@helper
def set_length(w: Workspace, branch: int, length: float) -> None:
    """Give a branch this length, or the nearest that the bounds allow."""
    focus(w.back, w.facing, w.fresh, branch)
    w.lengths[branch] = w.lengths[w.back[branch]] = min(max(length, w.shortest), LONGEST_BRANCH)


@helper
def move_node(
    w: Workspace, prune: int, target: int, closed: float, near: float, far: float
) -> None:
    """Move a node, with new lengths for the branch that closes up and the two beside `target`."""
    back = w.back
    focus(back, w.facing, w.fresh, prune)
    left_behind = back[following(prune)]
    connect(back, left_behind, back[preceding(prune)])
    set_length(w, left_behind, closed)
    focus(back, w.facing, w.fresh, target)
    connect(back, preceding(prune), back[target])
    connect(back, following(prune), target)
    w.fresh[prune // 3] = False
    set_length(w, target, near)
    set_length(w, preceding(prune), far)


@helper
def exchange(w: Workspace, branch: int, first: int, second: int) -> None:
    """Swap the subtrees at a slot of each of the branch's two nodes."""
    focus(w.back, w.facing, w.fresh, branch)
    first_subtree = w.back[first]
    second_subtree = w.back[second]
    connect(w.back, first, second_subtree)
    connect(w.back, second, first_subtree)
    w.lengths[first] = w.lengths[second_subtree]
    w.lengths[second] = w.lengths[first_subtree]
    w.fresh[first // 3] = w.fresh[second // 3] = False


@kernel
def edited_tree(w: Workspace) -> tuple[Parents, Floats]:
    """Give the workspace's tree in canonical form, with its lengths by node."""
    tree, upward = parent_vector(w.back)
    lengths = np.zeros(len(tree))
    for node in range(1, len(tree) - 1):
        lengths[node] = w.lengths[upward[node]]
    return tree, lengths
