"""Rooting by outgroup or midpoint. Lengths and support stay on their splits."""

import math
from collections.abc import Sequence

import numpy as np

from moephylo._errors import MoephyloError, nearest_hint
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_FEWEST_TAXA_TO_ROOT = 3  # with fewer, the root has only one place


def check_outgroup(names: Sequence[str], outgroup: Sequence[str]) -> None:
    """Refuse an outgroup that has an unknown name, or that leaves no ingroup."""
    known = set(names)
    for name in outgroup:
        if name not in known:
            raise MoephyloError(f"the outgroup's '{name}' is no taxon. {nearest_hint(name, names)}")
    if set(outgroup) == known:
        raise MoephyloError("the outgroup holds every taxon. Leave at least one out of it.")


def outgroup_is_clade(tree: Tree, outgroup: Sequence[str]) -> bool:
    """Return whether one branch parts the outgroup from the rest, wherever the root is written."""
    outgroup_bits = _outgroup_bits(tree, outgroup)
    ingroup_bits = outgroup_bits ^ tree.clades[-1]
    return outgroup_bits in tree.clades or ingroup_bits in tree.clades


def outgroup_rooted(tree: Tree, outgroup: Sequence[str]) -> Tree:
    """Root the tree halfway along the branch that leaves the fewest taxa on the wrong side."""
    outgroup_bits = _outgroup_bits(tree, outgroup)
    taxa = len(tree.names)
    if taxa < _FEWEST_TAXA_TO_ROOT or not outgroup_bits:
        return tree
    tree = unrooted(tree)

    def misfit(node: int) -> tuple[int, int]:
        wrong = (tree.splits[node] ^ outgroup_bits).bit_count()
        # Ties go by split, so that the way the tree was written makes no difference.
        return min(wrong, taxa - wrong), tree.splits[node]

    best_node = min(range(len(tree.parent) - 1), key=misfit)
    return _rooted_above(tree, best_node, share_below=0.5)


def midpoint_rooted(tree: Tree) -> Tree:
    """Root the tree halfway along the longest path between two taxa.

    Missing and negative lengths count as 0. If none is positive, every branch counts as 1.
    """
    if len(tree.names) < _FEWEST_TAXA_TO_ROOT:
        return tree
    tree = unrooted(tree)
    usable = np.fmax(tree.lengths[:-1], 0.0)
    lengths = usable.tolist() if usable.any() else [1.0] * len(usable)
    parents = tree.parent[:-1].tolist()
    longest, node = _longest_path(parents, lengths, len(tree.names))
    # The middle lies above the deeper end of the path.
    climbed = 0.0
    while climbed + lengths[node] < longest / 2:
        climbed += lengths[node]
        node = parents[node]
    share_below = min(1.0, (longest / 2 - climbed) / lengths[node])
    return _rooted_above(tree, node, share_below)


def _longest_path(parents: list[int], lengths: list[float], taxa: int) -> tuple[float, int]:
    """Return the length of the longest path between two taxa, and the taxon at its deeper end."""
    nodes = len(parents) + 1  # the lists leave out the root
    farthest_tip = list(range(nodes))  # below each node, among the children seen so far
    height = [0.0] * taxa + [-math.inf] * (nodes - taxa)  # the distance to that tip
    longest = 0.0
    deeper_end = 0
    for child, parent in enumerate(parents):
        reach = height[child] + lengths[child]
        if reach + height[parent] > longest:
            longest = reach + height[parent]
            deeper_end = farthest_tip[child] if reach > height[parent] else farthest_tip[parent]
        if reach > height[parent]:
            height[parent] = reach
            farthest_tip[parent] = farthest_tip[child]
    return longest, deeper_end


def unrooted(tree: Tree) -> Tree:
    """Return the tree with one branch for each split: no two-way root, no node with one child."""
    if len(tree.names) < _FEWEST_TAXA_TO_ROOT:
        return tree
    child_counts = np.bincount(tree.parent[:-1], minlength=len(tree.parent))
    if child_counts[-1] > 2 and not (child_counts == 1).any():
        return tree
    branches = _Branches(tree)
    parents = branches.parents
    is_kept = (child_counts != 1).tolist()
    for node in range(len(parents) - 2, -1, -1):
        if not is_kept[parents[node]]:
            branches.absorb(node, parents[node])
            parents[node] = parents[parents[node]]
    order = [node for node in range(len(parents)) if is_kept[node]]
    below_root = [node for node in order if parents[node] == order[-1]]
    if len(below_root) == 2:
        child, new_root = below_root
        branches.absorb(child, new_root)
        parents[child] = new_root
        order.pop()
    return branches.as_tree(order)


def split_lengths(tree: Tree) -> dict[int, float]:
    """Return the length of each split, the tips' included. It is NaN where there is none."""
    tree = unrooted(tree)
    return dict(zip(tree.splits[:-1], tree.lengths[:-1].tolist(), strict=True))


def _outgroup_bits(tree: Tree, outgroup: Sequence[str]) -> int:
    check_outgroup(tree.names, outgroup)
    chosen = set(outgroup)
    return sum(tree.clades[taxon] for taxon, name in enumerate(tree.names) if name in chosen)


def _rooted_above(tree: Tree, node: int, share_below: float) -> Tree:
    """Put a new root on the branch above `node`, with a share of its length on the node's side."""
    branches = _Branches(tree)
    parents = branches.parents
    path = [node]
    while parents[path[-1]] != NONE:
        path.append(parents[path[-1]])
    # The branches between the new root and the old one turn round.
    for step in range(len(path) - 1, 0, -1):
        upper = path[step]
        lower = path[step - 1]
        parents[upper] = lower
        branches.lengths[upper] = branches.lengths[lower]
        branches.support[upper] = branches.support[lower]
    root = branches.add_root()
    former_parent = path[1]
    parents[node] = parents[former_parent] = root
    branches.lengths[node] *= share_below
    branches.lengths[former_parent] *= 1 - share_below
    turned = set(path[1:])
    unmoved = [other for other in range(root) if other not in turned]
    return branches.as_tree([*unmoved, *reversed(path[1:]), root])


class _Branches:
    """A tree's parents, lengths and support, as lists by node that can be edited."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self.parents: list[int] = tree.parent.tolist()
        self.lengths: list[float] = tree.lengths.tolist()
        self.support: list[float] = (
            [math.nan] * len(tree.parent) if tree.support is None else tree.support.tolist()
        )

    def absorb(self, node: int, other: int) -> None:
        """Add the other node's branch to this one's. What either lacks comes from the other."""
        if not math.isnan(self.lengths[other]):
            length = 0.0 if math.isnan(self.lengths[node]) else self.lengths[node]
            self.lengths[node] = self.lengths[other] + length
        if math.isnan(self.support[node]):
            self.support[node] = self.support[other]

    def add_root(self) -> int:
        """Add a node that has no branch above it, and return its number."""
        self.parents.append(NONE)
        self.lengths.append(math.nan)
        self.support.append(math.nan)
        return len(self.parents) - 1

    def as_tree(self, order: list[int]) -> Tree:
        """Return the tree of the nodes in `order`, of which the last is the root."""
        new_numbers = np.zeros(len(self.parents), np.int32)
        new_numbers[order] = np.arange(len(order))
        parent = new_numbers[np.array(self.parents)[order]]
        parent[-1] = NONE
        lengths = np.array(self.lengths)[order]
        lengths[-1] = math.nan
        support = None
        if self._tree.support is not None:
            support = np.array(self.support)[order]
            support[-1] = math.nan
        return Tree(self._tree.names, parent, lengths, support)
