"""The trees of a Newick, NEXUS or TNT file, with their support."""

import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from moephylo._errors import listed
from moephylo._io.nexus_syntax import is_nexus
from moephylo._io.text import Source, read_source
from moephylo._io.trees.label_support import inner_measures, support_in
from moephylo._io.trees.newick_syntax import ROOT, Nodes, next_nodes
from moephylo._io.trees.nexus import tree_descriptions
from moephylo._io.trees.support import (
    PERCENT,
    Written,
    scaled_support,
    written_support,
)
from moephylo._io.trees.titles import next_title, start_of_titled_trees
from moephylo._io.trees.tnt import has_tnt_trees, tnt_trees
from moephylo._trees.tree import Tree

_COUNT_OF_TREES = re.compile(r"\s*\d+(?:[ \t]+\d+)?[ \t]*\n")  # PHYLIP and PAML put it first


class LabelledTree(NamedTuple):
    """A tree whose names are yet to be checked, and whose support is yet to be scaled."""

    tree: Tree
    written: Written | None = None
    title: str = ""  # the name before it, in a list of named trees
    # Under an edition that scales each tree alone, the tree has its support, from these labels.
    measures: frozenset[str] = frozenset()


def read_trees(location: str | Path) -> list[Tree]:
    """Return the trees of a Newick, NEXUS or TNT file."""
    return parse_trees(read_source(location))


def parse_trees(source: Source) -> list[Tree]:
    """Return the trees of a Newick, NEXUS or TNT text. There must be at least one."""
    labelled = []
    for index, entry in enumerate(labelled_trees(source)):
        checked_tree(source, entry.tree, index)
        labelled.append(entry)
    if not labelled and is_nexus(source):
        raise source.error("this NEXUS file holds no tree. Give one with a TREES block.")
    if not labelled:
        raise source.error("there is no tree in it. Give Newick or NEXUS trees.")
    return with_scaled_support(labelled)


def with_scaled_support(labelled: Sequence[LabelledTree]) -> list[Tree]:
    """Scale one file's support. Outside gene trees, numbers above 100 may be anything."""
    supports = scaled_support([entry.written for entry in labelled], [0] * len(labelled))
    trees = []
    for entry, scaled in zip(labelled, supports, strict=True):
        if scaled and scaled.scale <= PERCENT:
            trees.append(replace(entry.tree, support=scaled.shares))
        else:
            trees.append(entry.tree)
    return trees


def labelled_trees(source: Source) -> Iterator[LabelledTree]:
    if is_nexus(source):
        return _nexus_trees(source)
    if has_tnt_trees(source):
        return (_labelled_tree(source, nodes) for nodes in tnt_trees(source))
    return _newick_trees(source)


def checked_tree(source: Source, tree: Tree, index: int) -> Tree:
    """Return the tree if each of its tips has a name of its own."""
    if "" in tree.names:
        raise source.error(f"tree {index + 1} has a tip without a name. Name every tip.")
    repeated = [name for name, uses in Counter(tree.names).items() if uses > 1]
    if repeated:
        raise source.error(f"tree {index + 1} repeats {listed(repeated)}. Rename the repeats.")
    return tree


def _nexus_trees(source: Source) -> Iterator[LabelledTree]:
    for index, description in enumerate(tree_descriptions(source)):
        if nodes := next_nodes(source, description.start, description.end, index):
            yield _labelled_tree(source, nodes, description.translation)


def _newick_trees(source: Source) -> Iterator[LabelledTree]:
    count_line = _COUNT_OF_TREES.match(source.text)
    position = count_line.end() if count_line else 0
    first_title = start_of_titled_trees(source.text)
    if first_title is not None:
        position = first_title
    index = 0
    title = ""
    while True:
        if first_title is not None:
            title, position = next_title(source.text, position)
        nodes = next_nodes(source, position, len(source.text), index)
        if nodes is None:
            return
        yield _labelled_tree(source, nodes)._replace(title=title)
        position = nodes.end
        index += 1


def _labelled_tree(
    source: Source, nodes: Nodes, translation: Mapping[str, str] = {}
) -> LabelledTree:
    if source.edition.reads_support_by_file:
        labelled = with_written_support(nodes)
    else:
        support = support_in(nodes.parents, nodes.labels)
        tree = Tree.from_preorder(nodes.parents, nodes.labels, nodes.lengths, support)
        measures = frozenset(inner_measures(nodes.parents, nodes.labels).values())
        labelled = LabelledTree(tree, measures=measures)
    # Thousands of trees share one copy of each name.
    names = tuple([sys.intern(translation.get(name, name)) for name in labelled.tree.names])
    tree = replace(labelled.tree, names=names, weight=nodes.weight, is_rooted=nodes.is_rooted)
    return labelled._replace(tree=tree)


def with_written_support(nodes: Nodes) -> LabelledTree:
    """Make the tree without support, beside the numbers that its labels or comments give."""
    inner_nodes = sorted(set(nodes.parents[1:]) - {ROOT})  # the root has no branch
    labels = {node: nodes.labels[node] for node in inner_nodes if nodes.labels[node]}
    comments = {node: nodes.comments[node] for node in inner_nodes if node in nodes.comments}
    written = written_support(len(nodes.parents), labels, comments)
    if written is None:
        return LabelledTree(Tree.from_preorder(nodes.parents, nodes.labels, nodes.lengths))
    tree = Tree.from_preorder(nodes.parents, nodes.labels, nodes.lengths, written.numbers.tolist())
    assert tree.support is not None  # which is in the tree's order of nodes
    return LabelledTree(replace(tree, support=None), written._replace(numbers=tree.support))
