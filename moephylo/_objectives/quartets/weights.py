"""The support and lengths by which a gene tree's quartets are weighed."""

from dataclasses import replace

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._data.containers import GeneTrees
from moephylo._errors import MoephyloError
from moephylo._trees.tree import Tree

# Each gene tree is scaled so that its tips are this far apart on average. It was chosen by
# experiments/gene_weights.py, where 0.25 to 2 did about as well.
MEAN_DISTANCE = 1.0
_MOST_SUBSTITUTIONS = 5.0  # per site between tips, on average; sequences so far apart do not align
_DIGITS = 10  # kept of each weight, so that rounding in another unit breaks no tie another way


def counts_support(genes: GeneTrees) -> bool:
    """Tell whether quartets can be weighed by support."""
    if genes.stand_in_support is not None:
        return True
    if all(tree.support is None for tree in genes.trees):
        return False
    # Where nothing stands in, a tree without support has no weight, so most must have it.
    resolved = [tree for tree in genes.trees if has_evidence(tree, by_support=False)]
    labelled = [tree for tree in resolved if tree.support is not None and (tree.lengths >= 0).any()]
    return 2 * len(labelled) > len(resolved)


def has_lengths(tree: Tree) -> bool:
    return bool((tree.lengths[:-1] > 0).any())


def has_evidence(tree: Tree, by_support: bool) -> bool:
    """Tell whether some branch parts two taxa from two others, with any support if that counts."""
    taxa_below = _taxa_below(tree)
    is_telling = (taxa_below > 1) & (taxa_below < len(tree.names) - 1)
    if by_support and tree.support is not None:
        is_telling &= tree.support > 0
    return bool(is_telling.any())


def require_evidence(genes: GeneTrees, by_support: bool) -> None:
    """Refuse gene trees under which every species tree would score the same."""
    if any(has_evidence(tree, by_support) for tree in genes.trees):
        return
    if any(has_evidence(tree, by_support=False) for tree in genes.trees):
        raise MoephyloError(
            "no branch of any gene tree has support above 0, so every species tree would score "
            "the same. Check the trees' labels, or ignore them with weights: none."
        )
    raise MoephyloError(
        "every gene tree is a star, with no branch that parts two taxa from two others, so every "
        "species tree would score the same. Give resolved trees, or genes that vary more."
    )


def with_support_alone(genes: GeneTrees) -> list[Tree]:
    """Give the trees without lengths, and with the stand-in on those that have no support."""
    return [replace(tree, lengths=np.zeros_like(tree.lengths)) for tree in with_own_lengths(genes)]


def with_own_lengths(genes: GeneTrees) -> list[Tree]:
    """Give the trees with their lengths as written, and the stand-in for lacking support."""
    if genes.stand_in_support is None:
        return list(genes.trees)
    trees = []
    for tree in genes.trees:
        support = tree.support
        if support is None:
            support = np.full(len(tree.parent), genes.stand_in_support)
        trees.append(replace(tree, support=support.round(_DIGITS)))
    return trees


def with_relative_lengths(genes: GeneTrees, mean_distance: float = MEAN_DISTANCE) -> list[Tree]:
    """Give the trees all of one size, so that no unit matters and no slow gene outvotes the rest.

    A tree without lengths has that size too, with all its branches equal.
    """
    trees = []
    for tree in with_own_lengths(genes):
        lengths = np.nan_to_num(tree.lengths).clip(0)
        shares = _shares_of_pairs(tree)
        lengths[shares == 0] = 0
        if not lengths.any():
            lengths = _equal_lengths(tree)
        lengths /= lengths.max()  # so that no sum overflows
        lengths *= mean_distance / (float(lengths @ shares) or 1)
        trees.append(replace(tree, lengths=lengths.round(_DIGITS)))
    return trees


def may_be_substitutions(genes: GeneTrees) -> bool:
    """Tell whether all trees have lengths, and most have such as substitutions per site give."""
    if not all(map(has_lengths, genes.trees)):
        return False
    sizes = [np.nan_to_num(tree.lengths).clip(0) @ _shares_of_pairs(tree) for tree in genes.trees]
    return bool(np.median(sizes) <= _MOST_SUBSTITUTIONS)


def _equal_lengths(tree: Tree) -> Floats:
    """Give each branch a length of 1. The two at a root of two children are one."""
    lengths = np.ones(len(tree.parent))
    is_at_root = tree.parent == len(tree.parent) - 1
    if is_at_root.sum() == 2:
        lengths[is_at_root] = 1 / 2
    return lengths


def _shares_of_pairs(tree: Tree) -> Floats:
    """Give, for each node, the share of the pairs of taxa whose path takes its branch."""
    taxa = len(tree.names)
    taxa_below = _taxa_below(tree)
    return taxa_below * (taxa - taxa_below) / max(1, taxa * (taxa - 1) / 2)


def _taxa_below(tree: Tree) -> Ints:
    taxa = len(tree.names)
    counts = [1] * taxa + [0] * (len(tree.parent) - taxa)
    for node, parent in enumerate(tree.parent[:-1].tolist()):
        counts[parent] += counts[node]
    return np.array(counts)
