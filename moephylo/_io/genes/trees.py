"""Gene trees as other programs write them."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, GeneTrees
from moephylo._errors import counted, faults_collected, listed
from moephylo._io.genes.taxa import joined_taxa
from moephylo._io.nexus_syntax import commands, is_nexus
from moephylo._io.text import Source
from moephylo._io.trees.newick import PERCENT, LabelledTree, labelled_trees, last_measure
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_NEWICK_START = re.compile(r"(?:\s*+\[[^\]]*+\])*+\s*+\(")
_NEWICK_END = re.compile(r"\)(?::[-+.\deE]+)?\s*\Z")
_CHARACTERS_OF_AN_END = 100  # that are searched for the last bracket of a tree with no semicolon
# RAxML's branch labels, as in (A,B):0.1[95].
_SUPPORT_AFTER_LENGTH = re.compile(r"\)(?P<length>:[-+.\deE]++)\[(?P<support>[.\d]++)\]")


def holds_trees_alone(source: Source) -> bool:
    """Say whether this is a Newick file, or a NEXUS file with trees and no matrix."""
    text = source.text
    if is_nexus(source):
        if not re.search(r"begin\s+trees", text, re.IGNORECASE):
            return False
        return not any(command.name == "matrix" for command in commands(source))
    if not _NEWICK_START.match(text):
        return False
    return ";" in text or bool(_NEWICK_END.search(text[-_CHARACTERS_OF_AN_END:]))


def parse_gene_trees(whole: Source, files: Sequence[Source] = ()) -> GeneTrees:
    """Read the gene trees of one file or, if `whole` is a folder, of its `files`."""
    labelled = _trees_by_place(whole, files)
    if not labelled:
        raise whole.error("there is no tree in it. Give Newick or NEXUS trees.")
    trees = {place: entry.tree for place, entry in labelled.items()}
    _check_tips(whole, trees)
    names = joined_taxa(whole, {place: tree.names for place, tree in trees.items()})
    if all(len(tree.names) < FEWEST_IN_A_GENE_TREE for tree in trees.values()):
        raise whole.error("no gene tree has four taxa, so none says how any are related.")
    if len({tree.weight for tree in trees.values()}) > 1:
        _log.warning("%s: the trees' weights are not used: each counts as one gene.", whole.name)
    _log.info("%s: %s, %d taxa", whole.name, counted(len(trees), "gene tree"), len(names))
    return GeneTrees(names, _with_support_on_one_scale(list(labelled.values())))


def _trees_by_place(whole: Source, files: Sequence[Source]) -> dict[str, LabelledTree]:
    """Return each tree under the words by which a message can point to it."""
    trees = {}
    with faults_collected() as attempt:
        for file in files or [whole]:
            text = _SUPPORT_AFTER_LENGTH.sub(r")\g<support>\g<length>", file.text)
            with attempt():
                for number, tree in enumerate(labelled_trees(replace(file, text=text)), 1):
                    place = f"{file.name}, tree {number}" if files else f"tree {number}"
                    trees[place] = tree
    return trees


def _check_tips(source: Source, trees: Mapping[str, Tree]) -> None:
    faults = []
    for place, tree in trees.items():
        repeated = [f"'{name}'" for name, uses in Counter(tree.names).items() if uses > 1]
        if "" in tree.names:
            faults.append(f"{place}: a tip has no name")
        elif repeated:
            faults.append(f"{place}: repeats {listed(repeated)}")
    source.refuse(
        faults,
        "gene trees whose tips are not one for each taxon",
        "Several copies of a gene cannot be used: keep one for each taxon, or remove those trees.",
    )


def _with_support_on_one_scale(labelled: Sequence[LabelledTree]) -> tuple[Tree, ...]:
    """Among trees with percentages, a tree whose labels are all 0 or 1 has percentages too."""
    labels_by_tree = [set(map(last_measure, entry.inner_labels)) for entry in labelled]
    has_percentages = any(
        label.isdecimal() and int(label) > 1 for labels in labels_by_tree for label in labels
    )
    trees = []
    for (tree, _), labels in zip(labelled, labels_by_tree, strict=True):
        if has_percentages and tree.support is not None and labels <= {"0", "1"}:
            tree = replace(tree, support=tree.support / PERCENT)
        trees.append(tree)
    return tuple(trees)
