"""pymoo operators on canonical parent vectors."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling

from moephylo._arrays import Flags, Parents
from moephylo._search.problem import TopologyProblem
from moephylo._search.starts import joined_trees, randomised_tree
from moephylo._trees import mutations, recombination

MUTATIONS: dict[str, Callable[[Parents, int, int], Parents]] = {
    "spr": mutations.spr,
    "nni": mutations.nni,
    "subtree_swap": mutations.subtree_swap,
    "tbr": mutations.tbr,
}
CROSSOVERS: dict[str, Callable[[Parents, Parents, int], Parents]] = {
    "parent_vector": recombination.parent_vector_child,
    "prune_graft": recombination.prune_graft_child,
}
REACH = 5  # of a mutation, in nodes: farther moves on a good tree are all but never kept
_BUILT_STARTS = 4


def draw_operators(
    table: Mapping[str, Any], shares: Mapping[str, float], count: int, rng: np.random.Generator
) -> list[tuple[Any, int]]:
    """Operators with a seed each. Shares that sum to less than one leave a chance of None."""
    chances = np.array([*shares.values(), max(0.0, 1 - sum(shares.values()))])
    operators = [*(table[name] for name in shares), None]
    picks = rng.choice(len(chances), count, p=chances / chances.sum())
    return [(operators[pick], mutations.draw_seed(rng)) for pick in picks]


class TreeSampling(Sampling):
    """NJ, BioNJ and randomised trees, with the archive's if it has any; then mutants of those."""

    def _do(
        self, problem: TopologyProblem, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> Parents:
        trees = [member.tree for member in problem.archive.members] or start_trees(
            problem, random_state
        )
        good = len(trees)
        while len(trees) < n_samples:
            source = trees[random_state.integers(max(good, len(trees) // 2))]
            trees.append(mutations.spr(source, REACH, mutations.draw_seed(random_state)))
        return np.array(trees[:n_samples])


def start_trees(problem: TopologyProblem, rng: np.random.Generator) -> list[Parents]:
    def build(own_rng: np.random.Generator) -> list[Parents]:
        return [] if problem.scorer.clock.expired else [randomised_tree(problem.evidence, own_rng)]

    trees = joined_trees(problem.evidence)
    return trees + [
        tree for built in problem.workers.map(build, rng.spawn(_BUILT_STARTS)) for tree in built
    ]


class TreeCrossover(Crossover):
    """Each child is made by one of the CROSSOVERS, drawn by its share."""

    def __init__(self, shares: Mapping[str, float]) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=1.0)
        self.shares = shares

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any, **kwargs: Any) -> Parents:
        parents = np.ascontiguousarray(X, np.int32)
        children = parents.copy()
        for side in range(2):
            drawn = draw_operators(CROSSOVERS, self.shares, parents.shape[1], random_state)
            for pair, (cross, seed) in enumerate(drawn):
                if cross is not None:
                    children[side, pair] = cross(parents[side, pair], parents[1 - side, pair], seed)
        return children


class TreeMutation(Mutation):
    """Each tree undergoes one of the MUTATIONS, drawn by its share."""

    def __init__(self, shares: Mapping[str, float]) -> None:
        super().__init__(prob=1.0)
        self.shares = shares

    def _do(self, problem: Any, X: Any, *args: Any, random_state: Any, **kwargs: Any) -> Parents:
        trees = np.array(X, np.int32)
        for row, (mutate, seed) in enumerate(
            draw_operators(MUTATIONS, self.shares, len(X), random_state)
        ):
            if mutate is not None:
                trees[row] = mutate(trees[row], REACH, seed)
        return trees


class SameTopology(DuplicateElimination):
    """Equal topologies are equal vectors, so their bytes tell them apart."""

    def _do(self, pop: Any, other: Any, is_duplicate: Flags) -> Flags:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            key = individual.X.tobytes()
            is_duplicate[index] = key in seen
            seen.add(key)
        return is_duplicate
