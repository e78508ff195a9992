"""Which splits the front's trees hold."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moephylo._search.front import Front


class SplitRow(NamedTuple):
    split: int  # as in Tree.splits
    share: float  # of the front's topologies
    best_under: tuple[str, ...]  # the objectives whose best tree holds it


def split_table(front: Front) -> list[SplitRow]:
    """Return a row for each split that any tree of the front has, the commonest first."""
    topologies = {tree.topology for tree in front.trees}
    counts = Counter(split for topology in topologies for split in topology)
    best_topologies = {
        objective: front.trees[row].topology
        for objective, row in zip(front.objectives, front.best_rows, strict=True)
    }
    rows = []
    for split in sorted(counts, key=lambda split: (-counts[split], split)):
        best_under = tuple(
            objective for objective, best in best_topologies.items() if split in best
        )
        rows.append(SplitRow(split, counts[split] / len(topologies), best_under))
    return rows


def smaller_clade(split: int, taxa: int) -> int:
    """Return the bits of the smaller side of a split. Of equal sides, the given one is kept."""
    if 2 * split.bit_count() <= taxa:
        return split
    all_taxa = (1 << taxa) - 1
    return split ^ all_taxa


def smaller_side(split: int, names: Sequence[str]) -> list[str]:
    """Return the taxa on the smaller side of a split, given the sorted names."""
    side = smaller_clade(split, len(names))
    side_bytes = side.to_bytes(math.ceil(len(names) / 8), "little")
    is_on_side = np.unpackbits(np.frombuffer(side_bytes, np.uint8), bitorder="little").view(bool)
    return [names[taxon] for taxon in np.flatnonzero(is_on_side).tolist()]
