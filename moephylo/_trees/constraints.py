"""Trees that the search must agree with, and making any tree agree with them."""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Flags, Ints, Parents, StateSets
from moephylo._errors import MoephyloError, listed
from moephylo._jit import kernel
from moephylo._trees.moves.neighbourhood import regraft
from moephylo._trees.topology import (
    NONE,
    canonical,
    half_edges,
    is_taxon,
    parent_vector,
    preceding,
    third_slot,
)
from moephylo._trees.tree import Tree

_FREE = -1  # in place of a group, for taxa that the constraint does not name
# The state sets of the binary character that stands for a split.
_OUTSIDE = 0b01
_INSIDE = 0b10
_EITHER_SIDE = 0b11


class Constraint:
    """The splits of a tree that may have polytomies, on all the taxa or some.

    `characters` has them as [taxon, split] state sets. Each split's side without the first name is
    a group. The members of a group are the taxa and the smaller groups directly within it.
    """

    def __init__(self, tree: Tree, names: Sequence[str]) -> None:
        tree = tree.spelt_as(names)
        numbers = {name: number for number, name in enumerate(names)}
        strangers = sorted(set(tree.names) - numbers.keys())
        if strangers:
            raise MoephyloError(
                f"these taxa are not in the data: {listed(strangers)}. "
                "Names must match letter for letter."
            )
        named = [numbers[name] for name in sorted(tree.names)]
        # Groups nest, the smallest first, and the last holds every named taxon.
        splits = sorted(tree.topology, key=lambda split: (split.bit_count(), split))
        groups = [*splits, tree.clades[-1]]
        is_inside = np.zeros((len(groups), len(named)), bool)
        for group, bits in enumerate(groups):
            is_inside[group] = [bits >> bit & 1 for bit in range(len(named))]

        self.characters: StateSets = np.full((len(names), len(splits)), _EITHER_SIDE, np.uint32)
        self.characters[named] = np.where(is_inside[:-1].T, _INSIDE, _OUTSIDE)
        self._smallest_group = np.full(len(names), _FREE)  # of each taxon
        self._smallest_group[named] = is_inside.argmax(axis=0)
        self._enclosing = [_enclosing_group(is_inside, group) for group in range(len(splits))]
        self._member_counts = np.bincount([*self._smallest_group[named], *self._enclosing]).tolist()

    def imposed_on(self, guide: Parents) -> Parents:
        """Return a tree that has all the splits, and follows `guide` where they leave a choice.

        Each node of the guide carries, for each group, the subtree of its members met so far.
        """
        parent = [NONE] * len(guide)
        new_nodes = iter(range(len(self._smallest_group), len(guide)))

        def joined(subtree: int, other_subtree: int) -> int:
            node = next(new_nodes)
            parent[subtree] = parent[other_subtree] = node
            return node

        # By node and then by group: the top of the subtree, and how many members it has.
        carried: list[dict[int, tuple[int, int]]] = [{} for _ in guide]
        for taxon, group in enumerate(self._smallest_group.tolist()):
            carried[taxon][group] = (taxon, 1)
        for node, above in enumerate(guide[:-1].tolist()):
            held = carried[above]
            for group, (subtree, members) in carried[node].items():
                while group in held:
                    other_subtree, other_members = held.pop(group)
                    subtree = joined(subtree, other_subtree)
                    members += other_members
                    is_split = 0 <= group < len(self._enclosing)
                    if is_split and members == self._member_counts[group]:
                        # The group is complete, and goes on as one member of the next.
                        group = self._enclosing[group]
                        members = 1
                held[group] = (subtree, members)
            if _FREE in held and len(held) > 1:
                free_subtree, _ = held.pop(_FREE)
                outermost = max(held)
                subtree, members = held[outermost]
                held[outermost] = (joined(free_subtree, subtree), members)
        return canonical(np.array(parent, np.int32))


def _enclosing_group(is_inside: Flags, group: int) -> int:
    """Return the first later row of [group, taxon] flags that holds this group's taxa."""
    some_taxon = is_inside[group].argmax()
    later = group + 1
    return later + int(is_inside[later:, some_taxon].argmax())


@kernel
def with_ladders(tree: Parents, members: Ints, starts: Ints) -> Parents:
    """Move each group `members[starts[k]:starts[k + 1]]` into a ladder at its first taxon."""
    back = half_edges(tree)
    for group in range(len(starts) - 1):
        outward = 3 * members[starts[group]]
        for index in range(starts[group] + 1, starts[group + 1]):
            if is_taxon(back, back[outward]):
                break
            prune = back[3 * members[index]]
            if back[outward] // 3 == prune // 3:
                outward = third_slot(prune, back[outward])
            else:
                regraft(back, prune, outward)
                outward = preceding(prune)
    return parent_vector(back)[0]
