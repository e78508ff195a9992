"""A search from its start trees to its final front."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.termination import NoTermination

from moephylo._arrays import Floats
from moephylo._search.curve_search import CurveSearch
from moephylo._search.ledger import Candidate
from moephylo._search.local_search import LocalSearch
from moephylo._search.problem import TreeProblem
from moephylo._search.solution import Solution
from moephylo._search.stopping import Stop, has_improved, hypervolume
from moephylo._trees.mutations import draw_seed

_FINAL_FIT_ROUNDS = 4  # about how much longer a tree's last fit takes than one on entry
_REFIT_GENERATIONS = (3, 12, 48)
_MOST_RESERVED, _SHARE_FOR_ENVELOPE = 0.3, 0.05  # of the time limit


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
        self,
        problem: TreeProblem,
        algorithm: Any,
        local_search: LocalSearch | CurveSearch | None,
        stop: Stop,
        rng: np.random.Generator,
    ) -> None:
        self._problem, self._algorithm, self._local = problem, algorithm, local_search
        self._ledger, self._archive = problem.ledger, problem.ledger.archive
        self._stop, self._rng, self._clock = stop, rng, problem.ledger.scorer.clock
        self._end = self._clock.deadline
        self._calibration_seconds = self._refinement_seconds = 0.0
        self.history: list[Generation] = []

    def run(self, starts: Sequence[Candidate], report: Callable[[Generation], None]) -> str:
        """Leaves the front in the ledger's archive, and gives the reason for stopping."""
        self._start(starts)
        self._generation()
        frame = milestone = self._archive.scores
        stalled = 0
        while not (reason := self._record(frame, stalled, report)):
            self._generation()
            if len(self.history) in _REFIT_GENERATIONS and self._refit():
                milestone = self._archive.scores
            front, stalled = self._archive.scores, stalled + 1
            if has_improved(front, milestone, self._ledger.scorer.tolerances(front.min(axis=0))):
                milestone, stalled = front, 0
        self._clock.deadline = self._end
        self._ledger.calibrate(final=True)
        if self._local:
            self._local.finish()
        return reason

    def _start(self, starts: Sequence[Candidate]) -> None:
        self._ledger.assess(starts[:1])
        self._calibrate()
        self._ledger.assess(starts)
        if self._local:
            self._local.climb_ends(self._rng)
            self._calibrate()
        self._algorithm.setup(self._problem, termination=NoTermination(), seed=draw_seed(self._rng))

    def _generation(self) -> None:
        offspring = self._algorithm.ask()
        if offspring is not None:  # it is None if no new child could be made, as on few taxa
            self._algorithm.evaluator.eval(self._problem, offspring)
        if self._local and self.history:
            children = [] if offspring is None else list(offspring)
            trees = [self._problem.encoding.decode(child.X).tree for child in children]
            scores = np.array([child.F for child in children])
            self._inject(self._local.improve(trees, scores, self._rng), children, scores)
        if offspring is not None:
            self._algorithm.tell(infills=offspring)

    def _inject(self, found: list[Solution], children: list[Any], scores: Floats) -> None:
        """Put the local search's trees in the place of the worst children, half of them at most."""
        if not children:
            return
        best_places = scores.argsort(axis=0, kind="stable").argsort(axis=0).min(axis=1)
        worst_first = np.argsort(-best_places, kind="stable")[: (len(children) + 1) // 2]
        for index, solution in zip(
            worst_first, self._rng.permutation(np.array(found)), strict=False
        ):
            if (row := self._problem.encoding.encode(solution)) is not None:
                child = children[index]
                child.X, child.F, child.G, child.CV = row, solution.scores, 0 * child.G, None

    def _calibrate(self) -> None:
        """Fit the model, and learn how long the final fit will take."""
        if self._ledger.scorer.iterative and not self._clock.expired:
            started = self._clock.seconds
            self._ledger.calibrate(final=False)
            calibrated = self._clock.seconds
            if math.isfinite(self._end):
                self._ledger.scorer.refined(self._archive.members[0])
            self._calibration_seconds = calibrated - started
            self._refinement_seconds = self._clock.seconds - calibrated
            self._reserve_time()

    def _refit(self) -> bool:
        """Fit the model again if the best tree is another by now."""
        if self._ledger.is_calibrated:
            return False
        self._calibrate()
        population = self._algorithm.pop
        if len(population):
            population.set("F", self._problem.evaluate(population.get("X"), return_values_of=["F"]))
        return True

    def _reserve_time(self) -> None:
        if math.isinf(self._end):
            return
        trees = len(self._archive.members) / self._ledger.workers.threads + 1
        needed = self._calibration_seconds + _FINAL_FIT_ROUNDS * self._refinement_seconds * trees
        if self._ledger.shares_lengths:
            needed += _SHARE_FOR_ENVELOPE * self._end
        self._clock.deadline = self._end - min(needed, _MOST_RESERVED * self._end)

    def _record(
        self, frame: Floats, stalled: int, report: Callable[[Generation], None]
    ) -> str | None:
        """Add the generation to the history, and give the reason to stop, if there is one."""
        front, stop = self._archive.scores, self._stop
        now = Generation(
            number=len(self.history),
            seconds=self._clock.seconds,
            evaluations=self._ledger.evaluations,
            hypervolume=hypervolume(front, frame),
            population=len(self._algorithm.pop),
            front_size=len(front),
            best=front.min(axis=0),
            stalled=stalled,
        )
        self.history.append(now)
        report(now)
        self._reserve_time()
        reached = {
            "seconds": self._clock.expired,
            "generations": stop.generations is not None and now.number >= stop.generations,
            "evaluations": stop.evaluations is not None and now.evaluations >= stop.evaluations,
            "stall": stop.stall is not None and now.stalled >= stop.stall,
            "exhausted": self._ledger.is_exhausted and not hasattr(self._algorithm, "verdict"),
        }
        verdict: str | None = getattr(self._algorithm, "verdict", None)
        return verdict or next((reason for reason, met in reached.items() if met), None)
