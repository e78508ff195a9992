"""Scores when each objective fits its own branch lengths, so that a solution is a topology."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._effort import LARGE_TREE
from moephylo._engines.workers import Workers
from moephylo._objectives.dataset import Dataset
from moephylo._search.evaluation.evaluator import Candidate, Evaluator
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.solution import Solution, topology_key
from moephylo._search.state import State

_MOST_REMEMBERED = 500_000


class FittedEvaluator(Evaluator):
    shares_lengths = False

    def __init__(self, dataset: Dataset, scorer: Scorer, workers: Workers, front_size: int) -> None:
        super().__init__(dataset, scorer, workers, front_size)
        self.known: dict[bytes, Floats] = {}
        self._model_fitted_on: set[bytes] = set()

    def state(self) -> State:
        fitted_on = sorted(key.hex() for key in self._model_fitted_on)
        return super().state() | {"known": self.known.copy(), "calibrated_on": fitted_on}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.known = state["known"].copy()
        self._model_fitted_on = set(map(bytes.fromhex, state["calibrated_on"]))

    def assess(self, candidates: Sequence[Candidate]) -> tuple[Floats, Floats]:
        return self.scores_of([tree for tree, _ in candidates]), np.zeros(len(candidates))

    @property
    def is_exhausted(self) -> bool:
        return self.taxa < 10 and len(self.known) >= math.prod(range(1, 2 * self.taxa - 4, 2))

    def scores_of(self, trees: Sequence[Parents]) -> Floats:
        """No topology is scored twice. Those beyond the budget get the worst scores seen."""
        if len(self.known) > _MOST_REMEMBERED:
            self.known = {member.key: member.scores for member in self.archive.members}
        trees = [self.scorer.constraints.enforced(tree) for tree in trees]
        keys = [topology_key(tree) for tree in trees]
        new = {key: tree for key, tree in zip(keys, trees, strict=True) if key not in self.known}
        affordable = islice(new.values(), self.affordable(len(new)))
        solutions = [solution for solution in self.workers.map(self._score, affordable) if solution]
        self.admit(solutions, len(solutions))
        worst = self.archive.scores.max(axis=0)
        return np.array([self.known.get(key, worst) for key in keys])

    def _score(self, tree: Parents) -> Solution | None:
        if self.scorer.clock.expired and self.archive.members:
            return None
        return self.scorer.score_lazily(tree, self.archive.nearest(tree), self.archive.scores)

    def admit(self, solutions: Sequence[Solution], evaluations: int) -> None:
        """Remember the scores. Only what would enter the archive is fitted in full."""
        self.evaluations += evaluations
        if not solutions:
            return
        members = set(self.archive.members)
        entrants = [new for new in self.archive.survivors(solutions) if new not in members]
        if self.scorer.iterative:
            entrants = self.workers.map(self._refined, entrants)
        self.known.update((new.key, new.scores) for new in [*solutions, *entrants])
        if entrants:
            self.archive.replace(self.archive.survivors(entrants))

    def _refined(self, solution: Solution) -> Solution:
        if self.scorer.clock.expired:
            return solution
        return self.scorer.refined(
            solution, like=next(iter(self.archive.nearest(solution.tree)), None)
        )

    @property
    def is_model_fitted(self) -> bool:
        return all(
            not objective.has_free_parameters
            or self.archive.best_under(index).key in self._model_fitted_on
            for index, objective in self.scorer.iterative.items()
        )

    def fit_model(self, final: bool) -> None:
        """The ends are rescored first, since a tree that time runs out on is dropped."""
        archive, scorer = self.archive, self.scorer
        if not scorer.iterative:
            return
        first = []
        for index, objective in scorer.iterative.items():
            best = archive.best_under(index)
            fit = objective.fit_model(best.fits[index], final, scorer.clock)
            first.append(best.with_fits({index: fit}))
        self._model_fitted_on = {solution.key for solution in first}
        first += map(archive.best_under, range(self.objective_count))
        queue: dict[bytes, Solution] = {}
        for solution in first + archive.members:
            queue.setdefault(solution.key, solution)

        leader = scorer.refined(queue.pop(first[0].key), final)
        # A small tree's own lengths are the nearer start for the last fit.
        like = None if final and self.taxa <= LARGE_TREE else leader

        def rescored(solution: Solution) -> Solution | None:
            return None if scorer.clock.expired else scorer.refined(solution, final, like)

        solutions = [leader, *filter(None, self.workers.map(rescored, queue.values()))]
        self.known = {solution.key: solution.scores for solution in solutions}
        archive.replace([])
        archive.replace(archive.survivors(solutions))
