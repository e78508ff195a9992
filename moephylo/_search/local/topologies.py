"""Each generation's local search on topologies: which climbs to make, as independent tasks."""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import compress, islice, takewhile
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._effort import LARGE_TREE
from moephylo._search.archive import spans_of
from moephylo._search.evaluation.evaluator import Evaluator
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.local.climber import Climber, lowest
from moephylo._search.local.pacing import Pacing
from moephylo._search.solution import Solution, topology_key
from moephylo._search.starts import randomised_tree
from moephylo._trees.splits import adopt, conflicts

CLIMBS = ("ends", "directions", "near_ends", "neighbours", "paths", "recombination")


class Found(NamedTuple):
    solutions: list[Solution]
    evaluations: int


Task = Callable[[np.random.Generator], Found]


def random_direction(objectives: int, rng: np.random.Generator) -> Floats:
    """Shares that lean toward the edges of the front, and leave no objective out."""
    return rng.dirichlet(np.full(objectives, 0.5)) + 1e-3


def run_tasks(evaluator: Evaluator, tasks: list[Task], rng: np.random.Generator) -> list[Found]:
    """Run tasks on threads and archive their trees, but none found past the evaluation budget."""

    def start(job: tuple[Task, np.random.Generator]) -> Found:
        is_late = evaluator.scorer.clock.expired or evaluator.remaining <= 0
        return Found([], 0) if is_late else job[0](job[1])

    solutions, spent = [], 0
    outcomes = evaluator.workers.map(start, zip(tasks, rng.spawn(len(tasks)), strict=True))
    for outcome in outcomes:
        spent += outcome.evaluations
        if spent <= evaluator.remaining:
            solutions += outcome.solutions
    evaluator.admit(solutions, evaluator.affordable(spent))
    return outcomes


def completed(evaluator: FittedEvaluator, points: list[Solution], climber: Climber) -> Found:
    """Score a climber's results under the objectives that it left out."""
    solutions: dict[bytes, Solution] = {}
    for point in points:
        tree = evaluator.scorer.constraints.enforced(point.tree)
        if (key := topology_key(tree)) not in evaluator.known and key not in solutions:
            if tree is point.tree:
                solutions[key] = evaluator.scorer.score(
                    tree, evaluator.archive.nearest(tree), fits=point.fits
                )
            else:
                solutions[key] = evaluator.scorer.score(
                    tree, [point, *evaluator.archive.nearest(tree)]
                )
    return Found(list(solutions.values()), climber.evaluations)


class LocalSearch:
    def __init__(self, evaluator: FittedEvaluator, climbs: Collection[str] = CLIMBS) -> None:
        self._climbs, self._effort = climbs, evaluator.scorer.effort
        self._evaluator, self._scorer, self._archive = (
            evaluator,
            evaluator.scorer,
            evaluator.archive,
        )
        self.pacing = Pacing(evaluator.scorer, evaluator.taxa)
        self._is_thorough = (
            not self._scorer.iterative and evaluator.taxa <= 2 * self._effort.middle.neighbour_nodes
        )
        # Slow tasks go first, so that no thread is left with one at the end.
        self._slowest_first = sorted(
            range(evaluator.objective_count), key=lambda k: k not in self._scorer.iterative
        )

    def climb_ends(self, rng: np.random.Generator) -> None:
        """Take each criterion's best tree to a local optimum."""
        if "ends" in self._climbs:
            tasks: list[Task] = [partial(self._end, index, False) for index in self._slowest_first]
            run_tasks(self._evaluator, tasks, rng)

    def improve(
        self, trees: Sequence[Parents], scores: Floats, rng: np.random.Generator
    ) -> list[Solution]:
        """One generation's work, given its offspring. Gives what it added to the archive."""
        several = self._evaluator.objective_count > 1
        first, working = self._slowest_first[0], self.pacing.working(len(self._archive.members))
        ends = [k for k in self._slowest_first if working[k] for _ in range(self._end_tasks(k))]
        by_kind: dict[str, list[Task]] = {"ends": [partial(self._end, k, True) for k in ends]}
        if len(trees) and working[-1]:
            count = self._effort.middle.direction_tasks if several else 1
            by_kind["directions"] = [partial(self._direction, trees, scores)] * count
        if several and (working[first] or working[-1]):
            by_kind["near_ends"] = [partial(self._near_end, first if rng.random() < 0.5 else None)]
        if several and working[-1]:
            by_kind["recombination"] = [self._recombined] * self._effort.middle.recombination_tasks
            by_kind["neighbours"] = [self._neighbours] * (
                self._effort.middle.thorough_neighbour_tasks
                if self._is_thorough
                else self._effort.middle.neighbour_tasks
            )
            by_kind["paths"] = [self._walk] * self._effort.middle.neighbour_tasks
        tasks = [task for kind, some in by_kind.items() if kind in self._climbs for task in some]
        before = set(self._archive.members)
        outcomes = run_tasks(self._evaluator, tasks, rng)
        if "ends" in self._climbs and self._evaluator.taxa <= LARGE_TREE:
            self._note_peaks(zip(ends, outcomes, strict=False))
        return [member for member in self._archive.members if member not in before]

    def _end_tasks(self, index: int) -> int:
        effort = self._effort
        if index in self._scorer.iterative:
            return (
                effort.ends.rugged_tasks
                if self.pacing.rugged[index]
                else effort.ends.likelihood_tasks
            )
        if self._evaluator.objective_count == 1:
            return effort.ends.tasks_if_alone
        if self._evaluator.taxa > LARGE_TREE:
            return 2 * effort.ends.other_tasks
        objective = self._scorer.objectives[index]
        is_on_distances = objective.offers.move_estimates and objective.offers.scores_lengths
        return effort.ends.distance_tasks if is_on_distances else effort.ends.other_tasks

    def _note_peaks(self, outcomes: Iterable[tuple[int, Found]]) -> None:
        best, (low, high) = self._archive.scores.min(axis=0), self._effort.ends.near_peak
        are_new = np.zeros(len(best), bool)
        for index, outcome in outcomes:
            losses = (one.scores[index] - best[index] for one in outcome.solutions)
            are_new[index] |= index in self._scorer.iterative and any(
                low < x < high for x in losses
            )
        self.pacing.note_peaks(are_new)

    def finish(self) -> None:
        """With fitted lengths nothing is left to do."""

    def _end(self, index: int, escape: bool, rng: np.random.Generator) -> Found:
        """Climb on one criterion from near its best tree, or from afresh, and fuse the two."""
        weights = np.eye(self._evaluator.objective_count)[index]
        climber, best = Climber(self._scorer, weights, rng), self._archive.best(weights, rng)
        restart = escape and rng.random() < self._effort.ends.restart_chance
        start = randomised_tree(self._evaluator.dataset, rng) if restart else None
        return completed(self._evaluator, climber.improved(best, start, escape), climber)

    def _direction(
        self, trees: Sequence[Parents], scores: Floats, rng: np.random.Generator
    ) -> Found:
        """Climb in a random direction from the child that is best in it."""
        shares = random_direction(self._evaluator.objective_count, rng)
        weights = shares / spans_of(self._archive.scores)
        climber, tree = Climber(self._scorer, weights, rng), trees[int((scores @ weights).argmin())]
        point = climber.climb(climber.score(tree, self._archive.nearest(tree)))
        return completed(
            self._evaluator, [point, climber.fused(self._archive.best(weights), point)], climber
        )

    def _near_end(self, index: int | None, rng: np.random.Generator) -> Found:
        """Climb from an end with a little weight on the other objectives.

        An end's own criterion leaves many branches free, and another program's tree, as good under
        that one, could otherwise beat it under the rest.
        """
        count = self._evaluator.objective_count
        shares = rng.dirichlet(np.ones(count)) * 10 ** rng.uniform(
            *self._effort.ends.tie_break_exponents
        )
        shares[rng.integers(count) if index is None else index] = 1
        weights = shares / spans_of(self._archive.scores)
        climber = Climber(self._scorer, weights, rng)
        return completed(self._evaluator, [climber.climb(self._archive.best(weights))], climber)

    def _neighbours(self, rng: np.random.Generator) -> Found:
        """Score those SPR neighbours of a front tree that promise to add most to the front."""
        front, taxa = self._archive.scores, self._evaluator.taxa
        member = self._archive.members[rng.integers(len(front))]
        active = np.zeros(len(member.tree), bool)
        active[taxa + rng.permutation(taxa - 2)[: self._effort.middle.neighbour_nodes]] = True
        around = self._scorer.constraints.neighbourhood(
            member.tree, taxa if self._is_thorough else self._effort.middle.neighbour_radius, active
        )
        spans = spans_of(front)
        guesses = np.array([objective.estimate(around) for objective in self._scorer.objectives])
        # How far each move is from being no worse than this tree, then from escaping all the front.
        gaps = np.where(around.distinct, (guesses / spans[:, None]).clip(min=0).sum(axis=0), np.inf)
        near = lowest(gaps, 20 * self._effort.middle.neighbours_scored)
        ranked = near[_most_promising_first(member.scores + guesses[:, near].T, front)]
        trees = (around.after(ranked[rank : rank + 1])[0] for rank in range(len(ranked)))
        return self._scored(trees, [member], self._effort.middle.neighbours_scored)

    def _walk(self, rng: np.random.Generator) -> Found:
        """Score trees on the way from one front tree to another."""
        start, end = (
            self._archive.members[row] for row in rng.integers(len(self._archive.members), size=2)
        )
        differences = rng.permutation(conflicts(start.tree, end.tree))
        stops = rng.permutation(np.arange(1, len(differences)))
        trees = (adopt(start.tree, end.tree, differences[:stop]) for stop in stops)
        return self._scored(trees, [start, end], self._effort.middle.path_steps)

    def _recombined(self, rng: np.random.Generator) -> Found:
        """Keep each parent's resolution where it is the better one.

        Regions that two trees resolve differently add nearly independently to every score. So
        once each is scored alone, the scores of all their mixes can be guessed.
        """
        front, known = self._archive.scores, self._evaluator.known
        weights = random_direction(self._evaluator.objective_count, rng) / spans_of(front)
        parents = [self._archive.best(weights), self._archive.members[rng.integers(len(front))]]
        one, other = (parent.tree for parent in parents)
        differences = conflicts(one, other)
        if len(differences) < 2:
            return Found([], 0)
        regions = np.array_split(differences, min(len(differences), self._effort.middle.regions))
        children = [
            self._scorer.constraints.enforced(adopt(one, other, region)) for region in regions
        ]
        singles = self._scored(children, parents, len(children)).solutions
        scores = ChainMap({single.key: single.scores for single in singles}, known)
        changes = [scores.get(topology_key(child), parents[0].scores) for child in children]
        mixes = np.arange(1 << len(regions))[:, None] >> np.arange(len(regions)) & 1
        mixes = mixes[mixes.sum(axis=1) > 1]
        guesses = parents[0].scores + mixes @ (np.array(changes) - parents[0].scores)
        trees = (
            adopt(one, other, np.concatenate([*compress(regions, mix)]))
            for mix in mixes[_most_promising_first(guesses, front, only_new=True)]
        )
        solutions = (
            singles + self._scored(trees, parents, self._effort.middle.mixes_scored).solutions
        )
        return Found(solutions, len(solutions))

    def _scored(self, trees: Iterable[Parents], donors: list[Solution], most: int) -> Found:
        unseen = (
            tree
            for tree in map(self._scorer.constraints.enforced, trees)
            if topology_key(tree) not in self._evaluator.known
        )
        in_time = takewhile(lambda _: not self._scorer.clock.expired, islice(unseen, most))
        solutions = [
            self._scorer.score_lazily(tree, donors, self._archive.scores) for tree in in_time
        ]
        return Found(solutions, len(solutions))


def _most_promising_first(guesses: Floats, front: Floats, only_new: bool = False) -> Ints:
    """Rows of guessed scores, by how far they lie from being dominated by the front."""
    leads = ((guesses[:, None, :] - front) / spans_of(front)).min(axis=2).max(axis=1)
    return np.argsort(leads, kind="stable")[: (leads < 0).sum() if only_new else None]
