"""The multi-start method for parsimony (Viana 2007): recombine, then swap and rotate subtrees."""

from typing import Any

import numpy as np

from moephylo._arrays import Parents
from moephylo._builders.clustering import clustered
from moephylo._errors import MoephyloError
from moephylo._search.algorithms.rounds import RoundByRound
from moephylo._search.evaluation.fitted_lengths import FittedEvaluator
from moephylo._search.state import State, checked_trees
from moephylo._trees.moves.mutations import draw_seed
from moephylo._trees.moves.recombination import parent_vector_child
from moephylo._trees.topology import canonical, random_tree

_PAIRED_SHARE = 0.6
_IMPROVED = 4  # children in a round, each a task
_NOISE = 0.2


class Multistart(RoundByRound):
    def __init__(self, evaluator: FittedEvaluator, options: Any, rng: np.random.Generator) -> None:
        super().__init__(evaluator, options, rng)
        objective, *others = self.evaluator.scorer.objectives
        if (
            others
            or objective.packed_characters is None
            or self.evaluator.scorer.constraints.has_constraint_tree
        ):
            raise MoephyloError(
                "multistart is for parsimony alone, with equal costs, small whole weights and no "
                "constraint. Give "
                "--objectives parsimony on characters, or use nsga2, annealing, tabu or exact."
            )
        self._characters = objective.packed_characters
        self._trees: list[Parents] = []

    def generation(self) -> None:
        rng, size = self.rng, self.options.population
        trees = self._trees or [self._start(index < _PAIRED_SHARE * size) for index in range(size)]
        # Any two of the better half. Their child keeps the splits that they share.
        pairs = [rng.permutation(max(2, len(trees) // 2))[:2] % len(trees) for _ in range(size)]
        children = [parent_vector_child(trees[a], trees[b], draw_seed(rng)) for a, b in pairs]
        best = self._ranked(
            [child for child in children if not any((child == tree).all() for tree in trees)]
        )
        # One start anew in each round keeps the population from becoming one tree.
        chosen = [self._start(paired=True), *best[: _IMPROVED - 1]]
        jobs = zip(chosen, rng.spawn(len(chosen)), strict=True)
        improved = []
        for tree, tries in self.evaluator.workers.map(lambda job: self._improved(*job), jobs):
            improved += [tree] * (tries < self.evaluator.remaining)
            self.evaluator.admit([], self.evaluator.affordable(tries))
        self.evaluator.scores_of(improved)
        self._trees = self._ranked([*improved, *trees])[:size]

    @property
    def population_size(self) -> int:
        return len(self._trees)

    def state(self) -> State:
        return super().state() | {"trees": np.array(self._trees)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._trees = list(checked_trees(state["trees"], self.evaluator.taxa))

    def _start(self, paired: bool) -> Parents:
        """Similar taxa are paired by clustering on noisy distances."""
        if not paired:
            return random_tree(self.evaluator.taxa, self.rng)
        distances = self.evaluator.dataset.distances.values
        noise = np.triu(self.rng.normal(0, _NOISE, distances.shape))
        return canonical(clustered(distances * np.exp(noise + noise.T), "upgma")[0])

    def _ranked(self, trees: list[Parents]) -> list[Parents]:
        return sorted({tree.tobytes(): tree for tree in trees}.values(), key=self._characters.steps)

    def _improved(self, tree: Parents, rng: np.random.Generator) -> tuple[Parents, int]:
        spent = 0
        for subtrees in (2, 3):
            if not self.evaluator.scorer.clock.expired:
                tree, tries = self._characters.exchange(tree, subtrees, rng)
                spent += tries
        return tree, spent
