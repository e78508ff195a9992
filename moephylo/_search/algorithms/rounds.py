"""What the methods without a pymoo population share: they work on the ledger, a round at a time."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._search.archive import spans_of
from moephylo._search.climbing import Climber
from moephylo._search.fitted_ledger import FittedLedger
from moephylo._search.local_search import Found, completed, run_tasks
from moephylo._search.saving import State, generator_state, restored_generator
from moephylo._search.searcher import Searcher
from moephylo._search.solution import Solution


class RoundByRound(Searcher):
    ledger: FittedLedger

    def __init__(self, ledger: FittedLedger, options: Any, rng: np.random.Generator) -> None:
        self.ledger, self.options, self.rng = ledger, options, rng

    def state(self) -> State:
        return {"rng": generator_state(self.rng)}

    def restore(self, state: State) -> None:
        self.rng = restored_generator(state["rng"])


class WeightedWalks(RoundByRound):
    """A round is a walk for each of a spread of weighted sums, from that sum's best tree."""

    def __init__(self, ledger: FittedLedger, options: Any, rng: np.random.Generator) -> None:
        super().__init__(ledger, options, rng)
        count = ledger.objective_count
        if options.weights is not None and (
            len(options.weights) != count or not any(options.weights)
        ):
            raise MoephyloError(
                f"algorithm.weights needs {count} numbers, one an objective, not all 0."
            )

    def generation(self) -> None:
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
