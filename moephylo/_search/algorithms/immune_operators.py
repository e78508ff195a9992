"""How omni-aiNet makes, mutates and compares individuals, for trees or for any real numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.operators.mutation.pm import mut_pm
from pymoo.operators.sampling.rnd import FloatRandomSampling
from scipy.spatial.distance import cdist

from moephylo._arrays import Floats
from moephylo._search.encodings.base import RowSampling, SameRow

# The distribution index (eta) of polynomial mutation. The larger it is, the smaller the steps.
_GENTLEST_INDEX = 20  # for the best rank
_STRONGEST_INDEX = 5  # for the worst


class ImmuneOperators(NamedTuple):
    first_sampling: Any  # makes the first population
    newcomer_sampling: Any  # makes the individuals that are inserted after a suppression
    hypermutate: Callable[..., Any]
    distances: Callable[..., Any]  # among individuals, for suppression
    duplicates: Any  # a pymoo duplicate elimination


def operators_for(problem: Any) -> ImmuneOperators:
    """Returns the operators of a tree problem's encoding, or else those for real numbers."""
    encoding = getattr(problem, "_encoding", None)
    if encoding:
        return ImmuneOperators(
            first_sampling=RowSampling(encoding.first_rows),
            newcomer_sampling=RowSampling(encoding.random_rows),
            hypermutate=encoding.hypermutate,
            distances=encoding.distances,
            duplicates=SameRow(),
        )
    return ImmuneOperators(
        first_sampling=FloatRandomSampling(),
        newcomer_sampling=FloatRandomSampling(),
        hypermutate=polynomial_hypermutation,
        distances=_scaled_distances,
        duplicates=NoDuplicateElimination(),
    )


def polynomial_hypermutation(
    problem: Any, rows: Floats, severity: Floats, rng: np.random.Generator
) -> Floats:
    """Mutates about one entry of each row: gently at severity 0, and strongly at 1."""
    indices = _GENTLEST_INDEX - (_GENTLEST_INDEX - _STRONGEST_INDEX) * severity
    chances = np.full(len(rows), 1 / problem.n_var)
    mutants: Floats = mut_pm(
        rows, problem.xl, problem.xu, indices, chances, at_least_once=True, random_state=rng
    )
    return mutants


def _scaled_distances(problem: Any, rows: Floats) -> Floats:
    """Returns Euclidean distances, with each variable in units of the range of its bounds."""
    ranges = np.where(problem.xu > problem.xl, problem.xu - problem.xl, 1)
    scaled = rows / ranges
    distances: Floats = cdist(scaled, scaled)
    return distances
