"""Support from labels alone, on a scale for each tree, as the earlier editions read it."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from moephylo._io.numerals import number_or_nan
from moephylo._io.trees.newick_syntax import ROOT
from moephylo._io.trees.support import PERCENT, last_measure
from moephylo._trees.tree import Tree

# RAxML's branch labels, as in (A,B):0.1[95].
_SUPPORT_AFTER_LENGTH = re.compile(r"\)(?P<length>:[-+.\deE]++)\[(?P<support>[.\d]++)\]")


def with_branch_labels_moved(text: str) -> str:
    """Return Newick text with RAxML's branch labels as the labels of nodes."""
    return _SUPPORT_AFTER_LENGTH.sub(r")\g<support>\g<length>", text)


def inner_measures(parents: list[int], labels: list[str]) -> dict[int, str]:
    """Return what counts of each inner label, by node. The root has no branch, and is left out."""
    labelled = [node for node in set(parents) if node > ROOT and labels[node]]
    return {node: last_measure(labels[node]) for node in labelled}


def support_in(parents: list[int], labels: list[str]) -> list[float] | None:
    """Return each node's support from 0 to 1, or None if the inner labels are no support.

    The labels are percentages if any exceeds 1, and no support if any exceeds 100.
    """
    numbers = {}
    for node, measure in inner_measures(parents, labels).items():
        number = number_or_nan(measure)
        if number >= 0:
            numbers[node] = number
    if not numbers:
        return None
    highest = max(numbers.values())
    if highest > PERCENT:
        return None
    scale = PERCENT if highest > 1 else 1
    return [numbers.get(node, math.nan) / scale for node in range(len(parents))]


def with_whole_percentages(
    trees: Sequence[Tree], measures_by_tree: Sequence[frozenset[str]]
) -> tuple[Tree, ...]:
    """Among trees with percentages, a tree whose labels are all 0 or 1 has percentages too."""
    has_percentages = any(
        measure.isdecimal() and int(measure) > 1
        for measures in measures_by_tree
        for measure in measures
    )
    scaled = []
    for tree, measures in zip(trees, measures_by_tree, strict=True):
        if has_percentages and tree.support is not None and measures <= {"0", "1"}:
            tree = replace(tree, support=tree.support / PERCENT)
        scaled.append(tree)
    return tuple(scaled)
