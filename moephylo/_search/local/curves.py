"""Local search with shared branch lengths: find good topologies, and trace each one's trade-off."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._objectives.least_squares.objective import PenalisedSquares
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.evaluation.shared_lengths import SharedEvaluator
from moephylo._search.local.climber import Climber
from moephylo._search.local.tasks import Task, TaskResult, random_direction, run_tasks
from moephylo._search.local.topologies import LocalSearch
from moephylo._search.solution import Solution, topology_key

_CHILD_START_CHANCE = 0.5  # that a climb starts from a child; else from a perturbed front tree


class CurveSearch:
    """Searches topologies with fitted lengths, and then tunes the shared lengths of the best."""

    def __init__(
        self, evaluator: SharedEvaluator, climbs: Collection[str], draws_uniformly: bool = False
    ) -> None:
        self._evaluator = evaluator
        self._archive = evaluator.archive
        self._fitted = evaluator.fitted
        self._effort = evaluator.scorer.effort.curve
        self._topologies = LocalSearch(evaluator.fitted, climbs, draws_uniformly)

    def climb_ends(self, rng: np.random.Generator) -> None:
        """Takes each criterion's best topology to a local optimum."""
        self._fitted.budget = self._evaluator.evaluations_left
        self._topologies.climb_ends(rng)
        self._admit_ends()

    def improve(
        self, trees: Sequence[Parents], scores: Floats, rng: np.random.Generator
    ) -> list[Solution]:
        """Does one generation's work, given its offspring. Returns the archive's new members."""
        before = set(self._archive.members)
        self._fitted.budget = self._evaluator.evaluations_left
        children = _distinct(trees)[: self._effort.offspring]
        self._topologies.improve(children, self._fitted.scores_of(children), rng)
        self._admit_ends()
        tasks: list[Task]
        if self._evaluator.is_exact:
            lengths = self._lengths_along_the_curve(rng)
            tasks = [partial(self._climb_at_length, length, children) for length in lengths]
        else:
            tasks = [self._tune_in_a_direction] * self._effort.tasks
        run_tasks(self._evaluator, tasks, rng)
        return [member for member in self._archive.members if member not in before]

    def finish(self) -> None:
        """Gives each member the best topology for its length, so that the front is the envelope."""
        if self._evaluator.is_exact:
            by_member = self._evaluator.workers.map(self._better_rivals, self._archive.members)
            self._evaluator.admit([rival for rivals in by_member for rival in rivals], 0)

    def _admit_ends(self) -> None:
        """Moves the best topologies, and the evaluations spent on them, to the shared front."""
        spent = self._fitted.evaluations
        self._fitted.evaluations = 0
        self._evaluator.admit(self._evaluator.fitted_ends(), self._evaluator.affordable(spent))

    def _lengths_along_the_curve(self, rng: np.random.Generator) -> list[float]:
        """Returns the least feasible tree length, and evenly spaced ones with a random offset."""
        floor = self._evaluator.floor
        span = self._evaluator.best_fit_length - floor
        steps = np.arange(self._effort.tasks) + rng.random()
        return [floor, *(floor + span * steps / self._effort.tasks)]

    def _topologies_near(self, length: float) -> list[Parents]:
        """Returns the front's topologies at about this tree length, the nearest first."""
        members = sorted(self._archive.members, key=lambda member: abs(member.length - length))
        return _distinct(member.tree for member in members)[: self._effort.rivals]

    def _better_rivals(self, member: Solution) -> list[Solution]:
        """Returns the nearby topologies that beat a member under some objective, at its length."""
        if self._evaluator.scorer.clock.expired:
            return []
        rivals = [
            self._evaluator.at_length(tree, member.length)
            for tree in self._topologies_near(member.length)
        ]
        margin = self._evaluator.scorer.tolerances(member.scores)
        return [rival for rival in rivals if (rival.scores < member.scores - margin).any()]

    def _climb_at_length(
        self, length: float, children: list[Parents], rng: np.random.Generator
    ) -> TaskResult:
        """Looks for a better topology than the front has at one tree length."""
        nearest = self._topologies_near(length)[0]
        climber = self._climber_at(nearest, length, rng)
        incumbent = climber.score(nearest, [])
        if children and rng.random() < _CHILD_START_CHANCE:
            start = children[rng.integers(len(children))]
        else:
            start = climber.perturbed(incumbent).tree
        optimum = climber.climb(climber.score(start, []))
        best = climber.climb(climber.fused(incumbent, optimum))
        solutions = [self._evaluator.at_length(tree, length) for tree in (nearest, best.tree)]
        return TaskResult(solutions, climber.evaluations)

    def _climber_at(self, tree: Parents, length: float, rng: np.random.Generator) -> Climber:
        """Makes a climber on the error plus the price that length has at this point of the curve.

        Objectives that ignore branch lengths join in with random weights.
        """
        evaluator = self._evaluator
        scorer = evaluator.scorer
        _, price = evaluator.squares.shortened(tree, length)
        topological = {
            index: objective
            for index, objective in enumerate(scorer.objectives)
            if not objective.offers.scores_lengths
        }
        objectives = [PenalisedSquares(evaluator.squares, price), *topological.values()]
        columns = [*evaluator.fit_indices, *topological]
        weights = random_direction(len(columns), rng) / spans_of(self._archive.scores)[columns]
        priced_scorer = Scorer(objectives, scorer.clock, scorer.constraints, scorer.effort)
        return Climber(priced_scorer, weights, rng)

    def _tune_in_a_direction(self, rng: np.random.Generator) -> TaskResult:
        """Tunes the lengths of the best member in a random direction, and of a rival topology."""
        shares = random_direction(self._evaluator.objective_count, rng)
        weights = shares / spans_of(self._archive.scores)
        member = self._archive.best(weights)
        rival = self._fitted.archive.best(shares / spans_of(self._fitted.archive.scores))
        solutions = [self._evaluator.towards(start, weights) for start in (member, rival)]
        return TaskResult(solutions, len(solutions))


def _distinct(trees: Iterable[Parents]) -> list[Parents]:
    """Returns each topology once, in order of appearance."""
    return list({topology_key(tree): tree for tree in trees}.values())
