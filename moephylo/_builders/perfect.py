"""Perfect phylogeny (Gusfield 1991): a tree on which each binary character arises once, from 0."""

import logging
from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Flags
from moephylo._data.containers import Alignment
from moephylo._errors import MoephyloError, listed
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_log = logging.getLogger(__name__)
_DERIVED = 0b10  # the state set of a cell that is 1
_UNKNOWN = 0b11  # the state set of a cell that may be 0 or 1


def perfect_phylogeny(alignment: Alignment, drop_conflicts: bool) -> Tree:
    """Return the tree. Lengths count characters, and comments list them, numbered from 1."""
    derived = _derived_cells(alignment)
    kept = list(range(alignment.sites))
    if not is_perfect(derived):
        conflicts = conflicting(derived)
        if not drop_conflicts:
            raise _conflict_error(conflicts)
        dropped = greedy_removal(conflicts)
        numbers = ", ".join(str(character + 1) for character in dropped)
        _log.warning("dropped characters, in this order: %s", numbers)
        kept = sorted(set(kept) - set(dropped))
    return _tree(alignment.names, derived, kept)


def _conflict_error(conflicts: Flags) -> MoephyloError:
    numbers = np.argwhere(np.triu(conflicts)) + 1
    pairs = listed(f"{first} and {second}" for first, second in numbers)
    return MoephyloError(
        f"no perfect phylogeny exists. These characters conflict: {pairs}. "
        "Give --drop-conflicts to remove the most conflicted until one does."
    )


def _derived_cells(alignment: Alignment) -> Flags:
    """Return [taxon, character] flags of the cells that are 1."""
    if alignment.alphabet.name != "binary" or (alignment.state_sets == _UNKNOWN).any():
        raise MoephyloError(
            "a perfect phylogeny needs characters that are 0 or 1 in every cell. "
            "For these data use nj, bionj, multi_nj, upgma, wpgma or stepwise."
        )
    derived: Flags = (alignment.state_sets == _DERIVED)[:, alignment.site_patterns]
    return derived


def _commonest_first(derived: Flags) -> list[int]:
    """Return the characters in order of how many taxa have them, the most first."""
    order: list[int] = np.argsort(-derived.sum(axis=0), kind="stable").tolist()
    return order


def is_perfect(derived: Flags) -> bool:
    """Return whether a perfect phylogeny exists. O(cells).

    When characters are taken commonest first, all the taxa that have one must agree on the
    character that they had before it.
    """
    latest_character = np.full(len(derived), NONE)
    for character in _commonest_first(derived):
        has_it = derived[:, character]
        before = latest_character[has_it]
        if len(before) and before.min() != before.max():
            return False
        latest_character[has_it] = character
    return True


def conflicting(derived: Flags) -> Flags:
    """Flag the pairs of characters whose sets of taxa overlap with neither holding the other."""
    shared_taxa = derived.T.astype(np.float32) @ derived
    set_sizes = shared_taxa.diagonal()
    smaller_size = np.minimum.outer(set_sizes, set_sizes)
    conflicts: Flags = (shared_taxa > 0) & (shared_taxa < smaller_size)
    return conflicts


def greedy_removal(conflicts: Flags) -> list[int]:
    """Return the characters to drop: each time the first of those with most conflicts left."""
    counts = conflicts.sum(axis=0)
    dropped = []
    while counts.max() > 0:
        worst = int(counts.argmax())
        dropped.append(worst)
        counts -= conflicts[worst]
        counts[worst] = 0
    return dropped


def _tree(names: Sequence[str], derived: Flags, kept: list[int]) -> Tree:
    """Build the tree of the `kept` characters, which must not conflict.

    Characters with the same taxa share a branch, and those of one taxon lie on its own branch.
    """
    # Inner nodes are made from the root down, so here the root is 0.
    inner_parents = [NONE]
    inner_characters: list[list[int]] = [[]]
    tip_parents = np.zeros(len(names), int)
    tip_characters: list[list[int]] = [[] for _ in names]
    node_of_clade: dict[bytes, int] = {}
    for place in _commonest_first(derived[:, kept]):
        character = kept[place]
        taxa = np.flatnonzero(derived[:, character])
        if len(taxa) == 1:
            tip_characters[taxa[0]].append(character)
        elif len(taxa) > 1:
            clade = taxa.tobytes()
            if clade not in node_of_clade:
                node_of_clade[clade] = len(inner_parents)
                inner_parents.append(int(tip_parents[taxa[0]]))
                inner_characters.append([])
                tip_parents[taxa] = node_of_clade[clade]
            inner_characters[node_of_clade[clade]].append(character)

    # A Tree has the inner nodes the other way round: after the taxa, with the root last.
    root = len(names) + len(inner_parents) - 1
    parent = (root - np.append(tip_parents, inner_parents[::-1])).astype(np.int32)
    parent[root] = NONE
    by_node = [*tip_characters, *reversed(inner_characters)]
    lengths = np.array([len(characters) for characters in by_node], float)
    lengths[root] = np.nan
    comments = {node: _comment(characters) for node, characters in enumerate(by_node) if characters}
    return Tree(tuple(names), parent, lengths, comments=comments)


def _comment(characters: list[int]) -> str:
    numbers = ",".join(str(character + 1) for character in characters)
    return "[&characters={" + numbers + "}]"
