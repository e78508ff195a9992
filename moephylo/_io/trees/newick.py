"""The trees of a Newick or NEXUS file, with their inner labels as support."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from moephylo._errors import listed
from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.numerals import number_or_nan
from moephylo._io.text import Source, read_source
from moephylo._io.trees.newick_syntax import ROOT, Nodes, next_nodes
from moephylo._io.trees.nexus import tree_descriptions
from moephylo._trees.tree import Tree

PERCENT = 100
_COUNT_OF_TREES = re.compile(r"\s*\d+(?:[ \t]+\d+)?[ \t]*\n")  # PHYLIP and PAML put it first


class LabelledTree(NamedTuple):
    """A tree whose names are yet to be checked, and its inner nodes' labels as they are written."""

    tree: Tree
    inner_labels: list[str]


def read_trees(location: str | Path) -> list[Tree]:
    """Return the trees of a Newick or NEXUS file."""
    return parse_trees(read_source(location))


def parse_trees(source: Source) -> list[Tree]:
    """Return the trees of a Newick or NEXUS text. There must be at least one."""
    trees = [
        checked_tree(source, labelled.tree, index)
        for index, labelled in enumerate(labelled_trees(source))
    ]
    if not trees and is_nexus(source):
        raise source.error("this NEXUS file holds no tree. Give one with a TREES block.")
    if not trees:
        raise source.error("there is no tree in it. Give Newick or NEXUS trees.")
    return trees


def labelled_trees(source: Source) -> Iterator[LabelledTree]:
    if is_nexus(source):
        return _nexus_trees(source)
    return _newick_trees(source)


def checked_tree(source: Source, tree: Tree, index: int) -> Tree:
    """Return the tree if each of its tips has a name of its own."""
    if "" in tree.names:
        raise source.error(f"tree {index + 1} has a tip without a name. Name every tip.")
    repeated = [name for name, uses in Counter(tree.names).items() if uses > 1]
    if repeated:
        raise source.error(f"tree {index + 1} repeats {listed(repeated)}. Rename the repeats.")
    return tree


def support_in(parents: list[int], labels: list[str]) -> list[float] | None:
    """Return each node's support from 0 to 1, or None if the inner labels are no support.

    The labels are percentages if any exceeds 1, and no support if any exceeds 100.
    """
    numbers = {}
    for node in _labelled_inner_nodes(parents, labels):
        number = number_or_nan(last_measure(labels[node]))
        if number >= 0:
            numbers[node] = number
    if not numbers:
        return None
    highest = max(numbers.values())
    if highest > PERCENT:
        return None
    scale = PERCENT if highest > 1 else 1
    return [numbers.get(node, math.nan) / scale for node in range(len(parents))]


def last_measure(label: str) -> str:
    """Return the measure of support that counts: of several, as in IQ-TREE's 95/100, the last."""
    return label.rpartition("/")[2]


def _nexus_trees(source: Source) -> Iterator[LabelledTree]:
    for index, description in enumerate(tree_descriptions(source)):
        if nodes := next_nodes(source, description.start, description.end, index):
            yield _labelled_tree(nodes, description.translation)


def _newick_trees(source: Source) -> Iterator[LabelledTree]:
    count_line = _COUNT_OF_TREES.match(source.text)
    position = count_line.end() if count_line else 0
    index = 0
    while nodes := next_nodes(source, position, len(source.text), index):
        yield _labelled_tree(nodes, {})
        position = nodes.end
        index += 1


def _labelled_tree(nodes: Nodes, translation: Mapping[str, str]) -> LabelledTree:
    support = support_in(nodes.parents, nodes.labels)
    tree = Tree.from_preorder(nodes.parents, nodes.labels, nodes.lengths, support)
    tree = replace(tree, weight=nodes.weight, is_rooted=nodes.is_rooted)
    if translation:
        tree = replace(tree, names=tuple(translation.get(name, name) for name in tree.names))
    inner_nodes = _labelled_inner_nodes(nodes.parents, nodes.labels)
    return LabelledTree(tree, [nodes.labels[node] for node in inner_nodes])


def _labelled_inner_nodes(parents: list[int], labels: list[str]) -> list[int]:
    """Return the inner nodes that have a label, but not the root, which has no branch."""
    return [node for node in set(parents) if node > ROOT and labels[node]]
