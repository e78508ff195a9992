"""Hill-climbing by SPR on a weighted sum of the objectives, with ways out of a local optimum."""

import os
from collections.abc import Sequence

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._search.scoring import Scorer
from moephylo._search.solution import Solution
from moephylo._trees.neighbourhood import DEPTH, PRUNE, Neighbourhood
from moephylo._trees.splits import adopt, changed_nodes, conflicts

_RADIUS = int(os.environ.get("RADIUS", 6))
_CHECKED_MOVES = 6  # estimates can err, so this many are scored before a tree counts as an optimum
_TRIALS_PER_NODE = float(os.environ.get("TPN", 3))
_NNI_BONUS = float(os.environ.get("NNIB", 0.4))
_MOST_COST = 8.0


def lowest(values: Floats, count: int) -> Ints:
    """The indices of the `count` lowest finite values, the lowest first."""
    indices = (
        np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))
    )
    indices = indices[np.isfinite(values[indices])]
    return indices[np.lexsort((indices, values[indices]))]


class Climber:
    """One task's climbs in one direction. Objectives of weight zero are not scored."""

    def __init__(self, scorer: Scorer, weights: Floats, rng: np.random.Generator) -> None:
        self._scorer, self._weights, self._rng = scorer, weights, rng
        self._wanted = weights > 0
        iterative = [index for index in scorer.iterative if self._wanted[index]]
        # The objective that tries moves for real; the others only set what each move costs.
        self._judge = max(iterative, key=lambda index: weights[index], default=None)
        self.evaluations = 0

    def score(self, tree: Parents, donors: Sequence[Solution]) -> Solution:
        self.evaluations += 1
        return self._scorer.score(tree, donors, self._wanted)

    def gain(self, old: Solution, new: Solution) -> float:
        """How much better the new one is, or zero if they differ by rounding alone."""
        weights = self._weights[self._wanted]
        gain = float(weights @ (old.scores - new.scores)[self._wanted])
        return (
            gain if abs(gain) > weights @ self._scorer.tolerances(old.scores)[self._wanted] else 0.0
        )

    def climb(self, point: Solution, active: Flags | None = None) -> Solution:
        """Move from the active nodes, then from those near a change, until nothing gains."""
        while not self._scorer.clock.expired:
            around = Neighbourhood.of(point.tree, _RADIUS, active)
            if len(around.moves) == 0:
                break
            nodes = (
                len(point.tree) // 2 if active is None else int(active[len(active) // 2 :].sum())
            )
            better = (
                self._step(point, around)
                if self._judge is None
                else self._judged_step(point, around, nodes)
            )
            if self.gain(point, better) <= 0:
                break
            point, active = better, changed_nodes(better.tree, point.tree, 1)
        return point

    def kicked(self, point: Solution) -> Parents:
        """A few rounds of moves, drawn from those that seem to cost least."""
        tree, taxa = point.tree, len(point.tree) // 2
        if self._judge is not None and self._rng.random() < float(os.environ.get("SHAKE", 0.5)):
            return self._scorer.iterative[self._judge].shake(tree, self._rng)
        for _ in range(self._rng.integers(1, 4)):
            around = Neighbourhood.of(tree, 3)
            cheapest = lowest(self._estimates(around), 2 * taxa)
            tree = around.after(self._rng.permutation(cheapest)[: 2 + taxa // 8])[0]
        return tree

    def fused(self, one: Solution, other: Solution) -> Solution:
        """The better tree, with each part that the other resolves better taken from it."""
        best, other = (other, one) if self.gain(one, other) >= 0 else (one, other)
        differences = conflicts(best.tree, other.tree)
        for index in range(len(differences) if len(differences) > 1 else 0):
            if self._scorer.clock.expired:
                break
            child = self.score(
                adopt(best.tree, other.tree, differences[index : index + 1]), [best, other]
            )
            if self.gain(best, child) > 0:
                best = child
        return best

    def _estimates(self, around: Neighbourhood, skipped: int | None = None) -> Floats:
        total = np.where(around.distinct, 0.0, np.inf)
        for index in np.flatnonzero(self._wanted).tolist():
            if index != skipped:
                total += self._weights[index] * self._scorer.objectives[index].estimate(around)
        return total

    def _step(self, point: Solution, around: Neighbourhood) -> Solution:
        """All promising moves at once; if that fails the better half, and at last single moves."""
        estimates = self._estimates(around)
        ranked = lowest(estimates, len(point.tree))
        batch = ranked[estimates[ranked] < 0]
        while len(batch) > 1:
            tree, made = around.after(batch)
            if self.gain(point, moved := self.score(tree, [point])) > 0:
                return moved
            batch = made[: len(made) // 2]
        for rank in range(min(_CHECKED_MOVES, len(ranked))):
            moved = self.score(around.after(ranked[rank : rank + 1])[0], [point])
            if self.gain(point, moved) > 0:
                return moved
        return point

    def _judged_step(self, point: Solution, around: Neighbourhood, nodes: int) -> Solution:
        """Let the iterative objective try the moves that look best."""
        assert self._judge is not None
        judge = self._scorer.iterative[self._judge]
        costs = self._estimates(around, self._judge) / self._weights[self._judge]
        guesses = judge.estimate(around)
        guesses += self._rng.exponential(2.0, len(guesses))
        guesses[(around.moves[:, DEPTH] == 1) & (guesses > 0)] *= _NNI_BONUS
        ranks = np.where(costs + np.minimum(guesses, 0) < _MOST_COST, costs + guesses, np.inf)
        chosen = lowest(ranks, int(_TRIALS_PER_NODE * nodes))
        # In the order of the tree, since each jump to a far branch costs a path of updates.
        chosen = chosen[np.argsort(around.moves[chosen, PRUNE] // 3, kind="stable")]
        self.evaluations += len(chosen)
        fit = judge.try_moves(point.fits[self._judge], around, chosen, costs[chosen])
        if fit is point.fits[self._judge]:
            return point
        return self._scorer.score(fit.tree, [point], self._wanted, {self._judge: fit})
