"""What an algorithm needs of an encoding."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.sampling import Sampling

from moephylo._arrays import Flags, Floats
from moephylo._search.evaluation.evaluator import Candidate
from moephylo._search.solution import Solution
from moephylo._trees.distances import split_distances
from moephylo._trees.splits import split_keys

Rows = NDArray[Any]


class Encoding(ABC):
    """A way to write a tree as a row of numbers, with the operators that vary such rows.

    `crossover` and `mutation` are pymoo operators. The methods work on plain arrays.
    """

    is_real = False  # whether any numbers within the bounds are a row
    bounds: tuple[Floats, Floats]  # the least and the greatest value of each entry
    crossover: Any
    mutation: Any

    @abstractmethod
    def decode(self, row: Rows) -> Candidate:
        """Returns the tree that a row stands for."""

    @abstractmethod
    def check(self, rows: Rows) -> None:
        """Raises a ValueError if rows from a file or a plug-in cannot be decoded."""

    @abstractmethod
    def encode(self, solution: Solution) -> Rows | None:
        """Returns a row that decodes to the solution, if there is one."""

    @abstractmethod
    def first_rows(self, count: int, rng: np.random.Generator) -> Rows:
        """Returns the population to start with."""

    @abstractmethod
    def random_rows(self, count: int, rng: np.random.Generator) -> Rows:
        """Returns newcomers that owe nothing to the search so far."""

    @abstractmethod
    def hypermutate(
        self, problem: Any, rows: Rows, severity: Floats, rng: np.random.Generator
    ) -> Rows:
        """Returns a mutant of each row: a gentle one for severity 0, and a strong one for 1."""

    def distances(self, problem: Any, rows: Rows) -> Floats:
        """Returns the Robinson-Foulds distances among the rows' trees, weighted by any lengths."""
        splits = []
        weights = []
        for row in rows:
            tree, lengths = self.decode(row)
            splits.append(split_keys(tree)[1:-1])
            weights.append(np.ones(len(tree) - 2) if lengths is None else lengths[1:-1])
        return split_distances(splits, weights)


class RowSampling(Sampling):
    """A pymoo sampling that takes its rows from one of an encoding's methods."""

    def __init__(self, make_rows: Callable[[int, np.random.Generator], Rows]) -> None:
        super().__init__()
        self._make_rows = make_rows

    def _do(
        self, problem: Any, n_samples: int, *args: Any, random_state: Any, **kwargs: Any
    ) -> Rows:
        return self._make_rows(n_samples, random_state)


class SameRow(DuplicateElimination):
    """Finds duplicates by their bytes, since equal topologies are equal vectors."""

    def _do(self, pop: Any, other: Any, is_duplicate: Flags) -> Flags:
        seen = set() if other is None else {individual.X.tobytes() for individual in other}
        for index, individual in enumerate(pop):
            key = individual.X.tobytes()
            is_duplicate[index] = key in seen
            seen.add(key)
        return is_duplicate
