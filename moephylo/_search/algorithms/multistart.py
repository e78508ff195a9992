"""The multi-start method for parsimony (Viana 2007): recombine, then swap and rotate subtrees."""

from typing import Any

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.clustering import clustered
from moephylo._errors import MoephyloError
from moephylo._search.algorithms.rounds import RoundByRound
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.starts import noisy_distances
from moephylo._search.state import State, checked_trees
from moephylo._trees.moves.mutations import draw_seed
from moephylo._trees.moves.recombination import parent_vector_child
from moephylo._trees.topology import canonical, random_tree

_PAIRED_SHARE = 0.6  # of the first trees pair similar taxa; the others are random
_IMPROVED = 4  # trees in a round, each a task
_NOISE = 0.2  # the standard deviation of the noise in a distance's logarithm
_SUBTREES_EXCHANGED = (2, 3)  # first swaps of two subtrees, then rotations of three


class Multistart(RoundByRound):
    """Keeps a population of trees, the shortest first, and improves its best children."""

    def __init__(self, evaluator: FittedEvaluator, options: Any, rng: np.random.Generator) -> None:
        super().__init__(evaluator, options, rng)
        scorer = evaluator.scorer
        objective, *others = scorer.objectives
        if others or objective.packed_characters is None or scorer.constraints.has_constraint_tree:
            raise MoephyloError(
                "multistart is for parsimony alone, with equal costs, small whole weights and no "
                "constraint. Give "
                "--objectives parsimony on characters, or use nsga2, annealing, tabu or exact."
            )
        self._characters = objective.packed_characters
        self._trees: list[Parents] = []

    def generation(self) -> None:
        population = self._trees or self._first_population()
        children = self._shortest_first(self._new_children(population))
        # One new start in each round keeps the population from becoming one tree.
        chosen = [self._paired_start(), *children[: _IMPROVED - 1]]
        improved = self._improved_within_budget(chosen)
        self.evaluator.scores_of(improved)
        self._trees = self._shortest_first([*improved, *population])[: self.options.population]

    @property
    def population_size(self) -> int:
        return len(self._trees)

    def state(self) -> State:
        return super().state() | {"trees": np.array(self._trees)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._trees = list(checked_trees(state["trees"], self.evaluator.taxa))

    def _first_population(self) -> list[Parents]:
        size = self.options.population
        trees = []
        for index in range(size):
            if index < _PAIRED_SHARE * size:
                trees.append(self._paired_start())
            else:
                trees.append(random_tree(self.evaluator.taxa, self.rng))
        return trees

    def _paired_start(self) -> Parents:
        """Pairs similar taxa, by UPGMA on noisy distances."""
        distances = noisy_distances(self.evaluator.dataset.distances.values, _NOISE, self.rng)
        tree, _ = clustered(distances, "upgma")
        return canonical(tree)

    def _new_children(self, population: list[Parents]) -> list[Parents]:
        """Crosses random pairs of the better half. A child keeps the splits its parents share."""
        better_half = max(2, len(population) // 2)
        pairs = [
            self.rng.permutation(better_half)[:2] % len(population)
            for _ in range(self.options.population)
        ]
        children = []
        for first, second in pairs:
            child = parent_vector_child(population[first], population[second], draw_seed(self.rng))
            if not any((child == tree).all() for tree in population):
                children.append(child)
        return children

    def _shortest_first(self, trees: list[Parents]) -> list[Parents]:
        """Sorts trees by their parsimony score, and drops repeats."""
        distinct = {tree.tobytes(): tree for tree in trees}
        return sorted(distinct.values(), key=self._characters.steps)

    def _improved_within_budget(self, trees: list[Parents]) -> list[Parents]:
        """Improves the trees on threads, and drops any result that the budget did not cover."""
        evaluator = self.evaluator
        jobs = zip(trees, self.rng.spawn(len(trees)), strict=True)
        improved = []
        for tree, evaluations in evaluator.workers.map(lambda job: self._improved(*job), jobs):
            if evaluations < evaluator.evaluations_left:
                improved.append(tree)
            evaluator.admit([], evaluator.affordable(evaluations))
        return improved

    def _improved(self, tree: Parents, rng: np.random.Generator) -> tuple[Parents, int]:
        """Returns a tree that is no longer, and the number of trees scored on the way."""
        evaluations = 0
        for subtrees in _SUBTREES_EXCHANGED:
            if not self.evaluator.scorer.clock.expired:
                tree, tries = self._characters.exchange(tree, subtrees, rng)
                evaluations += tries
        return tree, evaluations
