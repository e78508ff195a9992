"""Simulated annealing by NNI (Quishpe and Recalde 2006)."""

import numpy as np

from moephylo._arrays import Floats
from moephylo._search.algorithms.rounds import WeightedWalks
from moephylo._search.local.climber import Climber
from moephylo._search.solution import Solution
from moephylo._trees.moves.mutations import draw_seed, nni

_SAMPLED_NEIGHBOURS = 20  # of the start, from whose losses the first temperature is chosen
_HOTTEST_QUANTILE = 0.6  # of those losses


class Annealing(WeightedWalks):
    """Walks by random NNIs, and accepts a loss with a chance that falls as the walk cools."""

    def _weights(self) -> Floats:
        weights = super()._weights()
        if self.options.temperature is not None and self.options.weights is None:
            # A weighted mean has the units of the scores, however wide the front is just now.
            weights /= weights.sum(axis=1, keepdims=True)
        return weights

    def walk(self, climber: Climber, start: Solution, rng: np.random.Generator) -> Solution:
        temperature = self.options.temperature
        if temperature is None:
            temperature = _first_temperature(climber, start, rng)
        best = current = start
        idle_blocks = 0
        while idle_blocks < self.options.patience:
            idle_blocks += 1
            # To accept with probability exp(-loss / temperature) is to allow an exponential loss.
            for allowed_loss in temperature * rng.exponential(size=self.options.block):
                if self.evaluator.scorer.clock.expired:
                    return best
                neighbour = _random_neighbour(climber, current, rng)
                if climber.gain(current, neighbour) >= -allowed_loss:
                    current = neighbour
                    if climber.gain(best, current) > 0:
                        best = current
                        idle_blocks = 0
            temperature *= self.options.cooling
        return best


def _random_neighbour(climber: Climber, solution: Solution, rng: np.random.Generator) -> Solution:
    return climber.score(nni(solution.tree, 1, draw_seed(rng)), [solution])


def _first_temperature(climber: Climber, start: Solution, rng: np.random.Generator) -> float:
    """Draws one of the smaller losses by an NNI from the start, so that walks differ in heat."""
    losses = []
    for _ in range(_SAMPLED_NEIGHBOURS):
        gain = climber.gain(start, _random_neighbour(climber, start, rng))
        if gain < 0:
            losses.append(-gain)
    return float(np.quantile(losses or [0], rng.uniform(0, _HOTTEST_QUANTILE)))
