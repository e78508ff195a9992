"""One file for each gene, where programs have left several."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from moephylo._errors import counted, listed
from moephylo._io.genes import file_names
from moephylo._io.genes.likeness import Sequences, are_surely_versions, are_versions, is_part_of
from moephylo._io.genes.relatives import relatives
from moephylo._io.genes.samples import is_sample, summarised, tree_count, without_second_consensus
from moephylo._io.genes.tree_copies import (
    holds_edited_copies,
    with_copies_grouped,
    without_species_trees,
)
from moephylo._io.text import Source
from moephylo._io.trees.size import check_size_of_trees

_log = logging.getLogger(__name__)
# A number after a bracket, after its branch's length, or in a comment.
_SUPPORT = re.compile(r"\)\s*['\"]?[\d.]|\d\[[\d.]+\]|[&,](?:prob|posterior|label|support)=")
_TIP = re.compile(r"[(,][\s']*+(?:_R_)?([^\W_]+)")  # as far as all programs spell it alike
_SEPARATOR = re.compile(r"[\W_]+")
_PHYLIP_ENDING = re.compile(r"\.(phylip|phy|ph)(\.gz)?$", re.IGNORECASE)
_LARGEST_TRIED = 3  # files, as joins of the others
_LEAST_SIZE_OF_A_JOIN = 1.2  # times that of the median file
_GENES_TRIED = 12  # before all are looked for in such a file
_FEWEST_JOINED = 2


class Choice(NamedTuple):
    """The file that stands for a gene, and the others that hold the same gene."""

    taken: Source
    passed_over: Sequence[str] = ()
    pooled: Sequence[Source] = ()  # the samples of which `taken` is the summary, if it is one
    has_translation: bool = False  # among those passed over


def chosen_alignments(folder: Source, files: Sequence[Source]) -> list[Choice]:
    """Take each gene's most finished alignment: DNA, aligned and trimmed."""
    groups = _by_stem(_without_joined_alignments(folder, files))
    choices = {stem: _distinct_alignments(folder, group) for stem, group in groups.items()}
    folder.refuse(
        list(_copies_under_other_names(choices)),
        "files with the same sequences, whose names do not say which to use",
        "A gene must count once. Move one of each pair out of the folder.",
    )
    return [choice for group in choices.values() for choice in group]


def chosen_trees(folder: Source, files: Sequence[Source]) -> list[Choice]:
    """Take each gene's best tree: a summary before its samples, and support before none."""
    _check_size(folder, [file for file in files if not is_sample(file)])
    files = _without_joined_trees(folder, files)
    files = _without_edited_joins(folder, without_species_trees(folder, files))
    groups = with_copies_grouped(folder, _by_locus(files))
    choices = [_best_tree(folder, group) for group in groups]
    several = [_name(choice.taken) for choice in choices if tree_count(choice.taken) > 1]
    if several and len(choices) > 1:
        _log.warning(
            "%s: each tree counts as a gene in %s. If a file's trees are samples for one gene, "
            "give their consensus instead.",
            folder.name,
            listed(several),
        )
    return choices


def _check_size(folder: Source, files: Sequence[Source]) -> None:
    """Refuse too many trees before any are compared, counting none that may be a copy."""
    single: list[Source] = []
    several: list[Source] = []
    for first, *_ in _by_stem(files).values():
        (single if first.text.count(";") <= 1 else several).append(first)
    check_size_of_trees(folder, several)
    check_size_of_trees(folder, single)


def _by_stem(files: Sequence[Source]) -> dict[str, list[Source]]:
    groups = defaultdict(list)
    for file in files:
        groups[file_names.stem(_name(file))].append(file)
    return groups


def _by_locus(files: Sequence[Source]) -> dict[str, list[Source]]:
    """Group trees by their gene. Its introns are other sites, so their tree is no copy."""
    groups = defaultdict(list)
    for file in files:
        locus = file_names.stem(_name(file))
        if file_names.is_of_introns(_name(file)):
            locus += "_introns"
        groups[locus].append(file)
    return groups


def _distinct_alignments(folder: Source, files: list[Source]) -> list[Choice]:
    """Choose among files that are named as one gene. Those with other sequences all stay."""
    if len(files) == 1:
        return [Choice(files[0])]
    versions_by_best: dict[Sequences, list[Sequences]] = {}
    for version in sorted(map(Sequences, files), key=_rank_of_alignment):
        best = next((best for best in versions_by_best if are_versions(best, version)), None)
        if best:
            versions_by_best[best].append(version)
        else:
            versions_by_best[version] = []
    if len(versions_by_best) > 1:
        _log.warning(
            "%s: %s are named as one gene but hold other sequences, so each counts.",
            folder.name,
            listed((_name(best.file) for best in versions_by_best), " and "),
        )
    return [
        Choice(
            best.file,
            [_name(version.file) for version in versions],
            has_translation=any(version.is_protein != best.is_protein for version in versions),
        )
        for best, versions in versions_by_best.items()
    ]


def _rank_of_alignment(sequences: Sequences) -> tuple[bool, ...]:
    """Return a key that sorts the best first."""
    name = _name(sequences.file)
    return (
        sequences.is_ragged,
        file_names.is_beside_the_exons(name),
        sequences.is_protein,
        not file_names.is_trimmed(name),
        not file_names.is_aligned(name),
        bool(_PHYLIP_ENDING.search(name)),  # which may cut names short
    )


def _copies_under_other_names(choices: dict[str, list[Choice]]) -> Iterator[str]:
    """Yield the pairs such as gene1 and gene1_final, if they hold the same sequences."""
    for stem, group in choices.items():
        file = group[0].taken
        for separator in _SEPARATOR.finditer(stem):
            for shorter_stem in (stem[: separator.start()], stem[separator.end() :]):
                for other in choices.get(shorter_stem, ()):
                    if are_surely_versions(Sequences(other.taken), Sequences(file)):
                        yield f"{_name(other.taken)} and {_name(file)}"
    for pair in relatives(choices):
        first = choices[pair.first][0].taken
        second = choices[pair.second][0].taken
        if not pair.is_extension and are_surely_versions(Sequences(first), Sequences(second)):
            yield f"{_name(first)} and {_name(second)}"


def _without_joined_alignments(folder: Source, files: Sequence[Source]) -> list[Source]:
    """Leave out a supermatrix of the other files. Refuse one that has only some of them."""
    kept = list(files)
    least_size = _LEAST_SIZE_OF_A_JOIN * median(len(file.text) for file in files)
    # The largest comes last, so that a supermatrix in another format is gone by then.
    for file in sorted(files, key=lambda file: len(file.text))[-_LARGEST_TRIED:]:
        if len(file.text) < least_size:
            continue
        whole = Sequences(file)
        smaller = [other for other in kept if len(other.text) < len(file.text)]
        if not any(is_part_of(Sequences(other), whole) for other in smaller[:_GENES_TRIED]):
            continue
        genes = _by_stem(smaller)
        genes.pop(file_names.stem(_name(file)), None)
        within = [
            stem
            for stem, versions in genes.items()
            if any(is_part_of(Sequences(version), whole) for version in versions)
        ]
        if len(within) >= _FEWEST_JOINED:
            _check_join(folder, file, within, has_others=len(within) < len(genes))
            kept.remove(file)
    return kept


def _without_joined_trees(folder: Source, files: Sequence[Source]) -> list[Source]:
    """Leave out a file into which the others' trees were copied, as is done for ASTRAL."""
    genes_by_tree = {
        file.text.strip().removesuffix(";"): file_names.stem(_name(file))
        for file in files
        if file.text.count(";") == 1 and ":" in file.text  # genes may share a mere topology
    }
    if len(genes_by_tree) < _FEWEST_JOINED:
        return list(files)
    kept = []
    for file in files:
        trees = [tree.strip() for tree in file.text.split(";")[:-1]]
        within = list(dict.fromkeys(genes_by_tree[tree] for tree in trees if tree in genes_by_tree))
        if len(within) < _FEWEST_JOINED:
            kept.append(file)
        else:
            has_others = any(tree not in genes_by_tree for tree in trees)
            _check_join(folder, file, within, has_others)
    return kept


def _without_edited_joins(folder: Source, files: Sequence[Source]) -> list[Source]:
    """Leave out such a file also if its trees were edited, as by collapsing weak branches."""
    summaries = [file for file in files if not is_sample(file)]
    genes = _by_locus([file for file in summaries if tree_count(file) == 1])
    if len(genes) < _FEWEST_JOINED:
        return list(files)
    trees = [versions[0] for versions in genes.values()]
    kept = list(files)
    for file in summaries:
        if tree_count(file) > 1 and holds_edited_copies(file, trees):
            _check_join(folder, file, list(genes), has_others=tree_count(file) > len(genes))
            kept.remove(file)
    return kept


def _check_join(folder: Source, file: Source, within: list[str], has_others: bool) -> None:
    if has_others:
        raise folder.error(
            f"{_name(file)} repeats some genes that have files of their own ({listed(within)}), "
            "so they would count twice. Move either it or them out of the folder."
        )
    genes = counted(len(within), "gene")
    _log.warning("%s: %s is skipped, as it only joins %s.", folder.name, _name(file), genes)


def _best_tree(folder: Source, files: list[Source]) -> Choice:
    summaries = [without_second_consensus(file) for file in files if not is_sample(file)]
    if not summaries:
        # A chain and a bootstrap estimate different things, so only like samples are pooled.
        pooled = [file for file in files if not file_names.is_sample(_name(file))]
        pooled = pooled or [file for file in files if file_names.is_chain(_name(file))] or files
        others = [_name(file) for file in files if file not in pooled]
        return Choice(summarised(pooled), others, pooled)
    best = min(summaries, key=_rank_of_tree)
    for other in summaries:
        if other is not best and not _may_be_one_gene(best, other):
            raise folder.error(
                f"{_name(best)} and {_name(other)} are named as one gene, but differ in their taxa "
                "or in how many trees they hold. Move one out of the folder or, if they are "
                "different genes, rename it."
            )
    return Choice(best, [_name(file) for file in files if file.name != best.name])


def _may_be_one_gene(first: Source, second: Source) -> bool:
    """Say whether two files have as many trees and, if that is quick to see, mostly one's taxa."""
    if tree_count(first) != tree_count(second):
        return False
    if not first.text.startswith("(") or not second.text.startswith("("):
        return True
    fewer, more = sorted((set(_TIP.findall(file.text)) for file in (first, second)), key=len)
    return 2 * len(fewer & more) >= len(fewer)


def _rank_of_tree(file: Source) -> tuple[bool, ...]:
    """Return a key that sorts the best first."""
    return (
        not _SUPPORT.search(file.text),
        ":" not in file.text,
        file_names.is_lesser_tree(_name(file)),
    )


def _name(file: Source) -> str:
    return Path(file.name).name
