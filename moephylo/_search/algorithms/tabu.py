"""Tabu search by NNI: the best neighbour that restores no recently removed split."""

from collections import deque

import numpy as np

from moephylo._search.algorithms.rounds import WeightedWalks
from moephylo._search.local.climber import Climber, lowest
from moephylo._search.solution import Solution

_MOST_SCORED = 16  # neighbours in a step; on larger trees, those whose estimates are best


class Tabu(WeightedWalks):
    """Always moves on, even at a loss. A tabu neighbour is allowed only if it is a new best."""

    def walk(self, climber: Climber, start: Solution, rng: np.random.Generator) -> Solution:
        # Were the tenure always the same, every walk from one tree would be too.
        tenure = int(rng.integers(self.options.tenure // 2, 2 * self.options.tenure)) + 1
        tabu_splits: deque[int] = deque(maxlen=tenure)
        best = current = start
        idle_steps = 0
        while idle_steps < self.options.patience and not self.evaluator.scorer.clock.expired:
            splits = _splits_of(current)
            allowed = []
            for neighbour in self._neighbours(climber, current, rng):
                new_splits = _splits_of(neighbour) - splits
                if new_splits.isdisjoint(tabu_splits) or climber.gain(best, neighbour) > 0:
                    allowed.append(neighbour)
            if not allowed:
                break
            current = max(allowed, key=lambda neighbour: climber.gain(start, neighbour))
            tabu_splits.extend(splits - _splits_of(current))
            if climber.gain(best, current) > 0:
                best = current
                idle_steps = 0
            else:
                idle_steps += 1
        return best

    def _neighbours(
        self, climber: Climber, solution: Solution, rng: np.random.Generator
    ) -> list[Solution]:
        """Scores the most promising NNI neighbours, in a random order that later breaks ties."""
        around = self.evaluator.scorer.constraints.neighbourhood(solution.tree, radius=1)
        neighbours = []
        for move in rng.permutation(lowest(climber.estimates(around), _MOST_SCORED)):
            tree, _ = around.after(np.array([move]))
            neighbours.append(climber.score(tree, [solution]))
        return neighbours


def _splits_of(solution: Solution) -> set[int]:
    return set(solution.splits.tolist())
