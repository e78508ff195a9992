"""Gene trees as other programs write them."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from moephylo._data.containers import FEWEST_IN_A_GENE_TREE, GeneTrees
from moephylo._errors import counted, faults_collected, listed
from moephylo._io.alignments.tnt import is_tnt
from moephylo._io.genes.samples import without_second_consensus
from moephylo._io.genes.taxa import joined_taxa, with_merged_names
from moephylo._io.genes.tree_support import with_settled_support
from moephylo._io.nexus_syntax import commands, is_nexus
from moephylo._io.text import Source
from moephylo._io.trees.label_support import with_branch_labels_moved
from moephylo._io.trees.newick import LabelledTree, labelled_trees
from moephylo._io.trees.size import check_size_of_trees
from moephylo._io.trees.titles import start_of_titled_trees
from moephylo._io.trees.tnt import has_tnt_trees
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_NEWICK_START = re.compile(r"(?:\s*+\[[^\]]*+\])*+\s*+\(")
_NEWICK_END = re.compile(r"\)(?::[-+.\deE]+)?\s*\Z")
_CHARACTERS_OF_AN_END = 100  # that are searched for the last bracket of a tree with no semicolon
_AS_UNDERSCORES = str.maketrans(" \N{NO-BREAK SPACE}", "__")


def holds_trees_alone(source: Source) -> bool:
    """Say whether this is a Newick file, or a NEXUS or TNT file with trees and no matrix."""
    text = source.text
    if is_nexus(source):
        if not re.search(r"begin\s+trees", text, re.IGNORECASE):
            return False
        if "matrix" not in text.lower():  # far quicker than to go through the commands
            return True
        return not any(command.name == "matrix" for command in commands(source))
    if _NEWICK_START.match(text):
        return ";" in text or bool(_NEWICK_END.search(text[-_CHARACTERS_OF_AN_END:]))
    if source.is_one_gene and not source.edition.takes_one_file_a_gene:
        return False  # such a file was skipped in a folder
    if is_tnt(source):
        return False
    return has_tnt_trees(source) or start_of_titled_trees(text) is not None


def parse_gene_trees(whole: Source, files: Sequence[Source] = ()) -> GeneTrees:
    """Read the gene trees of one file or, if `whole` is a folder, of its `files`."""
    edition = whole.edition
    if not files and edition.takes_one_file_a_gene:  # a folder's files lost theirs when chosen
        whole = without_second_consensus(whole)
    if edition.reads_support_by_file:  # a run that began without these limits goes on
        check_size_of_trees(whole, files or [whole])
    labelled, file_numbers = _trees_by_place(whole, files)
    if not labelled:
        raise whole.error("there is no tree in it. Give Newick or NEXUS trees.")
    trees = {place: entry.tree for place, entry in labelled.items()}
    _check_tips(whole, trees)
    if edition.merges_name_variants:
        trees = with_merged_names(whole, _with_one_spelling(whole, trees))
    names = joined_taxa(whole, {place: tree.names for place, tree in trees.items()})
    if all(len(tree.names) < FEWEST_IN_A_GENE_TREE for tree in trees.values()):
        raise whole.error("no gene tree has four taxa, so none says how any are related.")
    if len({tree.weight for tree in trees.values()}) > 1:
        _log.warning("%s: the trees' weights are not used: each counts as one gene.", whole.name)

    entries = [entry._replace(tree=trees[place]) for place, entry in labelled.items()]
    genes = with_settled_support(names, entries, file_numbers, edition)
    if any(entry.title for entry in entries):
        genes = replace(genes, titles=tuple(entry.title for entry in entries))
    size = f"{counted(len(trees), 'gene tree')}, {len(names)} taxa"
    _log.info("%s: %s", whole.name, "; ".join(filter(None, [size, genes.reading])))
    return genes


def _trees_by_place(
    whole: Source, files: Sequence[Source]
) -> tuple[dict[str, LabelledTree], list[int]]:
    """Return each tree under the words that point to it in a message, and its file's number."""
    trees = {}
    file_numbers = []
    with faults_collected() as attempt:
        for file_number, file in enumerate(files or [whole]):
            text = file.text
            if not whole.edition.reads_support_by_file:
                text = with_branch_labels_moved(text)
            with attempt():
                source = replace(file, text=text, edition=whole.edition)
                for number, tree in enumerate(labelled_trees(source), 1):
                    place = f"{file.name}, tree {number}" if files else f"tree {number}"
                    trees[place] = tree
                    file_numbers.append(file_number)
    return trees, file_numbers


def _with_one_spelling(source: Source, trees: dict[str, Tree]) -> dict[str, Tree]:
    """Spell 'Alba minor' as Alba_minor where some trees have each, and none has both."""
    spellings = defaultdict(list)
    for name in sorted(set().union(*(tree.names for tree in trees.values()))):
        spellings[name.translate(_AS_UNDERSCORES)].append(name)
    meant = {name: alike[-1] for alike in spellings.values() if len(alike) > 1 for name in alike}
    if not meant:
        return trees
    told_apart = set()
    for tree in trees.values():
        uses = Counter(meant[name] for name in tree.names if name in meant)
        told_apart |= {name for name in uses if uses[name] > 1}
    meant = {old: new for old, new in meant.items() if old != new and new not in told_apart}
    if meant:
        changes = listed(f"'{old}' as '{new}'" for old, new in meant.items())
        _log.info("%s: spaces match other trees' underscores: read %s.", source.name, changes)
    return {
        place: replace(tree, names=tuple(meant.get(name, name) for name in tree.names))
        for place, tree in trees.items()
    }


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
