"""A tree's rivals: the trees one SPR away. Each lacks the branches that its move crosses."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._trees.moves.neighbourhood import (
    DEPTH,
    ENTRY,
    PREVIOUS,
    PRUNE,
    TARGET,
    Neighbourhood,
)
from moephylo._trees.splits import split_keys


class Rivals:
    """Arrays by branch have an entry for each inner one, in the order of the nodes below them."""

    def __init__(self, tree: Parents, radius: int) -> None:
        self.around = Neighbourhood.of(tree, radius)
        self.taxa = (len(tree) + 1) // 2
        moves = self.around.moves
        entry = moves[:, ENTRY]
        # A node's first slot faces its parent, so a branch's first slot is at the node below it.
        lower_slot = np.where(entry % 3 == 0, entry, self.around.back[entry])
        self._last_crossed = lower_slot // 3 - self.taxa  # [move], as a branch
        self._previous = moves[:, PREVIOUS]  # [move]: the move that is one step shorter
        self._by_length = [np.flatnonzero(moves[:, DEPTH] == step + 1) for step in range(radius)]

    def summed(self, values: Floats) -> Floats:
        """For each branch, the sum of the [move] values over the rivals that lack it."""
        onward = np.where(self.around.distinct, values, 0.0)
        # A move crosses all that its shorter forms do, so it hands its sum back to them.
        for moves in reversed(self._by_length[1:]):
            np.add.at(onward, self._previous[moves], onward[moves])
        return np.bincount(self._last_crossed, onward, self.taxa - 3).astype(float)

    @cached_property
    def _twins(self) -> Ints:
        """For each NNI, the distinct move that gives the same tree."""
        around = self.around
        nnis = self._by_length[0]
        keys = split_keys(around.tree)  # [node]: its taxa's keys, joined by exclusive or
        all_taxa = keys[-1]
        # An NNI is known by its new split, which joins the moved subtree with the one it lands on.
        slots = around.back[around.moves[nnis][:, [PRUNE, TARGET]]]
        below = keys[slots // 3]
        above = keys[around.back[slots] // 3] ^ all_taxa
        subtrees = np.where(slots % 3 == 0, below, above)
        joined = subtrees[:, 0] ^ subtrees[:, 1]
        new_splits = np.minimum(joined, joined ^ all_taxa)  # the same from either side
        _, nnis_tree = np.unique(new_splits, return_inverse=True)
        is_distinct = around.distinct[nnis]
        trees_move = np.empty(len(nnis), np.int64)
        trees_move[nnis_tree[is_distinct]] = nnis[is_distinct]
        return trees_move[nnis_tree]

    def explored(
        self, losses_of: Callable[[Ints], Floats], guesses: Floats, width: int, hopeless: float
    ) -> Floats:
        """[move] losses: of every NNI, and then step by step of the `width` most promising moves
        across each branch. `guesses` are rough losses. A move that is not tried loses infinitely.
        """
        losses = np.full(len(self.around.moves), np.inf)
        nnis = self._by_length[0]
        distinct = nnis[self.around.distinct[nnis]]
        losses[distinct] = losses_of(distinct)
        losses[nnis] = losses[self._twins]
        for longer in self._by_length[1:]:
            moves = longer[losses[self._previous[longer]] < hopeless]
            shorter = self._previous[moves]
            expected = losses[shorter] + guesses[moves] - guesses[shorter]
            chosen = self._best_across_each_branch(moves, expected, width)
            if len(chosen):
                losses[chosen] = losses_of(chosen)
        return losses

    def _best_across_each_branch(self, moves: Ints, losses: Floats, count: int) -> Ints:
        by_branch_then_loss = moves[np.lexsort((losses, self._last_crossed[moves]))]
        branches = self._last_crossed[by_branch_then_loss]
        first_of_its_branch = np.searchsorted(branches, branches)
        ranks = np.arange(len(moves)) - first_of_its_branch
        return np.sort(by_branch_then_loss[ranks < count])
