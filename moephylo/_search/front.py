"""The Pareto front as it is reported: named trees, and scores with their usual signs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from moephylo._arrays import Floats
from moephylo._io.tables import digits
from moephylo._search.archive import non_dominated
from moephylo._search.evaluation.evaluator import Evaluator
from moephylo._search.solution import Solution
from moephylo._trees.tree import Tree


@dataclass(frozen=True, eq=False)
class Front:
    objectives: tuple[str, ...]
    signs: Floats  # -1 where higher is better
    scores: Floats  # [tree, objective], best first by the first objective
    trees: tuple[Tree, ...]
    shares_lengths: bool

    @classmethod
    def of(cls, members: Sequence[Solution], evaluator: Evaluator, labels: tuple[str, ...]) -> Self:
        """Makes the front of these members, with `labels` as the objectives' names."""
        names = evaluator.dataset.names
        scorer = evaluator.scorer
        trees = tuple(
            Tree.from_canonical(names, member.tree, scorer.written_lengths(member))
            for member in members
        )
        return cls(
            objectives=labels,
            signs=scorer.signs,
            scores=_as_written(members) * scorer.signs,
            trees=trees,
            shares_lengths=evaluator.shares_lengths,
        )

    @property
    def best_rows(self) -> list[int]:
        """For each objective, the row of its best tree."""
        return [int(row) for row in (self.scores * self.signs).argmin(axis=0)]

    @property
    def size_in_words(self) -> str:
        """Such as "7 trees" or, with shared lengths, "100 trees on 3 topologies"."""
        trees = "1 tree" if len(self.trees) == 1 else f"{len(self.trees)} trees"
        if not self.shares_lengths:
            return trees
        count = max(self.topologies) + 1
        topologies = "1 topology" if count == 1 else f"{count} topologies"
        return f"{trees} on {topologies}"

    @property
    def topologies(self) -> list[int]:
        """For each tree, the number of its topology, from 0 in order of appearance."""
        numbers: dict[frozenset[int], int] = {}
        return [numbers.setdefault(tree.topology, len(numbers)) for tree in self.trees]


class Mark(NamedTuple):
    """A tree from another method, scored as the front's are, to show beside it."""

    method: str
    scores: Floats
    tree: Tree


def final_members(evaluator: Evaluator) -> list[Solution]:
    """Sorts the archive, and drops any tree that the written digits would show as dominated."""
    members = evaluator.archive.members
    scores = _as_written(members)
    kept = np.flatnonzero(non_dominated(scores, np.zeros(evaluator.objective_count))).tolist()
    kept.sort(key=lambda row: (scores[row].tolist(), members[row].tree.tolist()))
    return [members[row] for row in kept]


def _as_written(members: Sequence[Solution]) -> Floats:
    """Returns the members' scores, rounded to the digits that the files show."""
    return np.array([[float(digits(score)) for score in member.scores] for member in members])
