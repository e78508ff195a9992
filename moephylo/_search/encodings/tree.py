"""Rows that are canonical parent vectors."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation

from moephylo._arrays import Floats, Parents
from moephylo._search.encodings.base import Encoding, Rows
from moephylo._search.ledger import Candidate, Ledger
from moephylo._search.saving import checked_trees
from moephylo._search.solution import Solution
from moephylo._search.starts import randomised_tree
from moephylo._trees import mutations, recombination

Mutate = Callable[[Parents, int, int], Parents]
Cross = Callable[[Parents, Parents, int], Parents]

MUTATIONS: dict[str, Mutate] = {
    "spr": mutations.spr,
    "nni": mutations.nni,
    "subtree_swap": mutations.subtree_swap,
    "tbr": mutations.tbr,
}
CROSSOVERS: dict[str, Cross] = {
    "parent_vector": recombination.parent_vector_child,
    "prune_graft": recombination.prune_graft_child,
}
_REACH = 5  # of a mutation, in nodes: farther moves on a good tree are all but never kept
_GENTLEST_REACH, _STRONGEST_REACH, _MOST_MOVES = 2, 10, 4


def _drawn(
    table: Mapping[str, Any], shares: Mapping[str, float], count: int, rng: np.random.Generator
) -> list[tuple[Any, int]]:
    """Operators with a seed each. Shares that sum to less than one leave a chance of None."""
    chances = np.array([*shares.values(), max(0.0, 1 - sum(shares.values()))])
    operators = [*(table[name] for name in shares), None]
    picks = rng.choice(len(chances), count, p=chances / chances.sum())
    return [(operators[pick], mutations.draw_seed(rng)) for pick in picks]


class TreeCrossover(Crossover):
    """Each child is made by one of the CROSSOVERS, drawn by its share."""

    def __init__(self, shares: Mapping[str, float]) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=1.0)
        self.shares = shares

    def _do(self, problem: Any, X: Rows, *args: Any, random_state: Any, **kwargs: Any) -> Rows:
        children = X.copy()
        for side in range(2):
            for pair, (cross, seed) in enumerate(
                _drawn(CROSSOVERS, self.shares, X.shape[1], random_state)
            ):
                if cross is not None:
                    parents = X[side, pair], X[1 - side, pair]
                    children[side, pair] = problem.encoding.crossed(*parents, cross, seed)
        return children


class TreeMutation(Mutation):
    """Each tree undergoes one of the MUTATIONS, drawn by its share."""

    def __init__(self, shares: Mapping[str, float]) -> None:
        super().__init__(prob=1.0)
        self.shares = shares

    def _do(self, problem: Any, X: Rows, *args: Any, random_state: Any, **kwargs: Any) -> Rows:
        drawn = _drawn(MUTATIONS, self.shares, len(X), random_state)
        return np.array(
            [
                problem.encoding.mutated(row, move, _REACH, seed)
                for row, (move, seed) in zip(X, drawn, strict=True)
            ]
        )


class TreeEncoding(Encoding):
    def __init__(
        self, ledger: Ledger, crossovers: Mapping[str, float], moves: Mapping[str, float]
    ) -> None:
        self._ledger, self._nodes = ledger, 2 * ledger.taxa - 1
        self.bounds = np.full(self._nodes, -1.0), np.full(self._nodes, self._nodes - 1.0)
        self.crossover, self.mutation = TreeCrossover(crossovers), TreeMutation(moves)

    def decode(self, row: Rows) -> Candidate:
        return Candidate(self._tree(row))

    def check(self, rows: Rows) -> None:
        rows = rows.reshape(len(rows), len(self.bounds[0]))
        checked_trees(rows[:, : self._nodes], self._ledger.taxa)

    def _tree(self, row: Rows) -> Parents:
        return np.ascontiguousarray(row[: self._nodes], np.int32)

    def encode(self, solution: Solution) -> Rows:
        return solution.tree

    def first_rows(self, count: int, rng: np.random.Generator) -> Rows:
        """The archive's trees, then mutants of them, and of those."""
        rows = [self.encode(member) for member in self._ledger.archive.members]
        good = len(rows)
        while len(rows) < count:
            source = rows[rng.integers(max(good, len(rows) // 2))]
            rows.append(self.mutated(source, mutations.spr, _REACH, mutations.draw_seed(rng)))
        return np.array(rows[:count])

    def random_rows(self, count: int, rng: np.random.Generator) -> Rows:
        return np.array([randomised_tree(self._ledger.evidence, rng) for _ in range(count)])

    def crossed(self, first: Rows, second: Rows, cross: Cross, seed: int) -> Rows:
        return cross(self._tree(first), self._tree(second), seed)

    def mutated(self, row: Rows, move: Mutate | None, reach: int, seed: int) -> Rows:
        return row if move is None else move(self._tree(row), reach, seed)

    def hypermutate(
        self, problem: Any, rows: Rows, severity: Floats, rng: np.random.Generator
    ) -> Rows:
        """Worse ranks get more moves, and longer ones."""
        mutants = rows.copy()
        reaches = np.rint(np.interp(severity, [0, 1], [_GENTLEST_REACH, _STRONGEST_REACH])).astype(
            int
        )
        owners = np.repeat(np.arange(len(rows)), 1 + rng.binomial(_MOST_MOVES - 1, severity))
        drawn = _drawn(MUTATIONS, self.mutation.shares, len(owners), rng)
        for row, (move, seed) in zip(owners, drawn, strict=True):
            mutants[row] = self.mutated(mutants[row], move, int(reaches[row]), seed)
        return mutants
