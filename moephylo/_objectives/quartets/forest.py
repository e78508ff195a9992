"""Gene trees as flat arrays, for the kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._trees.tree import Tree


class Forest(NamedTuple):
    """Rooted binary trees, as their inner nodes (joins) in postorder.

    A polytomy becomes branches of no length and no support, across which no quartet has weight.
    Without weights, every other branch has support 1 and no length.
    """

    starts: Ints  # [gene], and one more for the end: its first join
    children: Ints  # [join, side]: a taxon, or the number of taxa plus a join's number in its gene
    decay: Floats  # [join]: exp(-length) of the branch above it
    support: Floats  # [join]: of that branch
    plain: Floats  # [join, side, 3]: the child's sums if it has one colour; see tripartitions.py


# A branch has the number of the node below it, its length and its support. It is a plain tuple
# because there is one for every branch of every gene tree.
_Branch = tuple[int, float, float]
_Join = tuple[_Branch, _Branch]


def forest_of(trees: Sequence[Tree], names: Sequence[str], is_weighted: bool) -> Forest:
    """Flatten gene trees. `Forest.plain` is filled for taxa alone; `fill_plain` does the rest."""
    numbers = {name: number for number, name in enumerate(names)}
    # A tree at a time, since the tuples of all would take many times the table's memory.
    tables = [
        np.array(_joins(tree, numbers, is_weighted), float).reshape(-1, 2, 3) for tree in trees
    ]
    starts = np.cumsum([0, *map(len, tables)])
    table = np.concatenate(tables)  # [join, side, field of a branch]
    del tables
    children = table[..., 0].astype(np.int64)
    child_decay = np.exp(-table[..., 1])
    child_support = table[..., 2]
    plain = np.zeros(table.shape)
    plain[..., 0] = child_decay

    # The branch above a join is described at its parent. A root has none.
    is_join = children >= len(names)
    gene_starts = np.repeat(starts[:-1], np.diff(starts))  # by join
    child_joins = (children - len(names) + gene_starts[:, None])[is_join]
    decay = np.ones(len(table))
    decay[child_joins] = child_decay[is_join]
    support = np.zeros(len(table))
    support[child_joins] = child_support[is_join]
    return Forest(starts, children, decay, support, plain)


def _lengths_and_support(tree: Tree, is_weighted: bool) -> tuple[list[float], list[float]]:
    """Give the length and the support of each node's branch. What is missing counts as zero."""
    nodes = len(tree.parent)
    if not is_weighted:
        return [0.0] * nodes, [1.0] * nodes
    lengths = np.nan_to_num(tree.lengths).clip(0).tolist()
    if tree.support is None:
        return lengths, [0.0] * nodes
    return lengths, np.nan_to_num(tree.support).tolist()


def _joins(tree: Tree, numbers: dict[str, int], is_weighted: bool) -> list[_Join]:
    """List one gene tree's joins in postorder. `numbers` are those of all genes' taxa."""
    taxa = len(tree.names)
    lengths, supports = _lengths_and_support(tree, is_weighted)
    branch_above: list[_Branch] = [
        (numbers[name], lengths[taxon], 0.0) for taxon, name in enumerate(tree.names)
    ]
    joins: list[_Join] = []
    for node, children in enumerate(tree.children()[taxa:], taxa):
        branch = branch_above[children[0]]
        for child in children[1:]:
            joins.append((branch, branch_above[child]))
            new_join = len(numbers) + len(joins) - 1
            branch = (new_join, 0.0, 0.0)
        # A node with one child makes no join, and only lengthens that child's branch.
        below, length, support = branch
        branch_above.append((below, length + lengths[node], max(support, supports[node])))
        if len(children) == 2 and len(joins) == taxa - 1:  # the last join has all taxa below it
            joins[-1] = _as_root(joins[-1])
    return joins


def _as_root(join: _Join) -> _Join:
    """The two branches at a root are one, and either or both may carry its support. Keep one."""
    (left, left_length, left_support), (right, right_length, right_support) = join
    return (left, left_length, max(left_support, right_support)), (right, right_length, 0.0)
