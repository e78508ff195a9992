"""The quartet score of a species tree, and what each SPR move gains, from its nodes' weights.

Each quartet belongs to two nodes of a species tree, so a score is half the sum of their weights.
"""

from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._data.containers import GeneTrees
from moephylo._objectives.quartets.forest import forest_of
from moephylo._objectives.quartets.subtrees import Nodes, Subtrees
from moephylo._objectives.quartets.tripartitions import fill_plain, node_weights
from moephylo._objectives.quartets.weights import with_support_alone
from moephylo._trees.moves.neighbourhood import DEPTH, ENTRY, PREVIOUS, PRUNE, TARGET, Neighbourhood
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_MOST_REMEMBERED = 2_000_000  # nodes' weights; past them, all are forgotten
_CELLS_AT_ONCE = 4_000_000  # of nodes times taxa
# These two are shares of the weight of all quartets.
_LEAST_GUESSED_LOSS = 1e-9  # of a move that is not followed, so that it never seems a tie
_ROUNDING = 1e-12  # gains that differ by less are the same


class QuartetScorer:
    """Remembers the weight of every node that it meets, since most recur from tree to tree."""

    def __init__(self, trees: Sequence[Tree], names: Sequence[str], is_weighted: bool) -> None:
        self.forest = forest_of(trees, names, is_weighted)
        # The weight of all quartets, which would be the score if all genes agreed.
        self.most = fill_plain(self.forest, np.ones(len(names), bool))
        self._weight_by_key: dict[int, float] = {}

    def among(self, taxa: Ints, count: int) -> float:
        """Give the weight of all quartets on some of the `count` taxa."""
        scratch = self.forest._replace(plain=self.forest.plain.copy())
        return fill_plain(scratch, np.isin(np.arange(count), taxa))

    def score(self, tree: Parents) -> float:
        """Give the weight of the gene trees' quartets that the tree agrees with."""
        return float(self._weights(Nodes.of_tree(Subtrees(tree))).sum() / 2)

    def by_gene(self, tree: Parents) -> Floats:
        """Give each gene tree's part of the score."""
        subtrees = Subtrees(tree)
        colours = Nodes.of_tree(subtrees).colours(np.arange(subtrees.taxa - 2))
        scores: Floats = node_weights(self.forest, colours, True).sum(axis=1) / 2
        return scores

    def gains(self, around: Neighbourhood, is_thorough: bool = False) -> Floats:
        """Give the gain of each move: exact if it is followed, and else twice the loss before it.

        Unless it `is_thorough`, a subtree goes on only along the better of each two first steps,
        and from then on while it does no worse.
        """
        moves = around.moves
        subtrees = Subtrees(around.tree)
        weight_now = np.append(np.zeros(subtrees.taxa), self._weights(Nodes.of_tree(subtrees)))

        # These are by move. Their last entry is for no move, which comes before each first step.
        gains = np.zeros(len(moves) + 1)
        change_on_the_way = np.zeros(len(moves) + 1)  # in the nodes that were left or passed
        is_followed = np.ones(len(moves) + 1, bool)

        for depth in range(1, moves[:, DEPTH].max(initial=0) + 1):
            rows = np.flatnonzero(moves[:, DEPTH] == depth)
            previous = moves[rows, PREVIOUS]
            gains[rows] = np.minimum(2 * gains[previous], 0) - _LEAST_GUESSED_LOSS * self.most
            goes_on = is_followed[previous]
            is_followed[rows] = goes_on
            rows = rows[goes_on]
            previous = previous[goes_on]

            followed = moves[rows]
            passed_weight, new_weight = self._weights_after(subtrees, followed)
            if depth == 1:
                change_before = -weight_now[followed[:, PRUNE] // 3]
            else:
                change_before = change_on_the_way[previous]
            passed_node = followed[:, ENTRY] // 3
            change_on_the_way[rows] = change_before + passed_weight - weight_now[passed_node]
            gains[rows] = (change_on_the_way[rows] + new_weight) / 2

            if not is_thorough:
                rivals = _other_of_each_pair(rows) if depth == 1 else previous
                is_followed[rows] = gains[rows] >= gains[rivals] - _ROUNDING * self.most
        return gains[:-1]

    def _weights_after(self, subtrees: Subtrees, moves: Ints) -> tuple[Floats, Floats]:
        """Weigh, after each move, the last node that its subtree passed and the one it hangs on."""
        entry = moves[:, ENTRY]
        target = moves[:, TARGET]
        sum_of_slots = 9 * (entry // 3) + 3  # of the node passed
        aside = subtrees.back[sum_of_slots - entry - target]
        ahead = subtrees.back[target]
        moved = subtrees.back[moves[:, PRUNE]]

        passed_nodes = [aside, ahead, moved]
        new_nodes = [moved, ahead, np.full_like(moved, NONE)]
        slots = np.column_stack(passed_nodes + new_nodes).reshape(-1, 3)
        weights = self._weights(Nodes(subtrees, slots))
        return weights[0::2], weights[1::2]

    def _weights(self, nodes: Nodes) -> Floats:
        """Give each node's weight, and compute only those that are not remembered."""
        if len(self._weight_by_key) > _MOST_REMEMBERED:
            self._weight_by_key = {}
        known = self._weight_by_key  # stays whole even if another thread forgets all
        keys = nodes.keys.tolist()
        missing = {key: row for row, key in enumerate(keys) if key not in known}
        missing_rows = np.array(list(missing.values()), np.int64)
        batch_size = _CELLS_AT_ONCE // nodes.subtrees.taxa
        for first in range(0, len(missing_rows), batch_size):
            batch = missing_rows[first : first + batch_size]
            weights = node_weights(self.forest, nodes.colours(batch), False)[0]
            known.update(zip(nodes.keys[batch].tolist(), weights.tolist(), strict=True))
        return np.array([known[key] for key in keys], float)


def _other_of_each_pair(rows: Ints) -> Ints:
    """First steps are listed in pairs, to the two branches beyond one node. Swap each pair."""
    return rows.reshape(-1, 2)[:, ::-1].ravel()


def scorer_by_support(genes: GeneTrees) -> QuartetScorer:
    """Make a scorer that weighs quartets by their support, and not by their lengths."""
    return QuartetScorer(with_support_alone(genes), genes.names, is_weighted=True)
