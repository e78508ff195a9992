"""The outcome of a search, as users see it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from moephylo._arrays import Floats
from moephylo._io.tables import digits
from moephylo._search.archive import non_dominated
from moephylo._search.problem import TopologyProblem
from moephylo._trees.tree import Tree


@dataclass(frozen=True, eq=False)
class Front:
    objectives: tuple[str, ...]
    signs: Floats  # -1 where higher is better
    scores: Floats  # [tree, objective], best first by the first objective
    trees: tuple[Tree, ...]

    @classmethod
    def of(cls, problem: TopologyProblem, labels: tuple[str, ...]) -> Self:
        """The archive, less any tree that the written digits would show as dominated."""
        members, scorer = problem.archive.members, problem.scorer
        scores = np.array([[float(digits(score)) for score in member.scores] for member in members])
        kept = np.flatnonzero(non_dominated(scores, np.zeros(len(labels)))).tolist()
        kept.sort(key=lambda row: (scores[row].tolist(), members[row].tree.tolist()))
        trees = tuple(
            Tree.from_canonical(
                problem.evidence.names, members[row].tree, scorer.written_lengths(members[row])
            )
            for row in kept
        )
        signs = np.array([objective.sign for objective in scorer.objectives], float)
        return cls(labels, signs, scores[kept] * signs, trees)

    @property
    def best_rows(self) -> list[int]:
        """For each objective, the row of its best tree."""
        return [int(row) for row in (self.scores * self.signs).argmin(axis=0)]
