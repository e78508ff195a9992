"""The least sum of (distance - path length)^2 / distance^power, with no negative branch."""

from collections.abc import Callable
from copy import copy
from functools import partial

import numpy as np
from pydantic import Field

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._objectives.base import (
    DEFAULT_CONTEXT,
    Bound,
    Context,
    ExactCurve,
    Objective,
    ObjectiveOptions,
)
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.least_squares import unweighted, weighted
from moephylo._objectives.least_squares.pivoting import MOST_PIVOTS_PER_BRANCH, first_basis, pivot
from moephylo._objectives.offers import Offers, Reads
from moephylo._objectives.subtree_pairs import pair_table
from moephylo._trees.distances import path_lengths
from moephylo._trees.moves.neighbourhood import Neighbourhood


class LeastSquaresOptions(ObjectiveOptions):
    power: float = Field(
        default=0,
        ge=0,
        le=4,
        description="Each pair's square is divided by its distance to this power.",
    )

    def reference_keys(self, name: str) -> list[str]:
        return [name, "power"] if self.power else [name]


def all_branches(nodes: int) -> Flags:
    free = np.ones(nodes, bool)
    free[0] = free[-1] = False
    return free


def non_negative(solve: Callable[[Flags], tuple[Floats, Floats]], crossing: Floats) -> Floats:
    """The lengths at which no branch is negative and none at zero wants to grow: the optimum."""
    free, record, rounding = first_basis(crossing)
    for _ in range(MOST_PIVOTS_PER_BRANCH * len(free)):
        lengths, pull = solve(free)
        if not pivot(free, record, rounding, lengths, pull):
            break
    return np.maximum(lengths, 0)


class LeastSquares(ExactCurve):
    name = "least_squares"
    offers = Offers(Reads.DISTANCES, length_rank=1, scores_lengths=True)

    def __init__(
        self, dataset: Dataset, options: LeastSquaresOptions, context: Context = DEFAULT_CONTEXT
    ) -> None:
        self._distances = distances = dataset.distances.values
        self._row_sums = distances.sum(axis=1)
        self._weights = np.empty((0, 0))
        self._typical_weight = 1.0
        self._scale = float((distances**2).sum())
        if options.power and distances.any():
            self._weights = np.maximum(distances, distances[distances > 0].min()) ** -options.power
            np.fill_diagonal(self._weights, 0)
            self._weighted = self._weights * distances
            self._weighted_sums = self._weighted.sum(axis=1)
            self._typical_weight = float((self._weighted * distances).sum()) / self._scale

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return unweighted.residual_squares(self._distances, self._weights, tree, lengths)

    def lengths(self, tree: Parents, price: float = 0.0) -> Floats:
        """Those with the least squares plus `price` times their sum."""
        solve, crossing = self._equations(tree)
        return non_negative(partial(solve, crossing - price / 2), crossing)

    def shortened(self, tree: Parents, length: float) -> tuple[Floats, float]:
        """The best lengths that sum to `length` at most, and the price at which they are best."""
        solve, crossing = self._equations(tree)
        lengths, price = non_negative(partial(solve, crossing), crossing), 0.0
        if lengths.sum() <= length:
            return lengths, price

        def solve_at_length(free: Flags) -> tuple[Floats, Floats]:
            nonlocal price
            (unpriced, pull), (cut, cut_pull) = (
                solve(crossing, free),
                solve(np.full(len(tree), 0.5), free),
            )
            price = (unpriced.sum() - length) / cut.sum()
            return unpriced - price * cut, np.where(
                all_branches(len(tree)), pull - price * cut_pull, 0
            )

        return (non_negative(solve_at_length, crossing) if length > 0 else 0 * lengths), price

    def _equations(
        self, tree: Parents
    ) -> tuple[Callable[[Floats, Flags], tuple[Floats, Floats]], Floats]:
        """A solver for any right-hand side and free branches, and the right-hand side."""
        if len(self._weights):
            normal = weighted.normal_matrix(pair_table(self._weights, tree, 1.0), tree)
            crossing = unweighted.crossing_sums(self._weighted, self._weighted_sums, tree)
            return partial(weighted.solve_free, normal), crossing
        crossing = unweighted.crossing_sums(self._distances, self._row_sums, tree)
        return partial(unweighted.solve_free, tree), crossing

    def derivatives(self, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        weights = self._weights if len(self._weights) else 1 - np.eye(len(self._distances))
        excess = weights * (path_lengths(tree, lengths) - self._distances)
        first, second = (
            unweighted.crossing_sums(pairs, pairs.sum(axis=1), tree) for pairs in (excess, weights)
        )
        return 2 * first, 2 * second

    def bound(self, taxa: Ints, later: Ints) -> Bound | None:
        """A tree's lengths also fit its part on fewer taxa, and fewer pairs have fewer squares."""
        pairs = np.ix_(taxa, taxa)
        part = copy(self)
        part._distances = self._distances[pairs]
        if not len(self._weights):
            return partial(
                unweighted.least_squares_of_each, part._distances, part._distances.sum(axis=1)
            )
        part._weights, part._weighted = self._weights[pairs], self._weighted[pairs]
        part._weighted_sums = part._weighted.sum(axis=1)
        return lambda trees: np.array([part.score(tree) for tree in trees])

    def tolerance(self, score: float) -> float:
        return 1e-10 * score + 1e-20 * self._scale * self._typical_weight

    def estimate(self, neighbourhood: Neighbourhood, price: float = 0.0) -> Floats:
        """Weighted scores are guessed from unweighted ones."""
        tree = neighbourhood.tree
        table = pair_table(self._distances, tree, 1.0)
        crossing = np.zeros(len(tree))
        crossing[1:-1] = table.diagonal()[1:] - price / 2 / self._typical_weight
        free = non_negative(partial(unweighted.solve_free, tree, crossing), crossing) > 0
        back, moves = neighbourhood.back, neighbourhood.moves
        return self._typical_weight * unweighted.move_changes(
            table, tree, back, moves, crossing, free
        )


class PenalisedSquares(Objective):
    """The squares plus a price for each unit of length: one direction along their trade-off."""

    name = "penalised_squares"
    offers = LeastSquares.offers

    def __init__(self, squares: ExactCurve, price: float) -> None:
        self._squares, self._price = squares, price

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self._squares.score_with(tree, lengths) + self._price * float(lengths.sum())

    def lengths(self, tree: Parents) -> Floats:
        return self._squares.lengths(tree, self._price)

    def tolerance(self, score: float) -> float:
        return self._squares.tolerance(score)

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        return self._squares.estimate(neighbourhood, self._price)
