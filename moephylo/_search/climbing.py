"""Hill-climbing by SPR on a weighted sum of the objectives, with ways out of a local optimum."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._search.scoring import Scorer
from moephylo._search.solution import Solution
from moephylo._trees.mutations import draw_seed, spr
from moephylo._trees.neighbourhood import PRUNE, Neighbourhood
from moephylo._trees.splits import adopt, changed_nodes, conflicts

_RADIUS = 6
_CHECKED_MOVES = 6  # estimates can err, so this many are scored before a tree counts as an optimum
_TRIALS_PER_NODE = 6  # of the moves that look best, for the iterative objective to try
_MOST_FUSION_TRIALS = 40  # on large trees, neighbouring differences are tried together
_SHAKE_CHANCE, _DRIFT_CHANCE = 0.5, 0.3
# Drifting tries far more moves than a climb, and keeps those that lose about _DRIFT or less.
_DRIFT, _DRIFT_RADIUS, _DRIFT_TRIALS_PER_NODE = 0.5, 3, 24
_RESEATED, _RESEAT_RADIUS = 2, 8
_WANDERING_REACHES, _WANDERS_PER_NODE = (1, 1, 3, 8), 3
_MOST_COST = 3.0  # log units that a move may lose by the other objectives, beyond its likely gain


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
        wanted = compress(scorer.objectives, self._wanted)
        self._is_blind = not all(objective.estimates_moves for objective in wanted)
        self.evaluations = 0

    def score(self, tree: Parents, donors: Sequence[Solution]) -> Solution:
        self.evaluations += 1
        return self._scorer.score(self._scorer.rules.constrained(tree), donors, self._wanted)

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
            around = self._scorer.rules.neighbourhood(point.tree, _RADIUS, active)
            if len(around.moves) == 0:
                break
            nodes = (
                len(point.tree) // 2 if active is None else int(active[len(active) // 2 :].sum())
            )
            better = (
                self._step(point, around)
                if self._judge is None
                else self._judged_step(point, around, _TRIALS_PER_NODE * nodes)
            )
            if self.gain(point, better) <= 0:
                break
            point, active = better, changed_nodes(better.tree, point.tree, 1)
        return point

    def improved(
        self, best: Solution, start: Parents | None = None, escape: bool = True
    ) -> list[Solution]:
        """A local optimum, and its fusion with `best`.

        It is reached from `start`, or else from `best`, which is kicked first if it is to `escape`.
        """
        wanted = np.flatnonzero(self._wanted).tolist()
        tree, explored = best.tree if start is None else start, None
        if len(wanted) == 1 and not self._scorer.rules.is_constrained:
            explored = self._scorer.objectives[wanted[0]].explore(
                tree, self._rng, self._scorer.clock
            )
        if explored is not None:
            point = self.score(explored[0], [best])
            self.evaluations += explored[1]
        elif start is not None or not escape:
            point = self.climb(self.score(tree, [best]))
        else:
            point = self._reseated(best)
            if self.gain(best, point) <= 0:
                point = self.score(self.kicked(best), [best])
            point = self.climb(point, changed_nodes(point.tree, best.tree, 1))
        return [point, self.fused(best, point)]

    def _reseated(self, point: Solution) -> Solution:
        """Try a few subtrees on long branches in every place, whatever the estimates say.

        Those come from parsimony, which holds long branches together.
        """
        if self._judge is None:
            return point
        tree, lengths = point.tree, point.fits[self._judge].lengths
        # The least of these is each branch's with a chance that follows its length squared.
        draws = self._rng.exponential(size=len(tree) - 2) / lengths[1:-1] ** 2
        stems, active = 1 + lowest(draws, _RESEATED), np.zeros(len(tree), bool)
        active[stems] = active[tree[stems]] = True
        around = self._scorer.rules.neighbourhood(tree, _RESEAT_RADIUS, active)
        chosen = np.flatnonzero(around.distinct & np.isin(around.stems, stems))
        costs = self.estimates(around, self._judge)[chosen] / self._weights[self._judge]
        return self._tried(point, around, chosen, costs)

    def kicked(self, point: Solution) -> Parents:
        """The iterative objective's shake, a drift, or a few rounds of moves that seem cheap."""
        tree, taxa = point.tree, len(point.tree) // 2
        if self._judge is not None:
            draw = self._rng.random()
            if draw < _SHAKE_CHANCE:
                return self._scorer.iterative[self._judge].shake(tree, self._rng)
            if draw < _SHAKE_CHANCE + _DRIFT_CHANCE:
                around = self._scorer.rules.neighbourhood(tree, _DRIFT_RADIUS)
                return self._judged_step(point, around, _DRIFT_TRIALS_PER_NODE * taxa, _DRIFT).tree
        for _ in range(self._rng.integers(1, 4)):
            around = self._scorer.rules.neighbourhood(tree, 3)
            cheapest = lowest(self.estimates(around), 2 * taxa)
            tree = around.after(self._rng.permutation(cheapest)[: 2 + taxa // 8])[0]
        return tree

    def fused(self, one: Solution, other: Solution) -> Solution:
        """The better tree, with each part that the other resolves better taken from it."""
        best, other = (other, one) if self.gain(one, other) >= 0 else (one, other)
        differences = conflicts(best.tree, other.tree)
        if len(differences) < 2:
            return best
        for part in np.array_split(differences, min(len(differences), _MOST_FUSION_TRIALS)):
            if self._scorer.clock.expired:
                break
            child = self.score(adopt(best.tree, other.tree, part), [best, other])
            if self.gain(best, child) > 0:
                best = child
        return best

    def estimates(self, around: Neighbourhood, skipped: int | None = None) -> Floats:
        total = np.where(around.distinct, 0.0, np.inf)
        for index in np.flatnonzero(self._wanted).tolist():
            if index != skipped:
                total += self._weights[index] * self._scorer.objectives[index].estimate(around)
        return total

    def _step(self, point: Solution, around: Neighbourhood) -> Solution:
        """All promising moves at once; if that fails the better half, and at last single moves."""
        estimates = self.estimates(around)
        if self._is_blind and not estimates[around.distinct].any():
            return self._wander(point)
        ranked = lowest(estimates, len(point.tree))
        batch = ranked[estimates[ranked] < 0]
        while len(batch) > 1:
            tree, made = around.after(batch)
            if self.gain(point, moved := self.score(tree, [point])) > 0:
                return moved
            batch = made[: len(made) // 2]
        checked = len(point.tree) if self._is_blind else _CHECKED_MOVES
        for rank in range(min(checked, len(ranked))):
            moved = self.score(around.after(ranked[rank : rank + 1])[0], [point])
            if self.gain(point, moved) > 0:
                return moved
        return point

    def _wander(self, point: Solution) -> Solution:
        """With nothing to rank moves by: random ones, keeping ties so as to cross plateaus."""
        here = point
        for reach in self._rng.choice(_WANDERING_REACHES, _WANDERS_PER_NODE * len(point.tree)):
            if self._scorer.clock.expired:
                break
            moved = self.score(spr(here.tree, int(reach), draw_seed(self._rng)), [here])
            if self.gain(point, moved) > 0:
                return moved
            here = moved if self.gain(point, moved) == 0 else here
        return point

    def _judged_step(
        self, point: Solution, around: Neighbourhood, trials: int, slack: float = 0.0
    ) -> Solution:
        """Let the iterative objective try the moves that look best, each with some `slack`."""
        assert self._judge is not None
        judge = self._scorer.iterative[self._judge]
        costs = self.estimates(around, self._judge) / self._weights[self._judge]
        guesses = judge.estimate(around)
        guesses += self._rng.exponential(2.0, len(guesses))
        ranks = np.where(costs + np.minimum(guesses, 0) < _MOST_COST, costs + guesses, np.inf)
        chosen = lowest(ranks, trials)
        # In the order of the tree, since each jump to a far branch costs a path of updates.
        chosen = chosen[np.argsort(around.moves[chosen, PRUNE] // 3, kind="stable")]
        costs = costs[chosen] - slack * self._rng.exponential(size=len(chosen))
        return self._tried(point, around, chosen, costs)

    def _tried(
        self, point: Solution, around: Neighbourhood, chosen: Ints, costs: Floats
    ) -> Solution:
        assert self._judge is not None
        self.evaluations += len(chosen)
        judge = self._scorer.iterative[self._judge]
        fit = judge.try_moves(point.fits[self._judge], around, chosen, costs)
        if fit is point.fits[self._judge] or not self._scorer.rules.obeyed_by(fit.tree):
            return point
        return self._scorer.score(fit.tree, [point], self._wanted, {self._judge: fit})
