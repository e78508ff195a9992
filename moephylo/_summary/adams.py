"""Adams's consensus of rooted trees."""

from collections.abc import Sequence

from moephylo._errors import MoephyloError, listed
from moephylo._trees.tree import Tree


def adams_clades(trees: Sequence[Tree]) -> list[int]:
    """The clades of two taxa or more, short of the whole, with bits as in `Tree.clades`."""
    children = [tree.children() for tree in trees]
    rootless = [str(number) for number, nodes in enumerate(children, 1) if len(nodes[-1]) > 2]
    if rootless:
        raise MoephyloError(
            f"adams needs rooted trees, and these split more than two ways at the top: "
            f"{listed(rootless)}. Root them with --outgroup or --midpoint."
        )
    clades: list[int] = []
    # A group of taxa, and in each tree a node that has them all below it.
    pending = [(trees[0].clades[-1], [len(nodes) - 1 for nodes in children])]
    while pending:
        group, above = pending.pop()
        blocks, ancestors = [group], []
        for tree, below, start in zip(trees, children, above, strict=True):
            node = start
            while len(holders := [each for each in below[node] if tree.clades[each] & group]) == 1:
                node = holders[0]
            ancestors.append(node)
            parts = (block & tree.clades[holder] for block in blocks for holder in holders)
            blocks = [part for part in parts if part.bit_count() > 1]
        clades += blocks
        pending += [(block, ancestors) for block in blocks]
    return clades
