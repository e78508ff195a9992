"""The support of gene trees that were given together: one scale, and a stand-in where it lacks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, GeneTrees
from moephylo._editions import Edition
from moephylo._errors import counted
from moephylo._io.trees.label_support import with_whole_percentages
from moephylo._io.trees.newick import LabelledTree
from moephylo._io.trees.support import as_evidence, scaled_support, support_in_words
from moephylo._trees.tree import Tree


def with_settled_support(
    names: tuple[str, ...], entries: Sequence[LabelledTree], files: Sequence[int], edition: Edition
) -> GeneTrees:
    """Return the gene trees with support from 0 to 1. `files` numbers each tree's file."""
    trees = [entry.tree for entry in entries]
    phrases = []
    if edition.reads_support_by_file:
        supports = scaled_support([entry.written for entry in entries], files)
        for index, scaled in enumerate(supports):
            if scaled:
                trees[index] = replace(trees[index], support=as_evidence(scaled))
        if any(supports):
            phrases.append(support_in_words([scaled for scaled in supports if scaled]))
    else:
        trees = list(with_whole_percentages(trees, [entry.measures for entry in entries]))

    stand_in = None
    if edition.normalises_gene_tree_weights:
        stand_in = _stand_in_support(trees)
        if stand_in is None:
            phrases.append(_without_support_in_words(entries))
        else:
            phrases += _lacks_in_words(trees, stand_in)
    return GeneTrees(names, tuple(trees), stand_in_support=stand_in, reading="; ".join(phrases))


def _stand_in_support(trees: Sequence[Tree]) -> float | None:
    """Give the mean support of all branches that have any, or None if none has."""
    supports = [tree.support for tree in trees if tree.support is not None]
    if not supports:
        return None
    total = sum(float(np.nansum(support)) for support in supports)
    branches = sum(int((support >= 0).sum()) for support in supports)
    if not total:  # then only the trees without support can tell anything
        return 1.0
    return total / branches


def _without_support_in_words(entries: Sequence[LabelledTree]) -> str:
    if any(entry.written for entry in entries):
        return "the inner labels look like nodes' numbers, not support, so quartets count alike"
    return "no support, so quartets count alike"


def _lacks_in_words(trees: Sequence[Tree], stand_in: float) -> list[str]:
    """Say how the trees without support or lengths count. Stars need neither."""
    resolved = [
        tree
        for tree in trees
        if len(tree.names) >= FEWEST_IN_A_GENE_TREE and len(tree.parent) > len(tree.names) + 1
    ]
    phrases = []
    if unsupported := sum(tree.support is None for tree in resolved):
        phrases.append(f"{counted(unsupported, 'tree')} without support, given {stand_in:.2f}")
    unmeasured = sum(not (tree.lengths[:-1] > 0).any() for tree in resolved)
    if unmeasured == len(resolved):
        return [*phrases, "no lengths"]
    phrases.append("lengths in any unit")
    if unmeasured:
        phrases.append(f"{counted(unmeasured, 'tree')} without lengths, given equal ones")
    return phrases
