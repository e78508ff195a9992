"""The quartet score's own search: SPR climbs on exact gains, from shaken copies of a tree."""

import numpy as np

from moephylo._arrays import Flags, Parents
from moephylo._clock import Clock
from moephylo._effort import Effort
from moephylo._objectives.quartets.scoring import QuartetScorer
from moephylo._objectives.quartets.subtrees import Subtrees
from moephylo._trees.moves.neighbourhood import PRUNE, TARGET, Neighbourhood
from moephylo._trees.splits import adopt, changed_nodes, conflicts

_ROUNDING = 1e-11  # of the score: a smaller gain is none
_FEWEST_TAXA_TO_SHAKE = 5
_SHAKE_RADIUS = 2  # nodes, of the moves that shake a tree
_LEAST_SHAKING_MOVES = 2
_TAXA_PER_SHAKING_MOVE = 12  # for each so many taxa, a shake makes one more move


class QuartetClimber:
    """One task's search. `evaluations` counts the trees that it has scored."""

    def __init__(
        self, scorer: QuartetScorer, effort: Effort, rng: np.random.Generator, clock: Clock
    ) -> None:
        self._scorer = scorer
        self._effort = effort.quartets
        self._rng = rng
        self._clock = clock
        self.evaluations = 0

    def explore(self, start: Parents) -> Parents:
        """Return a tree that is at least as good as the start."""
        taxa = (len(start) + 1) // 2
        best = self._climbed(start)
        for _ in range(self._effort.rounds):
            if taxa >= _FEWEST_TAXA_TO_SHAKE and not self._clock.expired:
                shaken = self._regrafted(self._shaken(best))
                climbed = self._climbed(shaken, changed_nodes(shaken, best, 1))
                best = self._fused(best, climbed)
        return self._climbed(best)

    def _score(self, tree: Parents) -> float:
        self.evaluations += 1
        return self._scorer.score(tree)

    def _climbed(self, tree: Parents, active: Flags | None = None) -> Parents:
        """Climb to an optimum: first from the active nodes, then from those near each change."""
        while not self._clock.expired:
            moved = self._stepped(Neighbourhood.of(tree, self._effort.radius, active))
            if moved is tree:
                break
            active = changed_nodes(moved, tree, 1)
            tree = moved
        return tree

    def _stepped(self, around: Neighbourhood, is_thorough: bool = False) -> Parents:
        """Make all moves that gain and do not cross; if together they lose, their better half."""
        gains = self._scorer.gains(around, is_thorough)
        score = self._score(around.tree)
        batch = np.flatnonzero(around.distinct & (gains > _ROUNDING * score))
        batch = batch[np.argsort(-gains[batch], kind="stable")]
        while len(batch):
            tree, made = around.after(batch)
            if self._score(tree) > score * (1 + _ROUNDING):
                return tree
            batch = made[: len(made) // 2]
        return around.tree

    def _shaken(self, tree: Parents) -> Parents:
        """Make near moves that lose few of the quartets they touch: there the genes are divided."""
        around = Neighbourhood.of(tree, _SHAKE_RADIUS)
        subtrees = Subtrees(tree)
        smaller_side = np.minimum(subtrees.size, subtrees.taxa - subtrees.size)  # by slot
        at_stake = smaller_side[around.moves[:, PRUNE]] * smaller_side[around.moves[:, TARGET]]
        losses = -self._scorer.gains(around) / at_stake

        ranked = np.argsort(np.where(around.distinct, losses, np.inf), kind="stable")
        cheapest = self._rng.permutation(ranked[: subtrees.taxa])
        count = _LEAST_SHAKING_MOVES + subtrees.taxa // _TAXA_PER_SHAKING_MOVE
        shaken, _ = around.after(cheapest[:count])
        return shaken

    def _regrafted(self, tree: Parents) -> Parents:
        """Try the subtrees at a few nodes in every place, for taxa that belong far away."""
        taxa = (len(tree) + 1) // 2
        inner_nodes = taxa + self._rng.permutation(taxa - 2)
        active = np.zeros(len(tree), bool)
        active[inner_nodes[: self._effort.far_nodes]] = True
        return self._stepped(Neighbourhood.of(tree, taxa, active), is_thorough=True)

    def _fused(self, best: Parents, rival: Parents) -> Parents:
        """Regions in which two trees differ add up, so take each from the tree that is better."""
        regions = conflicts(best, rival)
        score = self._score(best)
        is_adopted = np.zeros(len(regions), bool)
        for index in range(len(regions)):
            mixed = adopt(best, rival, regions[index : index + 1])
            is_adopted[index] = self._score(mixed) >= score
        return adopt(best, rival, regions[is_adopted])
