"""Scores when all objectives share one set of branch lengths."""

import math
from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._objectives.base import ExactCurve
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.evaluator import Candidate, Evaluator
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.evaluation.length_tuning import tuned_lengths
from moephylo._search.solution import Solution
from moephylo._search.state import State
from moephylo._trees.splits import inherited_lengths

_ROUNDING = 1e-12


class SharedEvaluator(Evaluator):
    """`fitted` keeps the best topologies with each objective's own lengths, and fits the model.

    If `tuning`, a candidate enters the archive only once its lengths are the best trade-off.
    """

    shares_lengths = True

    def __init__(self, fitted: FittedEvaluator, shortest: float, tuning: bool) -> None:
        super().__init__(fitted.dataset, fitted.scorer, fitted.workers, fitted.archive.limit)
        self.fitted, self._shortest, self._tuning = fitted, shortest, tuning
        objectives = self.scorer.objectives
        measuring = [k for k, objective in enumerate(objectives) if objective.offers.scores_lengths]
        # Those that measure how well lengths fit the data; the first defines "best-fitting".
        self.fit_indices = [k for k in measuring if not objectives[k].offers.is_tree_length]
        squares = [objective for objective in objectives if isinstance(objective, ExactCurve)]
        self.squares = squares[0] if squares else LeastSquares(self.dataset, LeastSquaresOptions())
        # Error against length alone is a convex problem with an exact solution.
        self.is_exact = len(squares) == len(self.fit_indices) == 1 < len(measuring)
        self.best_fit_length = 0.0

    @property
    def floor(self) -> float:
        """The least feasible length: the curve would run on down to a useless star."""
        return self._shortest * self.best_fit_length

    def state(self) -> State:
        return super().state() | {
            "fitted": self.fitted.state(),
            "best_fit_length": self.best_fit_length,
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.fitted.restore(state["fitted"])
        self.best_fit_length = state["best_fit_length"]

    def natural_lengths(self, tree: Parents) -> Floats:
        return self.squares.lengths(tree)

    def assess(self, candidates: Sequence[Candidate]) -> tuple[Floats, Floats]:
        """Negative branches are infeasible, and are scored as zero."""
        candidates = [self._conformed(candidate) for candidate in candidates]
        given = [
            self.natural_lengths(tree) if lengths is None else lengths
            for tree, lengths in candidates
        ]
        negative = -np.minimum(given, 0).sum(axis=1)
        negative[negative < _ROUNDING * self.best_fit_length] = 0

        def score(row: int) -> Solution | None:
            late = (self.scorer.clock.expired or row >= self.remaining) and self.archive.members
            return (
                None
                if late
                else self.scorer.score_with(candidates[row].tree, np.maximum(given[row], 0))
            )

        solutions = self.workers.map(score, range(len(given)))
        sound = [
            solution
            for solution, fault in zip(solutions, negative, strict=True)
            if solution and not fault
        ]
        if self._tuning and sound and self.archive.members:
            members = set(self.archive.members)
            entrants = [
                new
                for new in self.archive.survivors(self._long_enough(sound))
                if new not in members
            ]
            sound = [tuned for tuned in self.workers.map(self._tuned, entrants) if tuned]
        self.admit(sound, self.affordable(len(given)))
        worst = self.archive.scores.max(axis=0)
        scores = np.array([solution.scores if solution else worst for solution in solutions])
        lacking = np.maximum(0, self.floor * (1 - _ROUNDING) - np.sum(given, axis=1))
        return scores, (negative + lacking) / (self.best_fit_length or 1)

    def _conformed(self, candidate: Candidate) -> Candidate:
        tree, lengths = self.scorer.constraints.enforced(candidate.tree), candidate.lengths
        if lengths is not None and tree is not candidate.tree:
            lengths = inherited_lengths(tree, candidate.tree, lengths)
        return Candidate(tree, lengths)

    def _tuned(self, solution: Solution) -> Solution | None:
        if self.scorer.clock.expired:
            return None
        if self.is_exact:
            return self.at_length(solution.tree, solution.length)
        front = self.archive.scores
        spans = spans_of(front)
        return self.towards(
            solution, 1 / (np.maximum(solution.scores - front.min(axis=0), 0) + 0.01 * spans)
        )

    def at_length(self, tree: Parents, length: float) -> Solution:
        """The topology's least error at that length or less."""
        tree = self.scorer.constraints.enforced(tree)
        return self.scorer.score_with(tree, self.squares.shortened(tree, length)[0])

    def towards(self, start: Candidate | Solution, weights: Floats) -> Solution:
        """The topology's best weighted sum, stretched if that is too short."""
        lengths = self.natural_lengths(start.tree) if start.lengths is None else start.lengths
        lengths = tuned_lengths(self.scorer, start.tree, lengths, weights)
        stretch = self.floor / lengths.sum() if 0 < lengths.sum() < self.floor else 1.0
        return self.scorer.score_with(start.tree, lengths * stretch)

    def _long_enough(self, solutions: Sequence[Solution]) -> list[Solution]:
        return [
            solution for solution in solutions if solution.length >= self.floor * (1 - _ROUNDING)
        ]

    def admit(self, solutions: Sequence[Solution], evaluations: int) -> None:
        self.evaluations += evaluations
        pool = [*self.archive.members, *solutions]
        if self.fit_indices:
            self.best_fit_length = min(
                pool, key=lambda solution: solution.scores[self.fit_indices[0]]
            ).length
        self.best_fit_length = self.best_fit_length or pool[0].length
        self.archive.replace([])
        self.archive.replace(self.archive.survivors(self._long_enough(pool)))

    @property
    def is_model_fitted(self) -> bool:
        return self.fitted.is_model_fitted

    def fit_model(self, final: bool) -> None:
        if not self.scorer.iterative:
            return
        members, self.fitted.budget = self.archive.members, math.inf
        self.fitted.scores_of(
            [self.archive.best_under(index).tree for index in self.scorer.iterative]
        )
        self.fitted.fit_model(final)
        rescored = self.workers.map(
            lambda member: self.scorer.score_with(member.tree, self.scorer.written_lengths(member)),
            members,
        )
        self.archive.replace([])
        self.admit(rescored + (self.fitted_ends() if self._tuning else []), 0)

    def fitted_ends(self) -> list[Solution]:
        """Each objective's best topology, with the lengths of each objective that fits them."""
        ends = []
        for best in dict.fromkeys(map(self.fitted.archive.best_under, range(self.objective_count))):
            fits = [
                best.fits[k].lengths
                if k in best.fits
                else self.scorer.objectives[k].lengths(best.tree)
                for k in self.fit_indices
            ]
            ends += [
                self.scorer.score_with(best.tree, lengths)
                for lengths in fits or [self.natural_lengths(best.tree)]
            ]
        return ends
