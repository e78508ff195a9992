"""The public tree."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from moephylo._arrays import Parents, read_only
from moephylo._errors import MoephyloError
from moephylo._io.text import Source
from moephylo._io.trees.dendropy import from_dendropy, to_dendropy
from moephylo._io.trees.newick import parse_trees
from moephylo._trees.distances import path_lengths
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree as InternalTree

if TYPE_CHECKING:
    import dendropy


class Tree:
    """A tree with named tips, from Newick text or a DendroPy tree. It never changes.

    Its nodes are numbered: first the tips, in the order of `names`, then the inner nodes, each
    after its children. The last is the root; in an unrooted tree it has three children.
    Trees are `==` if their Newick is the same but for support. For topologies, compare `splits`.
    """

    _tree: InternalTree

    def __init__(self, tree: "str | Tree | dendropy.Tree") -> None:
        if isinstance(tree, Tree):
            self._tree = _numbered_as_in_a_file(tree._tree)
        elif hasattr(tree, "preorder_node_iter"):  # a DendroPy tree, known without the import
            self._tree = _numbered_as_in_a_file(from_dendropy(tree))
        elif isinstance(tree, str):
            self._tree = _only_tree_in(tree)
        else:
            raise MoephyloError(f"a Tree takes Newick text or a DendroPy tree, not {tree!r:.60}.")

    @staticmethod
    def from_parents(names: Sequence[str], parents: ArrayLike) -> "Tree":
        """From each node's parent, -1 for the root. The tips come first; the rest in any order."""
        old_parent = np.asarray(parents)
        order = _children_first(old_parent, len(names))
        if order is None or len(set(names)) < len(names):
            raise MoephyloError(
                f"these are not the parents of a tree on {len(names)} distinct names: the tips "
                "come first and have no children, every other node has some, and one has -1."
            )
        new_numbers = np.argsort(order)
        parent = new_numbers[old_parent[order]].astype(np.int32)
        parent[-1] = NONE
        return viewed(InternalTree(tuple(names), parent, np.full(len(parent), np.nan)))

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the tips."""
        return self._tree.names

    @property
    def parents(self) -> NDArray[np.int32]:
        """Each node's parent, and -1 for the root. Copy it to change it."""
        return read_only(self._tree.parent)

    @property
    def lengths(self) -> NDArray[np.float64]:
        """The length of the branch above each node; NaN where there is none."""
        return read_only(self._tree.lengths)

    @cached_property
    def splits(self) -> frozenset[frozenset[str]]:
        """For each inner branch, the names on the side that lacks the least name.

        Trees have the same unrooted topology if these are equal, and `len(a.splits ^ b.splits)`
        is their Robinson-Foulds distance.
        """
        names = sorted(self.names)
        return frozenset(_names_in(split, names) for split in self._tree.topology)

    def distances(self, *, steps: bool = False) -> NDArray[np.float64]:
        """The matrix of path lengths between the tips or, with `steps`, of branches passed."""
        lengths = np.ones(len(self.parents)) if steps else self._tree.lengths
        if np.isnan(lengths[:-1]).any():
            raise MoephyloError("this tree has no branch lengths. Use distances(steps=True).")
        return path_lengths(self._tree.parent, lengths, len(self.names))

    def newick(self) -> str:
        """One line, with any lengths, and any support as the inner nodes' labels."""
        return self._tree.newick()

    def to_dendropy(self) -> "dendropy.Tree":
        """A new DendroPy tree, with lengths, and support as labels.

        It is rooted if its source said so or, failing that, if its root has two children.
        """
        return to_dendropy(self._tree)

    @cached_property
    def _identity(self) -> str:
        return replace(self._tree, support=None).newick()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tree) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"<Tree of {len(self.names)} taxa>"


def viewed(tree: InternalTree) -> Tree:
    """Wrap one of our own trees as a public one, without copying or checking it."""
    view = Tree.__new__(Tree)
    view._tree = tree
    return view


def topology_view(tree: Parents, names: tuple[str, ...]) -> Tree:
    """Return the public tree of a canonical parent vector, without branch lengths."""
    no_lengths = np.full(len(tree), np.nan)
    return viewed(InternalTree.from_canonical(names, tree, no_lengths))


def _only_tree_in(newick: str) -> InternalTree:
    trees = parse_trees(Source("the tree", newick))
    if len(trees) > 1:
        raise MoephyloError(f"the text holds {len(trees)} trees. Use read_trees.")
    return trees[0]


def _numbered_as_in_a_file(tree: InternalTree) -> InternalTree:
    """Write the tree as Newick and read it back, keeping what that text does not hold."""
    reread = parse_trees(Source("the tree", tree.newick()))[0]
    return replace(reread, weight=tree.weight, is_rooted=tree.is_rooted)


def _names_in(split: int, sorted_names: list[str]) -> frozenset[str]:
    return frozenset(name for bit, name in enumerate(sorted_names) if split >> bit & 1)


def _children_first(parents: NDArray[Any], tips: int) -> list[int] | None:
    """List the tips, then each inner node after its children. Return None if there is no tree."""
    if parents.ndim != 1 or parents.dtype.kind != "i" or (parents == NONE).sum() != 1:
        return None
    children: dict[int, list[int]] = {}
    for node, parent in enumerate(parents.tolist()):
        children.setdefault(parent, []).append(node)
    from_the_root = children.pop(NONE)
    for node in from_the_root:  # the list grows until it holds all that the root leads to
        from_the_root += children.get(node, ())
    is_connected = len(from_the_root) == len(parents)
    tips_come_first = sorted(children) == list(range(tips, len(parents)))
    if not (is_connected and tips_come_first):
        return None
    inner_nodes = [node for node in reversed(from_the_root) if node >= tips]
    return [*range(tips), *inner_nodes]
