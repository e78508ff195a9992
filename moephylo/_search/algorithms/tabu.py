"""Tabu search by NNI: the best neighbour that restores no recently removed split."""

from collections import deque

import numpy as np

from moephylo._search.algorithms.rounds import WeightedWalks
from moephylo._search.local.climber import Climber, lowest
from moephylo._search.solution import Solution

_MOST_SCORED = 16  # neighbours in a step; on larger trees, those whose estimates are best


class Tabu(WeightedWalks):
    def walk(self, climber: Climber, start: Solution, rng: np.random.Generator) -> Solution:
        scorer = self.evaluator.scorer
        # Were the tenure always the same, every walk from one tree would be too.
        removed: deque[int] = deque(
            maxlen=int(rng.integers(self.options.tenure // 2, 2 * self.options.tenure)) + 1
        )
        best = point = start
        idle_steps = 0
        while idle_steps < self.options.patience and not scorer.clock.expired:
            around, held = (
                scorer.constraints.neighbourhood(point.tree, 1),
                set(point.splits.tolist()),
            )
            moves = rng.permutation(lowest(climber.estimates(around), _MOST_SCORED))
            neighbours = [
                climber.score(around.after(np.array([move]))[0], [point]) for move in moves
            ]
            allowed = [
                neighbour
                for neighbour in neighbours
                if (set(neighbour.splits.tolist()) - held).isdisjoint(removed)
                or climber.gain(best, neighbour) > 0
            ]
            if not allowed:
                break
            point = max(allowed, key=lambda neighbour: climber.gain(start, neighbour))
            removed.extend(held - set(point.splits.tolist()))
            best, idle_steps = (
                (point, 0) if climber.gain(best, point) > 0 else (best, idle_steps + 1)
            )
        return best
