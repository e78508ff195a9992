"""A species tree's subtrees as sets of taxa, and the nodes at which three such sets meet."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Flags, Ints, Parents
from moephylo._trees.splits import split_keys
from moephylo._trees.topology import NONE, half_edges, taxon_ranges

# Three large odd numbers, which mix the keys of a node's three sides into one key.
_KEY_FACTORS = np.array([0x2545F4914F6CDD1D, 0x1E3779B97F4A7C15, 0x3F58476D1CE4E5B9])


class Subtrees:
    """The taxa of each slot's subtree in one tree. The slot NONE has none.

    By slot, `size` counts those taxa and `keys` hashes them. `key_of_all` is that of all taxa.
    """

    def __init__(self, tree: Parents) -> None:
        self.back = half_edges(tree)
        order, clade_start, clade_size = taxon_ranges(tree)
        clade_keys = split_keys(tree)
        self.taxa = len(order)
        self.key_of_all = clade_keys[-1]
        self._places = np.argsort(order)

        nodes = np.arange(1, len(tree) - 1)
        slots_below = 3 * nodes
        slots_above = self.back[slots_below]

        def by_slot(of_clade: Ints, of_the_rest: Ints) -> Ints:
            values = np.zeros(len(self.back) + 1, np.int64)  # the last is for NONE
            values[slots_below] = of_clade[nodes]
            values[slots_above] = of_the_rest[nodes]
            return values

        # Each subtree is a run in the order of the taxa, which may wrap around.
        self._start = by_slot(clade_start, clade_start + clade_size)
        self.size = by_slot(clade_size, self.taxa - clade_size)
        self.keys = by_slot(clade_keys, clade_keys ^ self.key_of_all)

    def members(self, slots: Ints) -> Flags:
        """Tell, by [slot, taxon], which taxa are in these subtrees."""
        place_in_run = (self._places - self._start[slots, None]) % self.taxa
        members: Flags = place_in_run < self.size[slots, None]
        return members

    def at_inner_nodes(self) -> Ints:
        """Give the [inner node, 3] slots of the subtrees that meet at each inner node."""
        return self.back[3 * self.taxa :].reshape(-1, 3)


class Nodes:
    """Nodes of a species tree, or of the trees that moves would make of it.

    Each is a row of three slots, and has three sides: the first subtree, the other two together,
    and the remaining taxa. Its key is the same in any tree that has those sides.
    """

    def __init__(self, subtrees: Subtrees, slots: Ints) -> None:
        self.subtrees = subtrees
        self._slots = slots
        first, second, third = subtrees.keys[slots.T]
        other_two = second ^ third
        remaining = subtrees.key_of_all ^ first ^ other_two
        self._side_keys = np.column_stack([first, other_two, remaining])
        self.keys: Ints = np.sort(self._side_keys) @ _KEY_FACTORS

    @classmethod
    def of_tree(cls, subtrees: Subtrees) -> Self:
        """Give the tree's own inner nodes."""
        slots = subtrees.at_inner_nodes().copy()
        slots[:, 2] = NONE  # the third subtree is what remains
        return cls(subtrees, slots)

    def colours(self, rows: Ints) -> NDArray[np.int8]:
        """Give the [node, taxon] colours of these nodes' sides.

        Colours follow the order of the sides' keys, so a node is rounded alike however it was met.
        """
        side_colours = self._side_keys[rows].argsort(axis=1).argsort(axis=1).astype(np.int8)
        in_first, in_second, in_third = map(self.subtrees.members, self._slots[rows].T)
        if_not_first = np.where(in_second | in_third, side_colours[:, 1:2], side_colours[:, 2:])
        return np.where(in_first, side_colours[:, :1], if_not_first)
