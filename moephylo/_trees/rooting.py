"""Rooting by outgroup or midpoint. Lengths and support stay on their splits."""

import math
from collections.abc import Sequence

import numpy as np

from moephylo._errors import MoephyloError, nearest_hint
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree


def check_outgroup(names: Sequence[str], outgroup: Sequence[str]) -> None:
    known = set(names)
    for name in outgroup:
        if name not in known:
            raise MoephyloError(f"the outgroup's '{name}' is no taxon. {nearest_hint(name, names)}")
    if set(outgroup) == known:
        raise MoephyloError("the outgroup holds every taxon. Leave at least one out of it.")


def outgroup_is_clade(tree: Tree, outgroup: Sequence[str]) -> bool:
    """Whether one branch parts the outgroup from the rest, wherever the written root lies."""
    wanted = _outgroup_bits(tree, outgroup)
    return wanted in tree.clades or wanted ^ tree.clades[-1] in tree.clades


def outgroup_rooted(tree: Tree, outgroup: Sequence[str]) -> Tree:
    """Rooted halfway along the branch that leaves the fewest taxa on the wrong side."""
    wanted = _outgroup_bits(tree, outgroup)
    taxa = len(tree.names)
    if taxa < 3 or not wanted:
        return tree
    tree = unrooted(tree)

    def misfit(node: int) -> tuple[int, int]:
        wrong = (tree.splits[node] ^ wanted).bit_count()
        # Ties go by split, so that the way the tree was written makes no difference.
        return min(wrong, taxa - wrong), tree.splits[node]

    return _rooted_above(tree, min(range(len(tree.parent) - 1), key=misfit), 0.5)


def midpoint_rooted(tree: Tree) -> Tree:
    """Rooted halfway along the longest path between two taxa.

    Missing and negative lengths count as 0. If none is positive, every branch counts as 1.
    """
    if len(tree.names) < 3:
        return tree
    tree = unrooted(tree)
    usable = np.fmax(tree.lengths[:-1], 0.0)
    lengths = usable.tolist() if usable.any() else [1.0] * len(usable)
    parents = tree.parent[:-1].tolist()
    height = [0.0] * len(tree.names) + [-math.inf] * (len(tree.parent) - len(tree.names))
    farthest = list(range(len(tree.parent)))
    longest, node = 0.0, 0
    for child, parent in enumerate(parents):
        reach = height[child] + lengths[child]
        if reach + height[parent] > longest:
            longest = reach + height[parent]
            node = farthest[child] if reach > height[parent] else farthest[parent]
        if reach > height[parent]:
            height[parent], farthest[parent] = reach, farthest[child]
    # The middle lies above the deeper end of the path.
    climbed = 0.0
    while climbed + lengths[node] < longest / 2:
        climbed, node = climbed + lengths[node], parents[node]
    return _rooted_above(tree, node, min(1.0, (longest / 2 - climbed) / lengths[node]))


def unrooted(tree: Tree) -> Tree:
    """The tree with one branch for each split: no two-way root, and no node with one child."""
    degrees = np.bincount(tree.parent[:-1], minlength=len(tree.parent))
    if len(tree.names) < 3 or (degrees[-1] > 2 and not (degrees == 1).any()):
        return tree
    parents, lengths, support = _columns(tree)
    kept = (degrees != 1).tolist()

    def absorb(node: int, other: int) -> None:
        if not math.isnan(lengths[other]):
            lengths[node] = lengths[other] + (0.0 if math.isnan(lengths[node]) else lengths[node])
        if math.isnan(support[node]):
            support[node] = support[other]

    for node in range(len(parents) - 2, -1, -1):
        if not kept[parents[node]]:
            absorb(node, parents[node])
            parents[node] = parents[parents[node]]
    order = [node for node, keep in enumerate(kept) if keep]
    below_top = [node for node in order if parents[node] == order[-1]]
    if len(below_top) == 2:
        absorb(*below_top)
        parents[below_top[0]] = below_top[1]
        order.pop()
    return _renumbered(tree, order, parents, lengths, support)


def split_lengths(tree: Tree) -> dict[int, float]:
    """The length of each split, the tips' included. NaN where there is none."""
    tree = unrooted(tree)
    return dict(zip(tree.splits[:-1], tree.lengths[:-1].tolist(), strict=True))


def _outgroup_bits(tree: Tree, outgroup: Sequence[str]) -> int:
    check_outgroup(tree.names, outgroup)
    chosen = set(outgroup)
    return sum(bit for name, bit in zip(tree.names, tree.clades, strict=False) if name in chosen)


def _rooted_above(tree: Tree, node: int, share_below: float) -> Tree:
    parents, lengths, support = _columns(tree)
    root = len(parents)
    path = [node]
    while parents[path[-1]] != NONE:
        path.append(parents[path[-1]])
    for step in range(len(path) - 1, 0, -1):
        upper, lower = path[step], path[step - 1]
        parents[upper], lengths[upper], support[upper] = lower, lengths[lower], support[lower]
    parents[node] = parents[path[1]] = root
    lengths[node] *= share_below
    lengths[path[1]] *= 1 - share_below
    turned = set(path[1:])
    order = [other for other in range(root) if other not in turned] + path[:0:-1] + [root]
    return _renumbered(tree, order, [*parents, NONE], [*lengths, math.nan], [*support, math.nan])


def _columns(tree: Tree) -> tuple[list[int], list[float], list[float]]:
    support = [math.nan] * len(tree.parent) if tree.support is None else tree.support.tolist()
    return tree.parent.tolist(), tree.lengths.tolist(), support


def _renumbered(
    tree: Tree, order: list[int], parents: list[int], lengths: list[float], support: list[float]
) -> Tree:
    numbers = np.zeros(len(parents), np.int32)
    numbers[order] = np.arange(len(order))
    parent = numbers[np.array(parents)[order]]
    new_lengths, new_support = np.array(lengths)[order], np.array(support)[order]
    parent[-1], new_lengths[-1], new_support[-1] = NONE, math.nan, math.nan
    return Tree(tree.names, parent, new_lengths, None if tree.support is None else new_support)
