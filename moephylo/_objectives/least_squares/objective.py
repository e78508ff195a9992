"""The least sum of (distance - path length)^2 / distance^power, with no negative branch."""

from collections.abc import Callable
from functools import partial

import numpy as np
from pydantic import Field

from moephylo._arrays import Flags, Floats, Parents
from moephylo._objectives.base import Objective, Options
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.least_squares import unweighted, weighted
from moephylo._objectives.subtree_pairs import pair_table
from moephylo._trees.neighbourhood import Neighbourhood

_BLOCK_TRIES = 3


class LeastSquaresOptions(Options):
    power: float = Field(0, ge=0, le=4)


def all_branches(nodes: int) -> Flags:
    free = np.ones(nodes, bool)
    free[0] = free[-1] = False
    return free


def non_negative(solve: Callable[[Flags], tuple[Floats, Floats]], crossing: Floats) -> Floats:
    """The lengths at which no branch is negative and none at zero wants to grow: the optimum.

    Block principal pivoting (Portugal, Judice and Vicente 1994): all offenders change sides at
    once, or just the last when that stops reducing their number.
    """
    free = all_branches(len(crossing))
    rounding = 1e-13 * float(np.abs(crossing).max())
    fewest, tries = len(free), _BLOCK_TRIES
    for _ in range(100 * len(free)):
        lengths, pull = solve(free)
        offenders = np.flatnonzero(np.where(free, lengths < 0, pull > rounding))
        if len(offenders) == 0:
            break
        fewest, tries = (
            (len(offenders), _BLOCK_TRIES) if len(offenders) < fewest else (fewest, tries - 1)
        )
        free[offenders if tries >= 0 else offenders[-1:]] ^= True
    return np.maximum(lengths, 0)  # in case rounding made a branch of length zero go to and fro


class LeastSquares(Objective):
    name = "least_squares"
    length_rank = 1

    def __init__(self, evidence: Evidence, options: LeastSquaresOptions) -> None:
        self._distances = distances = evidence.distances.values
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

    def score(self, tree: Parents) -> float:
        return self.score_with(tree, self.lengths(tree))

    def score_with(self, tree: Parents, lengths: Floats) -> float:
        return unweighted.residual_squares(self._distances, self._weights, tree, lengths)

    def lengths(self, tree: Parents) -> Floats:
        if len(self._weights):
            crossing = unweighted.crossing_sums(self._weighted, self._weighted_sums, tree)
            normal = weighted.normal_matrix(pair_table(self._weights, tree, 1.0), tree)
            return non_negative(partial(weighted.solve_free, normal, crossing), crossing)
        crossing = unweighted.crossing_sums(self._distances, self._row_sums, tree)
        return non_negative(partial(unweighted.solve_free, tree, crossing), crossing)

    def tolerance(self, score: float) -> float:
        return 1e-10 * score + 1e-20 * self._scale * self._typical_weight

    def estimate(self, neighbourhood: Neighbourhood) -> Floats:
        """Weighted scores are guessed from unweighted ones."""
        tree = neighbourhood.tree
        table = pair_table(self._distances, tree, 1.0)
        crossing = np.zeros(len(tree))
        crossing[1:-1] = table.diagonal()[1:]
        free = non_negative(partial(unweighted.solve_free, tree, crossing), crossing) > 0
        back, moves = neighbourhood.back, neighbourhood.moves
        return self._typical_weight * unweighted.move_changes(
            table, tree, back, moves, crossing, free
        )
