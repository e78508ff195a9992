"""The quartet score's own search: SPR climbs on exact gains, from shaken copies of a tree."""

import numpy as np

from moephylo._arrays import Flags, Parents
from moephylo._clock import Clock
from moephylo._effort import Effort
from moephylo._objectives.quartets.scoring import QuartetScorer, Subtrees
from moephylo._trees.moves.neighbourhood import Neighbourhood
from moephylo._trees.splits import adopt, changed_nodes, conflicts

_ROUNDING = 1e-11


class QuartetClimber:
    def __init__(
        self, scorer: QuartetScorer, effort: Effort, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._scorer, self._effort, self._rng, self._clock = scorer, effort, rng, clock
        self.evaluations = 0

    def explore(self, start: Parents) -> Parents:
        """A tree at least as good."""
        best = self._climbed(start)
        for _ in range(self._effort.quartets.rounds):
            if len(best) > 7 and not self._clock.expired:
                shaken = self._regrafted(self._shaken(best))
                best = self._fused(best, self._climbed(shaken, changed_nodes(shaken, best, 1)))
        return self._climbed(best)

    def _score(self, tree: Parents) -> float:
        self.evaluations += 1
        return self._scorer.score(tree)

    def _climbed(self, tree: Parents, active: Flags | None = None) -> Parents:
        while not self._clock.expired:
            moved = self._stepped(Neighbourhood.of(tree, self._effort.quartets.radius, active))
            if moved is tree:
                break
            tree, active = moved, changed_nodes(moved, tree, 1)
        return tree

    def _stepped(self, around: Neighbourhood, is_thorough: bool = False) -> Parents:
        """All moves that gain and do not cross; if together they lose, the better half of them."""
        gains, score = self._scorer.gains(around, is_thorough), self._score(around.tree)
        batch = np.flatnonzero(around.distinct & (gains > _ROUNDING * score))
        batch = batch[np.argsort(-gains[batch], kind="stable")]
        while len(batch):
            tree, made = around.after(batch)
            if self._score(tree) > score * (1 + _ROUNDING):
                return tree
            batch = made[: len(made) // 2]
        return around.tree

    def _shaken(self, tree: Parents) -> Parents:
        """Near moves that lose few of the quartets that they touch: where the genes are divided."""
        around, subtrees = Neighbourhood.of(tree, 2), Subtrees(tree)
        stake = np.minimum(subtrees.size, subtrees.taxa - subtrees.size)[around.moves[:, [0, 2]]]
        losses = -self._scorer.gains(around) / stake.prod(axis=1)
        ranked = np.argsort(np.where(around.distinct, losses, np.inf), kind="stable")
        cheapest = self._rng.permutation(ranked[: subtrees.taxa])
        return around.after(cheapest[: 2 + subtrees.taxa // 12])[0]

    def _regrafted(self, tree: Parents) -> Parents:
        """Try the subtrees at a few nodes in every place, for taxa that belong far away."""
        taxa, active = (len(tree) + 1) // 2, np.zeros(len(tree), bool)
        active[taxa + self._rng.permutation(taxa - 2)[: self._effort.quartets.far_nodes]] = True
        return self._stepped(Neighbourhood.of(tree, taxa, active), is_thorough=True)

    def _fused(self, best: Parents, other: Parents) -> Parents:
        """Regions in which two trees differ add up, so each is taken from the better."""
        keys, score = conflicts(best, other), self._score(best)
        is_better = [
            self._score(adopt(best, other, keys[k : k + 1])) >= score for k in range(len(keys))
        ]
        return adopt(best, other, keys[np.array(is_better, bool)])
