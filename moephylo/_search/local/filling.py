"""Tasks that fill the gaps of a front with trees near its members, without climbing.

They reach trees that are the best under no weighted sum of the objectives.
"""

from collections import ChainMap
from collections.abc import Iterable
from itertools import compress, islice

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.local.climber import lowest
from moephylo._search.local.tasks import TaskResult, random_direction
from moephylo._search.solution import Solution, topology_key
from moephylo._trees.splits import adopt, conflicts

_SHORTLISTED_PER_SCORED = 20  # neighbours that are compared with the whole front


class FrontFilling:
    """Each public method is a task."""

    def __init__(self, evaluator: FittedEvaluator) -> None:
        self._evaluator = evaluator
        self._scorer = evaluator.scorer
        self._archive = evaluator.archive
        self._effort = evaluator.scorer.effort.middle
        # On a small tree under quick criteria, neighbours at any distance are affordable.
        is_small = evaluator.taxa <= 2 * self._effort.neighbour_nodes
        self.is_thorough = is_small and not self._scorer.likelihoods

    def neighbours(self, rng: np.random.Generator) -> TaskResult:
        """Scores those SPR neighbours of a front tree that promise to add most to the front."""
        front = self._archive.scores
        taxa = self._evaluator.taxa
        member = self._archive.members[rng.integers(len(front))]
        inner_nodes = taxa + rng.permutation(taxa - 2)
        active = np.zeros(len(member.tree), bool)
        active[inner_nodes[: self._effort.neighbour_nodes]] = True
        radius = taxa if self.is_thorough else self._effort.neighbour_radius
        around = self._scorer.constraints.neighbourhood(member.tree, radius, active)

        # [objective, move]: the estimated change in score.
        changes = np.array([objective.estimate(around) for objective in self._scorer.objectives])
        # Moves are shortlisted by what they lose against this tree, then ranked against the front.
        losses = (changes / spans_of(front)[:, None]).clip(min=0).sum(axis=0)
        losses = np.where(around.distinct, losses, np.inf)
        shortlist = lowest(losses, _SHORTLISTED_PER_SCORED * self._effort.neighbours_scored)
        guesses = member.scores + changes[:, shortlist].T
        ranked = shortlist[_most_promising_first(guesses, front)]
        trees = (around.after(ranked[rank : rank + 1])[0] for rank in range(len(ranked)))
        return self._score_unseen(trees, [member], self._effort.neighbours_scored)

    def path(self, rng: np.random.Generator) -> TaskResult:
        """Scores trees on the way from one front tree to another."""
        members = self._archive.members
        start, end = (members[row] for row in rng.integers(len(members), size=2))
        differences = rng.permutation(conflicts(start.tree, end.tree))
        stops = rng.permutation(np.arange(1, len(differences)))
        trees = (adopt(start.tree, end.tree, differences[:stop]) for stop in stops)
        return self._score_unseen(trees, [start, end], self._effort.path_steps)

    def recombination(self, rng: np.random.Generator) -> TaskResult:
        """Mixes two front trees, keeping each one's resolution where it is the better.

        Regions that two trees resolve differently add nearly independently to every score. So
        once each is scored alone, the scores of all their mixes can be guessed.
        """
        front = self._archive.scores
        weights = random_direction(self._evaluator.objective_count, rng) / spans_of(front)
        first = self._archive.best(weights)
        second = self._archive.members[rng.integers(len(front))]
        parents = [first, second]
        differences = conflicts(first.tree, second.tree)
        if len(differences) < 2:
            return TaskResult([], 0)
        regions = np.array_split(differences, min(len(differences), self._effort.regions))

        # Each of these children is the first parent with one region of the second.
        enforced = self._scorer.constraints.enforced
        children = [enforced(adopt(first.tree, second.tree, region)) for region in regions]
        singles = self._score_unseen(children, parents, len(children)).solutions
        known = ChainMap({single.key: single.scores for single in singles}, self._evaluator.known)
        child_scores = [known.get(topology_key(child), first.scores) for child in children]
        changes = np.array(child_scores) - first.scores  # [region, objective]

        mixes = _mixes_of(len(regions))
        guesses = first.scores + mixes @ changes
        promising = mixes[_most_promising_first(guesses, front, only_new=True)]
        trees = (
            adopt(first.tree, second.tree, np.concatenate(list(compress(regions, mix))))
            for mix in promising
        )
        mixed = self._score_unseen(trees, parents, self._effort.mixes_scored).solutions
        solutions = singles + mixed
        return TaskResult(solutions, len(solutions))

    def _score_unseen(
        self, trees: Iterable[Parents], donors: list[Solution], most: int
    ) -> TaskResult:
        """Scores the first `most` trees that have no score yet. Later ones are never built."""
        allowed = map(self._scorer.constraints.enforced, trees)
        unseen = (tree for tree in allowed if topology_key(tree) not in self._evaluator.known)
        solutions = []
        for tree in islice(unseen, most):
            if self._scorer.clock.expired:
                break
            solutions.append(self._scorer.score_lazily(tree, donors, self._archive.scores))
        return TaskResult(solutions, len(solutions))


def _mixes_of(regions: int) -> Ints:
    """Returns [mix, region]: every choice of two regions or more, as ones and zeros."""
    numbers = np.arange(2**regions)
    bits = (numbers[:, None] >> np.arange(regions)) & 1
    mixes: Ints = bits[bits.sum(axis=1) > 1]
    return mixes


def _most_promising_first(guesses: Floats, front: Floats, only_new: bool = False) -> Ints:
    """Orders rows of guessed scores by how far they lie from being dominated by the front.

    With `only_new`, the rows that the front does dominate are left out.
    """
    gaps = (guesses[:, None, :] - front) / spans_of(front)  # [guess, member, objective]
    # A margin is negative if the guess beats every member under some objective.
    margins = gaps.min(axis=2).max(axis=1)
    order = np.argsort(margins, kind="stable")
    if only_new:
        return order[: (margins < 0).sum()]
    return order
