"""What the methods without a pymoo population share: they work on the ledger, a round at a time."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._search.archive import spans_of
from moephylo._search.climbing import Climber
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.local_search import Found, completed, run_tasks
from moephylo._search.problem import TreeProblem
from moephylo._search.solution import Solution


class RoundByRound(ABC):
    """To the driver it looks like a pymoo algorithm that never asks for an evaluation."""

    pop: list[Any] = []
    verdict: str | None = None  # set to end the search, as the reason

    def __init__(self, problem: TreeProblem, options: Any) -> None:
        assert isinstance(problem.ledger, FittedLedger)
        self.ledger, self.options = problem.ledger, options

    def setup(self, problem: TreeProblem, termination: object, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    @abstractmethod
    def ask(self) -> None:
        """Do one round."""


class WeightedWalks(RoundByRound):
    """A round is a walk for each of a spread of weighted sums, from that sum's best tree."""

    def __init__(self, problem: TreeProblem, options: Any) -> None:
        super().__init__(problem, options)
        if options.weights is not None and (
            len(options.weights) != problem.n_obj or not any(options.weights)
        ):
            raise MoephyloError(
                f"algorithm.weights needs {problem.n_obj} numbers, one an objective, not all 0."
            )

    def ask(self) -> None:
        count, objectives = self.options.walks, self.ledger.objective_count
        # Each objective alone, then mixtures that differ from round to round.
        mixtures = self.rng.dirichlet(np.ones(objectives), max(1, count - objectives))
        shares = (
            np.vstack([np.eye(objectives), mixtures])
            if self.options.weights is None
            else np.array([self.options.weights] * count)
        )
        spans = spans_of(self.ledger.archive.scores) if self.options.weights is None else 1
        run_tasks(self.ledger, [partial(self._task, row) for row in shares / spans], self.rng)

    def _task(self, weights: Floats, rng: np.random.Generator) -> Found:
        climber = Climber(self.ledger.scorer, weights, rng)
        return completed(
            self.ledger, [self.walk(climber, self.ledger.archive.best(weights, rng), rng)], climber
        )

    @abstractmethod
    def walk(self, climber: Climber, start: Solution, rng: np.random.Generator) -> Solution:
        """The best tree met."""
