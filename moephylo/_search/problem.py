"""Tree search as a pymoo Problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from moephylo._arrays import Floats, Parents
from moephylo._objectives.evidence import Evidence
from moephylo._search.archive import Archive
from moephylo._search.scoring import Scorer
from moephylo._search.solution import Solution, topology_key
from moephylo._search.workers import Workers

_MOST_REMEMBERED = 500_000


class TopologyProblem(Problem):
    """A row of X is a canonical parent vector. Every tree scored is offered to the archive."""

    def __init__(
        self, evidence: Evidence, scorer: Scorer, workers: Workers, front_size: int
    ) -> None:
        self.evidence, self.scorer, self.workers = evidence, scorer, workers
        self.taxa = len(evidence.names)
        self.archive = Archive(front_size, scorer.tolerances)
        self.known: dict[bytes, Floats] = {}
        self.evaluations = 0
        self._calibrated_on: set[bytes] = set()
        nodes = 2 * self.taxa - 1
        super().__init__(n_var=nodes, n_obj=len(scorer.objectives), xl=-1, xu=nodes - 1, vtype=int)

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = self.scores_of(list(np.ascontiguousarray(x, np.int32)))

    def scores_of(self, trees: Sequence[Parents]) -> Floats:
        """No topology is scored twice. Those that time ran out on get the worst scores seen."""
        if len(self.known) > _MOST_REMEMBERED:
            self.known = {member.key: member.scores for member in self.archive.members}
        keys = [topology_key(tree) for tree in trees]
        new = {key: tree for key, tree in zip(keys, trees, strict=True) if key not in self.known}
        solutions = [
            solution for solution in self.workers.map(self._score, new.values()) if solution
        ]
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
        return solution if self.scorer.clock.expired else self.scorer.refined(solution)

    @property
    def is_calibrated(self) -> bool:
        """Whether the model needs no fitting, or was last fitted on the tree that is best now."""
        return (
            self._calibrated_on >= {self.archive.best_under(k).key for k in self.scorer.iterative}
            or not self.evidence.model.free
        )

    def calibrate(self, final: bool) -> None:
        """Fit the model on the best tree, and rescore the archive, its extremes first."""
        archive, scorer = self.archive, self.scorer
        if not scorer.iterative:
            return
        first = []
        for index, objective in scorer.iterative.items():
            best = archive.best_under(index)
            fit = objective.calibrate(best.fits[index], final, scorer.clock)
            first.append(best.with_fits({index: fit}))
        self._calibrated_on = {solution.key for solution in first}
        first += map(archive.best_under, range(self.n_obj))
        queue: dict[bytes, Solution] = {}
        for solution in first + archive.members:
            queue.setdefault(solution.key, solution)

        def rescored(solution: Solution) -> Solution | None:
            late = scorer.clock.expired and solution is not first[0]
            return None if late else scorer.refined(solution, final)

        solutions = [
            solution for solution in self.workers.map(rescored, queue.values()) if solution
        ]
        self.known = {solution.key: solution.scores for solution in solutions}
        archive.replace([])
        archive.replace(archive.survivors(solutions))
