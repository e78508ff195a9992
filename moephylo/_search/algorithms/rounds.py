"""The bases of the methods without a pymoo population, whose generation is a round of tasks."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.local.climber import Climber
from moephylo._search.local.tasks import Task, TaskResult, fully_scored, run_tasks
from moephylo._search.searcher import Searcher
from moephylo._search.solution import Solution
from moephylo._search.state import State, generator_state, restored_generator


class RoundByRound(Searcher):
    """A method with moves of its own, which works on topologies with fitted lengths."""

    evaluator: FittedEvaluator

    def __init__(self, evaluator: FittedEvaluator, options: Any, rng: np.random.Generator) -> None:
        self.evaluator = evaluator
        self.options = options
        self.rng = rng

    def state(self) -> State:
        return {"rng": generator_state(self.rng)}

    def restore(self, state: State) -> None:
        self.rng = restored_generator(state["rng"])


class WeightedWalks(RoundByRound):
    """A round is a walk for each of a spread of weighted sums, from that sum's best tree."""

    def __init__(self, evaluator: FittedEvaluator, options: Any, rng: np.random.Generator) -> None:
        super().__init__(evaluator, options, rng)
        count = evaluator.objective_count
        weights = options.weights
        if weights is not None and (len(weights) != count or not any(weights)):
            raise MoephyloError(
                f"algorithm.weights needs {count} numbers, one an objective, not all 0."
            )

    def generation(self) -> None:
        tasks: list[Task] = [partial(self._task, weights) for weights in self._weights()]
        run_tasks(self.evaluator, tasks, self.rng)

    def _weights(self) -> Floats:
        """Returns [walk, objective]: the weighted sums of this round."""
        walks = self.options.walks
        objectives = self.evaluator.objective_count
        # These are drawn even if they go unused, since every later draw depends on that.
        mixtures = self.rng.dirichlet(np.ones(objectives), max(1, walks - objectives))
        if self.options.weights is not None:
            return np.array([self.options.weights] * walks, float)
        # Each objective alone, then mixtures that differ from round to round.
        shares = np.vstack([np.eye(objectives), mixtures])
        weights: Floats = shares / spans_of(self.evaluator.archive.scores)
        return weights

    def _task(self, weights: Floats, rng: np.random.Generator) -> TaskResult:
        climber = Climber(self.evaluator.scorer, weights, rng)
        start = self.evaluator.archive.best(weights, rng)
        best = self.walk(climber, start, rng)
        return fully_scored(self.evaluator, [best], climber)

    @abstractmethod
    def walk(self, climber: Climber, start: Solution, rng: np.random.Generator) -> Solution:
        """Walks from tree to tree, and returns the best one that it met."""
