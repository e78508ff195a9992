"""The splits on which a front's trees differ, and which of them a drawing in the plane can hold.

A drawing can hold splits if the taxa have a circular order in which one side of every split is an
unbroken arc. All of the recommended tree is drawn, so that order is the tree's own with some forks
flipped. A further split can be an arc if the branches that it contradicts form a path, with its
taxa all on one side of the path. That ties each fork on the path to the next: either both or
neither are flipped, or else exactly one is.
"""

from collections.abc import Iterator
from typing import NamedTuple

from moephylo._summary.findings import Findings
from moephylo._summary.split_table import SplitRow
from moephylo._trees.tree import Tree

COMMON = 1 / 3  # the share of the front from which a split is drawn though no best tree has it

_FIRST_TAXON = 1  # as a clade's bits


class Network(NamedTuple):
    order: list[int]  # of the taxa, as places among the sorted names
    drawn: list[SplitRow]
    left_out: list[SplitRow]  # these would not fit in the plane
    rare: int  # the number of the front's other splits


def split_network(findings: Findings) -> Network:
    """Choose the splits to draw. If not all fit, those of more criteria win, then the commoner."""
    recommended = findings.front.trees[findings.recommendation.row]
    wanted = [
        row
        for row in findings.splits
        if row.best_under or row.share >= COMMON or row.split in recommended.topology
    ]
    wanted.sort(key=lambda row: (row.split not in recommended.topology, -len(row.best_under)))

    circle = _CircularOrder(recommended)
    drawn = []
    left_out = []
    for row in wanted:
        if row.split in recommended.topology or circle.try_to_add(row.split):
            drawn.append(row)
        else:
            left_out.append(row)
    rare = len(findings.splits) - len(wanted)
    return Network(list(circle.taxa()), drawn, left_out, rare)


class _Tie(NamedTuple):
    """How one fork's flip follows from another's."""

    fork: int
    is_opposite: bool  # whether exactly one of the two is flipped


class _CircularOrder:
    """The order of the tips of a binary tree that hangs from the first taxon.

    A fork is known by its clade's bits. Unless it is flipped, its smaller child comes first.
    """

    def __init__(self, tree: Tree) -> None:
        taxa = len(tree.names)
        all_taxa = (1 << taxa) - 1
        self._top = all_taxa ^ _FIRST_TAXON
        self._children: dict[int, tuple[int, int]] = {}
        self._ties: dict[int, _Tie] = {}
        # The largest clade so far that starts with each taxon, by that taxon's bit.
        largest_from = {1 << taxon: 1 << taxon for taxon in range(1, taxa)}
        for clade in sorted([*tree.topology, self._top], key=int.bit_count):
            lowest_bit = clade & -clade
            child = largest_from[lowest_bit]
            sibling = clade ^ child
            if child.bit_count() <= sibling.bit_count():
                self._children[clade] = (child, sibling)
            else:
                self._children[clade] = (sibling, child)
            largest_from[lowest_bit] = clade

    def try_to_add(self, split: int) -> bool:
        """Make the split an arc, unless that would break one added before. Tell if it was done."""
        flips = self._flips_for(split)
        if flips is None:
            return False
        leader_flips: dict[int, bool] = {}
        for fork, is_flipped in flips.items():
            leader, is_opposite = self._leader(fork)
            is_leader_flipped = is_flipped != is_opposite
            if leader_flips.setdefault(leader, is_leader_flipped) != is_leader_flipped:
                return False
        new_leader, is_new_leader_flipped = leader_flips.popitem()
        for fork, is_flipped in leader_flips.items():
            self._ties[fork] = _Tie(new_leader, is_opposite=is_flipped != is_new_leader_flipped)
        return True

    def taxa(self) -> Iterator[int]:
        """Yield the taxa in order, with no leader flipped."""
        pending = [self._top, _FIRST_TAXON]
        while pending:
            clade = pending.pop()
            if clade not in self._children:
                yield clade.bit_length() - 1
                continue
            first, second = self._children[clade]
            if self._leader(clade).is_opposite:
                first, second = second, first
            pending += [second, first]

    def _flips_for(self, split: int) -> dict[int, bool] | None:
        """Say which forks on the split's path to flip to make it an arc, or None if nothing would.

        The mirror image of the answer would do as well.
        """

        def is_mixed(clade: int) -> bool:
            return clade & split not in (0, clade)

        ancestor = self._common_ancestor(split)
        flips = {ancestor: False}
        # The split's taxa must come last in the ancestor's first child, and first in its second.
        for clade, must_lead in zip(self._children[ancestor], (False, True), strict=True):
            while is_mixed(clade):
                first, second = self._children[clade]
                if is_mixed(first) and is_mixed(second):
                    return None
                split_leads = first & split == first or not second & split
                flips[clade] = split_leads != must_lead
                clade = first if is_mixed(first) else second
        return flips

    def _common_ancestor(self, taxa: int) -> int:
        fork = self._top
        while True:
            first, second = self._children[fork]
            if first & taxa == taxa:
                fork = first
            elif second & taxa == taxa:
                fork = second
            else:
                return fork

    def _leader(self, fork: int) -> _Tie:
        """Follow a fork's ties to its leader, which is tied to no further fork."""
        is_opposite = False
        while fork in self._ties:
            fork, is_step_opposite = self._ties[fork]
            is_opposite ^= is_step_opposite
        return _Tie(fork, is_opposite)
