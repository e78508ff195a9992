"""A search from its start trees to its final front."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.termination import NoTermination

from moephylo._arrays import Floats
from moephylo._search.local_search import LocalSearch
from moephylo._search.operators import start_trees
from moephylo._search.problem import TopologyProblem
from moephylo._search.solution import Solution
from moephylo._search.stopping import Stop, has_improved, hypervolume
from moephylo._trees.mutations import draw_seed

_FINAL_FIT_ROUNDS = 4  # about how much longer a tree's last fit takes than one on entry
_REFIT_GENERATIONS = (3, 12, 48)
_MOST_RESERVED = 0.3  # of the time limit


class Generation(NamedTuple):
    number: int
    seconds: float
    evaluations: int
    hypervolume: float
    population: int
    front_size: int
    best: Floats
    stalled: int  # generations since the front last improved


class Search:
    def __init__(
        self, problem: TopologyProblem, algorithm: Any, local_search: bool, stop: Stop, seed: int
    ) -> None:
        self._problem, self._algorithm, self._stop = problem, algorithm, stop
        self._archive, self._clock = problem.archive, problem.scorer.clock
        self._local = LocalSearch(problem) if local_search else None
        self._rng = np.random.default_rng(seed)
        self._end = self._clock.deadline
        self._calibration_seconds = self._refinement_seconds = 0.0
        self.history: list[Generation] = []

    def run(self, report: Callable[[Generation], None]) -> str:
        """Leaves the front in the problem's archive, and gives the reason for stopping."""
        self._start()
        frame = milestone = self._archive.scores
        stalled = 0
        while True:
            self._generation()
            if len(self.history) in _REFIT_GENERATIONS and self._refit():
                milestone = self._archive.scores
            front = self._archive.scores
            stalled += bool(self.history)
            if has_improved(front, milestone, self._problem.scorer.tolerances(front.min(axis=0))):
                milestone, stalled = front, 0
            self.history.append(
                Generation(
                    number=len(self.history),
                    seconds=self._clock.seconds,
                    evaluations=self._problem.evaluations,
                    hypervolume=hypervolume(front, frame),
                    population=len(self._algorithm.pop),
                    front_size=len(front),
                    best=front.min(axis=0),
                    stalled=stalled,
                )
            )
            report(self.history[-1])
            self._reserve_time()
            if reason := self._reason_to_stop(self.history[-1]):
                break
        self._clock.deadline = self._end
        self._problem.calibrate(final=True)
        return reason

    def _start(self) -> None:
        problem = self._problem
        first, *others = start_trees(problem, self._rng)
        problem.scores_of([first])
        self._calibrate()
        problem.scores_of([first, *others])
        if self._local:
            self._local.climb_ends(self._rng)
            self._calibrate()
        self._algorithm.setup(problem, termination=NoTermination(), seed=draw_seed(self._rng))

    def _calibrate(self) -> None:
        """Fit the model, and learn how long the final fit will take."""
        if self._problem.scorer.iterative and not self._clock.expired:
            started = self._clock.seconds
            self._problem.calibrate(final=False)
            calibrated = self._clock.seconds
            if math.isfinite(self._end):
                self._problem.scorer.refined(self._archive.members[0])
            self._calibration_seconds = calibrated - started
            self._refinement_seconds = self._clock.seconds - calibrated
            self._reserve_time()

    def _refit(self) -> bool:
        """Fit the model again if the best tree is another by now."""
        if self._problem.is_calibrated:
            return False
        self._calibrate()
        population = self._algorithm.pop
        population.set("F", self._problem.scores_of(list(population.get("X"))))
        return True

    def _reserve_time(self) -> None:
        trees = len(self._archive.members) / self._problem.workers.threads + 1
        needed = self._calibration_seconds + _FINAL_FIT_ROUNDS * self._refinement_seconds * trees
        self._clock.deadline = self._end - min(needed, _MOST_RESERVED * self._end)

    def _generation(self) -> None:
        offspring = self._algorithm.ask()
        if offspring is None:  # no new child could be made, as happens on few taxa
            trees, scores = [], np.empty((0, self._problem.n_obj))
        else:
            self._algorithm.evaluator.eval(self._problem, offspring)
            trees, scores = list(offspring.get("X")), offspring.get("F")
        found = (
            self._local.improve(trees, scores, self._rng) if self._local and self.history else []
        )
        if offspring is not None:
            self._inject(found, offspring)
            self._algorithm.tell(infills=offspring)

    def _inject(self, found: list[Solution], offspring: Any) -> None:
        """Put the local search's trees in the place of the worst children, half of them at most."""
        worst_first = np.argsort(
            -offspring.get("F").argsort(axis=0).argsort(axis=0).min(axis=1), kind="stable"
        )
        for row, solution in zip(worst_first[: len(offspring) // 2], found, strict=False):
            offspring[row].X, offspring[row].F = solution.tree, solution.scores

    def _reason_to_stop(self, now: Generation) -> str | None:
        stop, taxa = self._stop, self._problem.taxa
        reached = {
            "seconds": self._clock.expired,
            "generations": stop.generations is not None and now.number >= stop.generations,
            "evaluations": stop.evaluations is not None and now.evaluations >= stop.evaluations,
            "stall": stop.stall is not None and now.stalled >= stop.stall,
            "exhausted": taxa < 10
            and len(self._problem.known) >= math.prod(range(1, 2 * taxa - 4, 2)),
        }
        return next((reason for reason, met in reached.items() if met), None)
