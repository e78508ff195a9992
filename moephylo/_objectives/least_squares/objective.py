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
from moephylo._objectives.subtree_pairs import SUMS, pair_table
from moephylo._trees.distances import path_lengths
from moephylo._trees.moves.neighbourhood import Neighbourhood

# From the normal equations' right-hand side and the free branches, to the lengths and the pulls.
_Solver = Callable[[Floats, Flags], tuple[Floats, Floats]]

# Scores differ by rounding alone within these two shares, added up.
_ROUNDING_OF_SCORE = 1e-10
_ROUNDING_OF_SQUARED_DISTANCES = 1e-20  # of their sum, for a tree that fits them perfectly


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
    """Flag the nodes that stand for a branch, which are all but taxon 0 and the root."""
    free = np.ones(nodes, bool)
    free[0] = free[-1] = False
    return free


def non_negative(solve: Callable[[Flags], tuple[Floats, Floats]], crossing: Floats) -> Floats:
    """Find the best lengths: those at which none is negative, and none at zero wants to grow."""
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
        distances = dataset.distances.values
        self._squared_distances = float((distances**2).sum())
        self._typical_weight = 1.0
        self._is_weighted = bool(options.power and distances.any())
        if self._is_weighted:
            self._set_pairs(distances, _pair_weights(distances, options.power))
            weighted_squares = float((self._weighted_distances * distances).sum())
            self._typical_weight = weighted_squares / self._squared_distances
        else:
            self._set_pairs(distances, weights=np.empty((0, 0)))

    def _set_pairs(self, distances: Floats, weights: Floats) -> None:
        """Keep the [taxon, taxon] distances and weights, and the sums that every tree needs."""
        self._distances = distances
        self._weights = weights
        self._weighted_distances = weights * distances if self._is_weighted else distances
        self._row_sums = self._weighted_distances.sum(axis=1)

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return unweighted.residual_squares(self._distances, self._weights, tree, lengths)

    def lengths(self, tree: Parents, price: float = 0.0) -> Floats:
        """Find the lengths that minimise the squares plus `price` times the tree's length."""
        solve, crossing = self._equations(tree)
        return non_negative(partial(solve, crossing - price / 2), crossing)

    def shortened(self, tree: Parents, length: float) -> tuple[Floats, float]:
        """Find the best lengths that sum to `length` at most, and the price that makes them so."""
        solve, crossing = self._equations(tree)
        lengths = non_negative(partial(solve, crossing), crossing)
        price = 0.0
        if lengths.sum() <= length:
            return lengths, price
        if length <= 0:
            return 0 * lengths, price

        def solve_at_length(free: Flags) -> tuple[Floats, Floats]:
            """Lengths fall in proportion to the price, so two solutions give the right one."""
            nonlocal price
            unpriced, unpriced_pull = solve(crossing, free)
            cut_per_price, pull_per_price = solve(np.full(len(tree), 1 / 2), free)
            price = (unpriced.sum() - length) / cut_per_price.sum()
            pull = np.where(all_branches(len(tree)), unpriced_pull - price * pull_per_price, 0)
            return unpriced - price * cut_per_price, pull

        lengths = non_negative(solve_at_length, crossing)
        return lengths, price

    def _equations(self, tree: Parents) -> tuple[_Solver, Floats]:
        """Give a solver of the tree's normal equations, and their right-hand side."""
        crossing = unweighted.crossing_sums(self._weighted_distances, self._row_sums, tree)
        if self._is_weighted:
            normal = weighted.normal_matrix(pair_table(self._weights, tree, SUMS), tree)
            return partial(weighted.solve_free, normal), crossing
        return partial(unweighted.solve_free, tree), crossing

    def derivatives(self, tree: Parents, lengths: Floats) -> tuple[Floats, Floats]:
        weights = self._weights if self._is_weighted else 1 - np.eye(len(self._distances))
        excess = weights * (path_lengths(tree, lengths) - self._distances)
        excess_across = unweighted.crossing_sums(excess, excess.sum(axis=1), tree)
        weight_across = unweighted.crossing_sums(weights, weights.sum(axis=1), tree)
        return 2 * excess_across, 2 * weight_across

    def bound(self, taxa: Ints, later: Ints) -> Bound | None:
        """A tree's lengths also fit its part on fewer taxa, and fewer pairs have fewer squares."""
        pairs = np.ix_(taxa, taxa)
        distances = self._distances[pairs]
        if not self._is_weighted:
            return partial(unweighted.least_squares_of_each, distances, distances.sum(axis=1))
        on_fewer_taxa = copy(self)
        on_fewer_taxa._set_pairs(distances, self._weights[pairs])
        return lambda trees: np.array([on_fewer_taxa.score(tree) for tree in trees])

    def tolerance(self, score: float) -> float:
        at_zero = _ROUNDING_OF_SQUARED_DISTANCES * self._squared_distances * self._typical_weight
        return _ROUNDING_OF_SCORE * score + at_zero

    def estimate(self, neighbourhood: Neighbourhood, price: float = 0.0) -> Floats:
        """Weighted scores are guessed from unweighted ones."""
        tree = neighbourhood.tree
        table = pair_table(self._distances, tree, SUMS)
        crossing = np.zeros(len(tree))
        crossing[1:-1] = table.diagonal()[1:] - price / 2 / self._typical_weight
        lengths = non_negative(partial(unweighted.solve_free, tree, crossing), crossing)
        changes = unweighted.move_changes(
            table, tree, neighbourhood.back, neighbourhood.moves, crossing, lengths > 0
        )
        return self._typical_weight * changes


def _pair_weights(distances: Floats, power: float) -> Floats:
    """Give each pair 1 / distance^power. A distance of zero counts as the least of the others."""
    least_distance = distances[distances > 0].min()
    weights: Floats = np.maximum(distances, least_distance) ** -power
    np.fill_diagonal(weights, 0)
    return weights


class PenalisedSquares(Objective):
    """The squares plus a price for each unit of length: one direction along their trade-off."""

    name = "penalised_squares"
    offers = LeastSquares.offers

    def __init__(self, squares: ExactCurve, price: float) -> None:
        self._squares = squares
        self._price = price

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return self._squares.score_with(tree, lengths) + self._price * float(lengths.sum())

    def lengths(self, tree: Parents) -> Floats:
        return self._squares.lengths(tree, self._price)

    def tolerance(self, score: float) -> float:
        return self._squares.tolerance(score)

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        return self._squares.estimate(neighbourhood, self._price)
