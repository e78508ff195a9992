"""Rows that are the upper triangle of a distance matrix, decoded by neighbour joining."""

from typing import Any

import numpy as np
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from moephylo._arrays import Floats
from moephylo._builders.joining import neighbour_joining
from moephylo._jit import kernel
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._search.algorithms.immune_operators import polynomial_hypermutation
from moephylo._search.encodings.base import Encoding, Rows
from moephylo._search.evaluation.evaluator import Candidate, Evaluator
from moephylo._search.solution import Solution
from moephylo._trees.distances import path_lengths

_MOST_NOISE = 0.05  # the largest standard deviation of a new row's distances, as a share of each
_SHORTEST = 1e-9  # of the mean distance: NJ could not find a branch of length zero again

# The settings of simulated binary crossover and of polynomial mutation. The larger a distribution
# index is, the nearer a child lies to its parents.
_CROSSOVER_CHANCE = 0.9
_CROSSOVER_INDEX = 15
_MUTATION_INDEX = 20


@kernel
def _square(row: Floats, taxa: int) -> Floats:
    """Returns the symmetric [taxon, taxon] matrix whose upper triangle is `row`."""
    matrix = np.zeros((taxa, taxa))
    entry = 0
    for i in range(taxa):
        for j in range(i + 1, taxa):
            matrix[i, j] = matrix[j, i] = row[entry]
            entry += 1
    return matrix


class MatrixEncoding(Encoding):
    """An individual is a distance matrix near the observed one, and its tree is its NJ tree."""

    is_real = True

    def __init__(self, evaluator: Evaluator) -> None:
        self._taxa = evaluator.taxa
        self._pairs = np.triu_indices(evaluator.taxa, 1)
        self._observed = evaluator.dataset.distances.values[self._pairs]
        self._squares = LeastSquares(evaluator.dataset, LeastSquaresOptions())
        lower = np.zeros(len(self._observed))
        upper = self._observed + max(self._observed.mean(), _SHORTEST)
        self.bounds = lower, upper
        self.crossover = SBX(eta=_CROSSOVER_INDEX, prob=_CROSSOVER_CHANCE)
        self.mutation = PM(eta=_MUTATION_INDEX)

    def decode(self, row: Rows) -> Candidate:
        matrix = _square(np.ascontiguousarray(row, float), self._taxa)
        tree, lengths = neighbour_joining(matrix)
        return Candidate(tree, lengths)

    def check(self, rows: Rows) -> None:
        if rows.shape[1:] != self._observed.shape or not np.isfinite(rows).all():
            raise ValueError(f"an array holds no distances among {self._taxa} taxa")

    def encode(self, solution: Solution) -> Rows | None:
        """Returns the distances along the tree, from which NJ gives it back, if within bounds."""
        lengths = solution.lengths
        if lengths is None:
            lengths = self._squares.lengths(solution.tree)
        positive_lengths = lengths + _SHORTEST * self._observed.mean()
        row = path_lengths(solution.tree, positive_lengths)[self._pairs]
        _, upper = self.bounds
        return row if (row <= upper).all() else None

    def first_rows(self, count: int, rng: np.random.Generator) -> Rows:
        return np.vstack([self._observed, self.random_rows(count - 1, rng)])

    def random_rows(self, count: int, rng: np.random.Generator) -> Rows:
        """Returns small perturbations of the observed matrix, some smaller than others."""
        noise = rng.normal(size=(count, len(self._observed)))
        deviations = rng.uniform(0, _MOST_NOISE, (count, 1))
        rows: Rows = np.clip(self._observed * (1 + noise * deviations), *self.bounds)
        return rows

    def hypermutate(
        self, problem: Any, rows: Rows, severity: Floats, rng: np.random.Generator
    ) -> Rows:
        return polynomial_hypermutation(problem, rows, severity, rng)
