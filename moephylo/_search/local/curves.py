"""Local search with shared branch lengths: find good topologies, and trace each one's trade-off."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._objectives.least_squares.objective import PenalisedSquares
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.evaluation.shared_lengths import SharedEvaluator
from moephylo._search.local.climber import Climber
from moephylo._search.local.topologies import Found, LocalSearch, Task, random_direction, run_tasks
from moephylo._search.solution import Solution, topology_key


class CurveSearch:
    def __init__(self, evaluator: SharedEvaluator, climbs: Collection[str]) -> None:
        self._evaluator, self._archive, self._fitted = (
            evaluator,
            evaluator.archive,
            evaluator.fitted,
        )
        self._effort = evaluator.scorer.effort
        self._topologies = LocalSearch(evaluator.fitted, climbs)

    def climb_ends(self, rng: np.random.Generator) -> None:
        self._fitted.budget = self._evaluator.remaining
        self._topologies.climb_ends(rng)
        self._admit_ends()

    def improve(
        self, trees: Sequence[Parents], scores: Floats, rng: np.random.Generator
    ) -> list[Solution]:
        """One generation's work, given its offspring. Gives what it added to the archive."""
        before, self._fitted.budget = set(self._archive.members), self._evaluator.remaining
        offered = list({topology_key(tree): tree for tree in trees}.values())[
            : self._effort.curve.offspring
        ]
        self._topologies.improve(offered, self._fitted.scores_of(offered), rng)
        self._admit_ends()
        if self._evaluator.is_exact:
            floor, longest = self._evaluator.floor, self._evaluator.best_fit_length
            lengths = (
                floor
                + (longest - floor)
                * (np.arange(self._effort.curve.tasks) + rng.random())
                / self._effort.curve.tasks
            )
            tasks: list[Task] = [
                partial(self._at_length, length, offered) for length in [floor, *lengths]
            ]
        else:
            tasks = [self._in_a_direction] * self._effort.curve.tasks
        run_tasks(self._evaluator, tasks, rng)
        return [member for member in self._archive.members if member not in before]

    def finish(self) -> None:
        """Give each member the best topology for its length, so that the front is the envelope."""
        if self._evaluator.is_exact:
            found = self._evaluator.workers.map(self._best_rivals, self._archive.members)
            self._evaluator.admit([solution for rivals in found for solution in rivals], 0)

    def _admit_ends(self) -> None:
        spent, self._fitted.evaluations = self._fitted.evaluations, 0
        self._evaluator.admit(self._evaluator.fitted_ends(), self._evaluator.affordable(spent))

    def _topologies_near(self, length: float) -> list[Parents]:
        members = sorted(self._archive.members, key=lambda member: abs(member.length - length))
        return list({topology_key(member.tree): member.tree for member in members}.values())[
            : self._effort.curve.rivals
        ]

    def _best_rivals(self, member: Solution) -> list[Solution]:
        if self._evaluator.scorer.clock.expired:
            return []
        rivals = [
            self._evaluator.at_length(tree, member.length)
            for tree in self._topologies_near(member.length)
        ]
        margin = self._evaluator.scorer.tolerances(member.scores)
        return [rival for rival in rivals if (rival.scores < member.scores - margin).any()]

    def _at_length(self, length: float, offered: list[Parents], rng: np.random.Generator) -> Found:
        """Climb on error plus the price that length has at this point of the curve."""
        evaluator, objectives = self._evaluator, self._evaluator.scorer.objectives
        nearest = self._topologies_near(length)[0]
        penalised = PenalisedSquares(
            evaluator.squares, evaluator.squares.shortened(nearest, length)[1]
        )
        others = [
            k for k, objective in enumerate(objectives) if not objective.offers.scores_lengths
        ]
        chosen = [*evaluator.fit_indices, *others]
        weights = random_direction(len(chosen), rng) / spans_of(self._archive.scores)[chosen]
        climber = Climber(
            Scorer(
                [penalised, *(objectives[k] for k in others)],
                evaluator.scorer.clock,
                evaluator.scorer.constraints,
                self._effort,
            ),
            weights,
            rng,
        )
        held = climber.score(nearest, [])
        start = (
            offered[rng.integers(len(offered))]
            if offered and rng.random() < 0.5
            else climber.perturbed(held).tree
        )
        best = climber.climb(climber.fused(held, climber.climb(climber.score(start, []))))
        return Found(
            [evaluator.at_length(tree, length) for tree in (nearest, best.tree)],
            climber.evaluations,
        )

    def _in_a_direction(self, rng: np.random.Generator) -> Found:
        """Tune the lengths of the best member in a random direction, and of a rival topology."""
        evaluator = self._evaluator
        shares = random_direction(evaluator.objective_count, rng)
        weights = shares / spans_of(self._archive.scores)
        rival = self._fitted.archive.best(shares / spans_of(self._fitted.archive.scores))
        return Found(
            [evaluator.towards(start, weights) for start in (self._archive.best(weights), rival)], 2
        )
