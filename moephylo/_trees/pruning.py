"""A tree without some of its taxa."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree


def pruned(tree: Tree, unwanted: Collection[str]) -> Tree:
    """Return the tree without these tips, which must leave two at least.

    A node that is left with one child goes. Its two branches become one, with the sum of their
    lengths and the higher of their supports, since either vouches for the split that remains.
    """
    taxa = len(tree.names)
    lengths = tree.lengths.copy()
    support = np.full(len(lengths), math.nan) if tree.support is None else tree.support.copy()
    parent = np.full(len(lengths), NONE, np.int32)
    kept = [tip for tip, name in enumerate(tree.names) if name not in unwanted]
    names = tuple(tree.names[tip] for tip in kept)
    heirs = {tip: tip for tip in kept}  # the kept node that stands for each, if any does
    for node, children in enumerate(tree.children()[taxa:], taxa):
        below = [heirs[child] for child in children if child in heirs]
        if len(below) > 1:
            parent[below] = node
            heirs[node] = node
            kept.append(node)
        elif below:
            heir = below[0]
            heirs[node] = heir
            lengths[heir] += lengths[node]
            if heir >= taxa:
                support[heir] = np.fmax(support[heir], support[node])
    root = kept[-1]
    lengths[root] = math.nan
    support[root] = math.nan
    new_parent = np.searchsorted(kept, parent[kept]).astype(np.int32)
    new_parent[-1] = NONE
    return replace(
        tree,
        names=names,
        parent=new_parent,
        lengths=lengths[kept],
        support=None if tree.support is None else support[kept],
        comments=None,
    )
