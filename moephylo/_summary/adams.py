"""Adams's consensus of rooted trees. A set of taxa is an integer's bits, as in `Tree.clades`."""

from collections.abc import Sequence

from moephylo._errors import MoephyloError, listed
from moephylo._trees.tree import Tree


def adams_clades(trees: Sequence[Tree]) -> list[int]:
    """Return the consensus's clades of two taxa or more, short of the whole tree.

    Each tree divides a group of taxa at the group's most recent common ancestor. Taxa that stay
    together in every tree form a clade, which is then divided in the same way.
    """
    children_by_tree = [tree.children() for tree in trees]
    _require_rooted(children_by_tree)
    all_taxa = trees[0].clades[-1]
    roots = [len(children) - 1 for children in children_by_tree]
    clades: list[int] = []
    pending = [(all_taxa, roots)]  # a group of taxa, and in each tree a node above them all
    while pending:
        group, nodes_above = pending.pop()
        subgroups = [group]
        ancestors = []
        for tree, children, node in zip(trees, children_by_tree, nodes_above, strict=True):
            ancestor, sides = _common_ancestor(tree, children, node, group)
            ancestors.append(ancestor)
            pieces = (subgroup & tree.clades[side] for subgroup in subgroups for side in sides)
            subgroups = [piece for piece in pieces if piece.bit_count() > 1]
        clades += subgroups
        pending += [(subgroup, ancestors) for subgroup in subgroups]
    return clades


def _require_rooted(children_by_tree: list[list[list[int]]]) -> None:
    unrooted = [
        str(number) for number, children in enumerate(children_by_tree, 1) if len(children[-1]) > 2
    ]
    if unrooted:
        raise MoephyloError(
            f"adams needs rooted trees, and these split more than two ways at the top: "
            f"{listed(unrooted)}. Root them with --outgroup or --midpoint."
        )


def _common_ancestor(
    tree: Tree, children: list[list[int]], node: int, group: int
) -> tuple[int, list[int]]:
    """Go down to where a group divides. Return that node, and its children with taxa of it."""
    while True:
        sides = [child for child in children[node] if tree.clades[child] & group]
        if len(sides) != 1:
            return node, sides
        node = sides[0]
