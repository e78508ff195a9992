"""Trees in a folder that are no further genes: edited copies, and trees of the species."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from moephylo._errors import listed
from moephylo._io.genes.relatives import Relatives, relatives
from moephylo._io.genes.samples import is_sample, tree_count
from moephylo._io.text import Source

_log = logging.getLogger(__name__)
TipLengths = set[tuple[str, float]]

_TIP_WITH_LENGTH = re.compile(r"[(,]\s*+'?([^(),:;']++)'?:(\d*\.\d+(?:[eE][-+]?\d+)?)")
_DIGITS_KEPT = 4  # significant ones, since programs round lengths as they rewrite a tree
_DIGITS_OF_A_ROUND_NUMBER = 2  # such a length may recur in another gene
_FEWEST_EQUAL_LENGTHS = 3
_LEAST_SHARE_OF_LENGTHS = 1 / 3  # collapsing a branch or pruning a tip lengthens its neighbours
_GENES_TRIED = 12
_OF_THE_SPECIES = re.compile(
    r"(?<![a-z])(?:w?astral|species[._-]?tree|sptree|concat(?:enated)?|supermatrix)(?![a-z])"
    r"|^species\.",
    re.IGNORECASE,
)


def without_species_trees(folder: Source, files: Sequence[Source]) -> list[Source]:
    """Leave out the few files that are named as the result of all the genes together."""
    named = [
        file
        for file in files
        if _OF_THE_SPECIES.search(_name(file)) and (is_sample(file) or tree_count(file) == 1)
    ]
    if not named:
        return list(files)
    names = [_name(file) for file in named]
    skipped = set(names)
    kept = [file for file in files if _name(file) not in skipped]
    if sum(map(tree_count, kept)) <= len(named):
        return list(files)
    _log.warning(
        "%s: skipped, as named like a species tree: %s. If it is a gene's tree, rename it.",
        folder.name,
        listed(names),
    )
    return kept


def with_copies_grouped(folder: Source, groups: Mapping[str, list[Source]]) -> list[list[Source]]:
    """Join the groups of files whose names are alike, where their trees show one gene."""
    families = {stem: [stem] for stem in groups}
    doubtful = []
    for pair in relatives(groups):
        if families[pair.first] is families[pair.second]:
            continue
        if _are_one_gene(pair, groups[pair.first], groups[pair.second]):
            family = families[pair.first] + families[pair.second]
            families.update(dict.fromkeys(family, family))
        elif pair.is_habit:
            doubtful.append(pair)
    cases = [
        f"{_name(groups[pair.first][0])} and {_name(groups[pair.second][0])}"
        for pair in doubtful
        if families[pair.first] is not families[pair.second]
    ]
    if cases:
        _log.warning(
            "%s: named alike, but their trees do not show one gene, so each counts: %s. If they "
            "are of one gene, move one of each pair out of the folder.",
            folder.name,
            listed(cases, "; "),
        )
    return [
        [file for member in family for file in groups[member]]
        for stem, family in families.items()
        if stem == family[0]
    ]


def holds_edited_copies(file: Source, genes: Sequence[Source]) -> bool:
    """Say whether the file has most of these genes' trees, though rooted, pruned or collapsed."""
    tried = [_tip_lengths(gene.text) for gene in genes[:_GENES_TRIED]]
    found = set()
    for tree in file.text.split(";"):
        lengths = _tip_lengths(tree)
        found |= {index for index, gene in enumerate(tried) if _are_copies(gene, lengths)}
    return 2 * len(found) > len(tried)


def _are_one_gene(pair: Relatives, first: Sequence[Source], second: Sequence[Source]) -> bool:
    first_trees = [file for file in first if not is_sample(file)]
    second_trees = [file for file in second if not is_sample(file)]
    if not first_trees and not second_trees:
        return False
    if not first_trees or not second_trees:  # a sample, and the summary that a script made of it
        return pair.is_habit
    return any(
        tree_count(one) == tree_count(other)
        and _are_copies(_first_tip_lengths(one), _first_tip_lengths(other))
        for one in first_trees
        for other in second_trees
    )


def _first_tip_lengths(file: Source) -> TipLengths:
    return _tip_lengths(file.text[file.text.find("(") :].partition(";")[0])


def _tip_lengths(newick: str) -> TipLengths:
    """Return each tip with its length, if that has digits enough to tell one gene from another."""
    tips = set()
    for name, text in _TIP_WITH_LENGTH.findall(newick):
        length = _rounded(float(text), _DIGITS_KEPT)
        if length != _rounded(length, _DIGITS_OF_A_ROUND_NUMBER):
            tips.add((name, length))
    return tips


def _are_copies(first: TipLengths, second: TipLengths) -> bool:
    shared = first & second
    if len({length for _, length in shared}) < _FEWEST_EQUAL_LENGTHS:
        return False
    return len(shared) >= _LEAST_SHARE_OF_LENGTHS * min(len(first), len(second))


def _rounded(length: float, digits: int) -> float:
    return float(f"{length:.{digits}g}")


def _name(file: Source) -> str:
    return Path(file.name).name
