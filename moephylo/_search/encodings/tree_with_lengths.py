"""Rows that are a canonical parent vector followed by its branch lengths."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._plugins.operators import Cross, Mutate
from moephylo._search.encodings.base import Rows
from moephylo._search.encodings.tree import Crossovers, Moves, TreeEncoding
from moephylo._search.evaluation.evaluator import Candidate
from moephylo._search.evaluation.shared_lengths import SharedEvaluator
from moephylo._search.solution import Solution
from moephylo._trees.splits import inherited_lengths, matching_nodes
from moephylo._trees.topology import NONE

_MOVE_CHANCE = 0.5  # that a mutation rearranges the tree; else it changes lengths alone
_STEP_PER_REACH = 0.02  # the most deviation in the log of the tree's length, for each node of reach
_SHIFTED_BRANCHES = 2  # that a mutation also changes one by one
_SHIFT_PER_STEP = 3  # their standard deviation in mean branch lengths, as a multiple of the step


class TreeWithLengthsEncoding(TreeEncoding):
    """An individual is a topology with the branch lengths that all objectives share."""

    def __init__(self, evaluator: SharedEvaluator, crossovers: Crossovers, moves: Moves) -> None:
        super().__init__(evaluator, crossovers, moves)
        self._natural_lengths = evaluator.natural_lengths
        tree_lower, tree_upper = self.bounds
        lower = np.append(tree_lower, np.zeros(self._nodes))
        upper = np.append(tree_upper, np.full(self._nodes, np.inf))
        self.bounds = lower, upper

    def decode(self, row: Rows) -> Candidate:
        return Candidate(self._tree(row), self._lengths(row))

    def _lengths(self, row: Rows) -> Floats:
        return np.array(row[self._nodes :], float)

    def encode(self, solution: Solution) -> Rows:
        assert solution.lengths is not None
        return np.append(solution.tree, solution.lengths)

    def random_rows(self, count: int, rng: np.random.Generator) -> Rows:
        trees = super().random_rows(count, rng)
        return np.array([np.append(tree, self._natural_lengths(tree)) for tree in trees])

    def _inherited(self, tree: Parents, row: Rows) -> Floats:
        """Returns lengths for `tree`, taken from the matching branches of the row's tree."""
        return inherited_lengths(tree, self._tree(row), self._lengths(row))

    def crossed(self, first: Rows, second: Rows, cross: Cross, seed: int) -> Rows:
        """A split of both parents gets a length between theirs, and one of either keeps its own."""
        tree = super().crossed(first, second, cross, seed)
        in_first = matching_nodes(tree, self._tree(first)) != NONE
        in_second = matching_nodes(tree, self._tree(second)) != NONE
        blend = np.random.default_rng(seed).random()
        share_of_first = np.where(in_first == in_second, blend, in_first)
        from_first = share_of_first * self._inherited(tree, first)
        from_second = (1 - share_of_first) * self._inherited(tree, second)
        return np.append(tree, from_first + from_second)

    def mutated(self, row: Rows, move: Mutate | None, reach: int, seed: int) -> Rows:
        """Perhaps makes the move. Then scales all lengths a little, and shifts a few of them.

        A row is a parent vector followed by its lengths. The larger the `reach`, the farther a
        subtree may move and the more the lengths change.
        """
        rng = np.random.default_rng(seed)
        tree = self._tree(row)
        if move is not None and rng.random() < _MOVE_CHANCE:
            tree = move(tree, reach, seed)
        lengths = self._inherited(tree, row)
        step = _STEP_PER_REACH * reach * rng.random()
        lengths *= np.exp(step * rng.normal())
        shifted = rng.integers(1, len(tree) - 1, size=_SHIFTED_BRANCHES)
        deviation = _SHIFT_PER_STEP * step * lengths.mean()
        lengths[shifted] += deviation * rng.normal(size=_SHIFTED_BRANCHES)
        return np.append(tree, np.maximum(lengths, 0))
