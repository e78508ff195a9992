"""Hill-climbing by SPR on a weighted sum of the objectives, with ways out of a local optimum."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._effort import LARGE_TREE
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.solution import Solution
from moephylo._trees.moves.mutations import draw_seed, spr
from moephylo._trees.moves.neighbourhood import PRUNE, Neighbourhood
from moephylo._trees.splits import adopt, changed_nodes, conflicts


def lowest(values: Floats, count: int) -> Ints:
    """The indices of the `count` lowest finite values, the lowest first."""
    indices = (
        np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))
    )
    indices = indices[np.isfinite(values[indices])]
    return indices[np.lexsort((indices, values[indices]))]


class Climber:
    """Climbs on one weighted sum of the objectives. Those of weight zero are not scored."""

    def __init__(self, scorer: Scorer, weights: Floats, rng: np.random.Generator) -> None:
        self._scorer, self._weights, self._rng = scorer, weights, rng
        self._effort, self._wanted = scorer.effort, weights > 0
        iterative = [index for index in scorer.iterative if self._wanted[index]]
        # The objective that tries moves for real; the others only set what each move costs.
        self._iterative = max(iterative, key=lambda index: weights[index], default=None)
        wanted = compress(scorer.objectives, self._wanted)
        self._is_blind = not all(objective.offers.move_estimates for objective in wanted)
        self.evaluations = 0

    def score(self, tree: Parents, donors: Sequence[Solution]) -> Solution:
        self.evaluations += 1
        return self._scorer.score(
            self._scorer.constraints.made_compatible(tree), donors, self._wanted
        )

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
            around = self._scorer.constraints.neighbourhood(
                point.tree, self._effort.climb.radius, active
            )
            if len(around.moves) == 0:
                break
            nodes = (
                len(point.tree) // 2 if active is None else int(active[len(active) // 2 :].sum())
            )
            better = (
                self._step(point, around)
                if self._iterative is None
                else self._lazy_spr_step(point, around, self._effort.climb.trials_per_node * nodes)
            )
            if self.gain(point, better) <= 0:
                break
            point, active = better, changed_nodes(better.tree, point.tree, 1)
        return point

    def improved(
        self, best: Solution, start: Parents | None = None, escape: bool = True
    ) -> list[Solution]:
        """A local optimum, and its fusion with `best`.

        It is reached from `start`, or else from `best`, perturbed first if it is to `escape`.
        """
        wanted = np.flatnonzero(self._wanted).tolist()
        tree, explored = best.tree if start is None else start, None
        if len(wanted) == 1 and not self._scorer.constraints.has_constraint_tree:
            explored = self._scorer.objectives[wanted[0]].explore(
                tree, self._rng, self._scorer.clock
            )
        if explored is not None:
            point = self.score(explored[0], [best])
            self.evaluations += explored[1]
        elif start is not None or not escape:
            point = self.climb(self.score(tree, [best]))
        else:
            point = self._long_branches_moved(best)
            if self.gain(best, point) <= 0:
                point = self.perturbed(best)
            point = self.climb(point, changed_nodes(point.tree, best.tree, 1))
        return [point, self.fused(best, point)]

    def _long_branches_moved(self, point: Solution) -> Solution:
        """Try a few subtrees on long branches in every place, whatever the estimates say.

        Those come from parsimony, which holds long branches together.
        """
        if self._iterative is None:
            return point
        tree, lengths = point.tree, point.fits[self._iterative].lengths
        # The least of these is each branch's with a chance that follows its length squared.
        draws = self._rng.exponential(size=len(tree) - 2) / lengths[1:-1] ** 2
        stems, active = (
            1 + lowest(draws, self._effort.escape.long_branches),
            np.zeros(len(tree), bool),
        )
        active[stems] = active[tree[stems]] = True
        around = self._scorer.constraints.neighbourhood(
            tree, self._effort.escape.long_branch_radius, active
        )
        chosen = np.flatnonzero(around.distinct & np.isin(around.stems, stems))
        costs = self.estimates(around, self._iterative)[chosen] / self._weights[self._iterative]
        return self._tried(point, around, chosen, costs)

    def perturbed(self, point: Solution) -> Solution:
        """A tree off this local optimum: by the ratchet, by drifting, or by cheap random moves."""
        tree, taxa = point.tree, len(point.tree) // 2
        if self._iterative is not None:
            draw, ratchet_chance = self._rng.random(), self._effort.escape.ratchet_chance
            if taxa >= LARGE_TREE:
                ratchet_chance = self._effort.escape.large_tree_ratchet_chance
            if draw < ratchet_chance:
                return self.score(
                    self._scorer.iterative[self._iterative].perturb(tree, self._rng), [point]
                )
            if draw < ratchet_chance + self._effort.escape.drift_chance:
                return self._drifted(point)
        for _ in range(self._rng.integers(1, 4)):
            around = self._scorer.constraints.neighbourhood(tree, 3)
            cheapest = lowest(self.estimates(around), 2 * taxa)
            tree = around.after(self._rng.permutation(cheapest)[: 2 + taxa // 8])[0]
        return self.score(tree, [point])

    def _drifted(self, start: Solution) -> Solution:
        """Rounds of NNIs that may lose a little, until the tree is better than at the start."""
        point, active, loss = start, None, self._rng.uniform(*self._effort.escape.drift_losses)
        is_small = len(start.tree) // 2 < LARGE_TREE
        for _ in range(self._effort.escape.drift_rounds[is_small]):
            around = self._scorer.constraints.neighbourhood(point.tree, 1, active)
            point = self._lazy_spr_step(point, around, len(around.moves), loss)
            if not is_small:  # only where it has left the start: most of a large tree is firm
                active = changed_nodes(point.tree, start.tree, 1)
            if self.gain(start, point) > 0 or self._scorer.clock.expired:
                break
        return point

    def fused(self, one: Solution, other: Solution) -> Solution:
        """The better tree, with each part that the other resolves better taken from it."""
        best, other = (other, one) if self.gain(one, other) >= 0 else (one, other)
        differences = conflicts(best.tree, other.tree)
        if len(differences) < 2:
            return best
        for part in np.array_split(
            differences, min(len(differences), self._effort.climb.fusion_trials)
        ):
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
        checked = len(point.tree) if self._is_blind else self._effort.climb.checked_moves
        for rank in range(min(checked, len(ranked))):
            moved = self.score(around.after(ranked[rank : rank + 1])[0], [point])
            if self.gain(point, moved) > 0:
                return moved
        return point

    def _wander(self, point: Solution) -> Solution:
        """With nothing to rank moves by: random ones, keeping ties so as to cross plateaus."""
        here = point
        for reach in self._rng.choice(
            self._effort.climb.blind_radii,
            self._effort.climb.blind_moves_per_node * len(point.tree),
        ):
            if self._scorer.clock.expired:
                break
            moved = self.score(spr(here.tree, int(reach), draw_seed(self._rng)), [here])
            if self.gain(point, moved) > 0:
                return moved
            here = moved if self.gain(point, moved) == 0 else here
        return point

    def _lazy_spr_step(
        self, point: Solution, around: Neighbourhood, trials: int, slack: float = 0.0
    ) -> Solution:
        """Let the iterative objective try the moves that look best, each with some `slack`."""
        assert self._iterative is not None
        iterative = self._scorer.iterative[self._iterative]
        costs = self.estimates(around, self._iterative) / self._weights[self._iterative]
        guesses = iterative.estimate(around)
        guesses += self._rng.exponential(2.0, len(guesses))
        ranks = np.where(
            costs + np.minimum(guesses, 0) < self._effort.climb.most_cost, costs + guesses, np.inf
        )
        chosen = lowest(ranks, trials)
        # In the order of the tree, since each jump to a far branch costs a path of updates.
        chosen = chosen[np.argsort(around.moves[chosen, PRUNE] // 3, kind="stable")]
        costs = costs[chosen] - slack * self._rng.exponential(size=len(chosen))
        return self._tried(point, around, chosen, costs)

    def _tried(
        self, point: Solution, around: Neighbourhood, chosen: Ints, costs: Floats
    ) -> Solution:
        assert self._iterative is not None
        self.evaluations += len(chosen)
        iterative = self._scorer.iterative[self._iterative]
        fit = iterative.try_moves(point.fits[self._iterative], around, chosen, costs)
        if fit is point.fits[self._iterative] or not self._scorer.constraints.is_compatible(
            fit.tree
        ):
            return point
        return self._scorer.score(fit.tree, [point], self._wanted, {self._iterative: fit})
