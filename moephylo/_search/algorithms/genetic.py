"""pymoo's genetic algorithms, made safe for objectives of any scale, constant ones included."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import ParallelMOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3, ReferenceDirectionSurvival
from pymoo.algorithms.moo.sms import (
    SMSEMOA,
    LeastHypervolumeContributionSurvival,
    cv_and_dom_tournament,
)
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from pymoo.core.survival import Survival
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist

from moephylo._arrays import Floats
from moephylo._search.archive import non_dominated, spans_of
from moephylo._search.encodings.base import RowSampling, SameRow
from moephylo._search.encodings.problem import EncodedProblem

_MATING_TRIES = 4  # pymoo's 100 are spent in vain whenever few topologies exist
_MOST_REPLACED = 2  # by one child in MOEA/D, lest it take over its neighbourhood
_FEWEST_NEIGHBOURS = 2  # of a direction in MOEA/D, itself included: a mating needs two
_DIRECTIONS_PER_NEIGHBOUR = 4  # so a neighbourhood is a quarter of all directions
_LEAST_WEIGHT = 1e-3  # of an objective in a direction, so that none is ignored


def nsga2(problem: EncodedProblem, population: int) -> Any:
    return _assembled(NSGA2, problem, population)


def nsga3(problem: EncodedProblem, population: int) -> Any:
    directions = reference_directions(problem.n_obj, population)
    return _assembled(
        NSGA3,
        problem,
        max(population, len(directions)),
        ref_dirs=directions,
        survival=_Normalised(lambda: ReferenceDirectionSurvival(directions)),
        selection=TournamentSelection(_less_violation_or_first),
    )


def spea2(problem: EncodedProblem, population: int) -> Any:
    return _assembled(SPEA2, problem, population, survival=_Normalised(SPEA2Survival))


def sms_emoa(problem: EncodedProblem, population: int) -> Any:
    survival = _Normalised(LeastHypervolumeContributionSurvival)
    selection = TournamentSelection(cv_and_dom_tournament)
    return _assembled(SMSEMOA, problem, population, survival=survival, selection=selection)


def moead(problem: EncodedProblem, population: int) -> Any:
    encoding = problem._encoding
    directions = reference_directions(problem.n_obj, population)
    sampling = RowSampling(encoding.first_rows)
    return _NormalisedMOEAD(
        directions, sampling=sampling, crossover=encoding.crossover, mutation=encoding.mutation
    )


def reference_directions(objectives: int, most: int) -> Floats:
    """Returns the finest even lattice (Das and Dennis) of at most `most` points, or the axes."""
    divisions = 1
    while math.comb(divisions + objectives, objectives - 1) <= most:
        divisions += 1
    directions: Floats = get_reference_directions("das-dennis", objectives, n_partitions=divisions)
    return directions


def _assembled(algorithm_class: Any, problem: EncodedProblem, population: int, **parts: Any) -> Any:
    """Builds one of pymoo's genetic algorithms with the operators of the problem's encoding."""
    algorithm = algorithm_class(
        pop_size=population,
        sampling=RowSampling(problem._encoding.first_rows),
        crossover=problem._encoding.crossover,
        mutation=problem._encoding.mutation,
        eliminate_duplicates=SameRow(),
        **parts,
    )
    algorithm.mating.n_max_iterations = _MATING_TRIES
    return algorithm


def _less_violation_or_first(pop: Any, pairs: Any, **kwargs: Any) -> Any:
    """Picks from each pair the individual with less constraint violation, or else the first.

    The pairs are in random order. NSGA-III's own tournament breaks ties without the seed.
    """
    violations = pop.get("CV")[pairs, 0]
    winners = violations.argmin(axis=1)
    return np.take_along_axis(pairs, winners[:, None], axis=1)


def _ideal_and_spans(scores: Floats) -> tuple[Floats, Floats]:
    """Returns the ideal point of the non-dominated rows, and their range in each objective.

    In an objective on which those rows agree, the range is that of all rows.
    """
    front = scores[non_dominated(scores, np.zeros(scores.shape[1]))]
    front_varies = np.ptp(front, axis=0) > 0
    return front.min(axis=0), np.where(front_varies, spans_of(front), spans_of(scores))


class _Normalised(Survival):
    """A survival made anew each time, on scores scaled so that their front runs from 0 to 1."""

    def __init__(self, make: Callable[[], Any]) -> None:
        super().__init__(filter_infeasible=True)
        self._make = make
        self.opt: Any = []

    def _do(
        self, problem: Any, pop: Any, *args: Any, n_survive: int, random_state: Any, **kwargs: Any
    ) -> Any:
        survival = self._make()
        scores = pop.get("F")
        ideal, spans = _ideal_and_spans(scores)
        pop.set("F", (scores - ideal) / spans)
        corners = {"ideal": np.zeros(len(ideal)), "nadir": np.ones(len(ideal))}
        survivors = survival._do(
            problem, pop, n_survive=n_survive, random_state=random_state, **corners
        )
        pop.set("F", scores)
        self.opt = getattr(survival, "opt", [])
        return survivors


class _NormalisedMOEAD(ParallelMOEAD):
    """Tchebycheff decomposition on scaled scores, with less violation before a better value."""

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        gaps = cdist(self.ref_dirs, self.ref_dirs)
        size = max(_FEWEST_NEIGHBOURS, len(gaps) // _DIRECTIONS_PER_NEIGHBOUR)
        self.neighbors = np.argsort(gaps, axis=1, kind="stable")[:, :size]

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        """Lets each child replace a few neighbours that it beats in their own directions."""
        ideal, spans = _ideal_and_spans(np.vstack([self.pop.get("F"), infills.get("F")]))
        for index, child in zip(self.indices, infills, strict=True):
            neighbours = self.neighbors[index]
            incumbents = self.pop[neighbours]
            weights = np.maximum(self.ref_dirs[neighbours], _LEAST_WEIGHT) / spans
            incumbent_values = ((incumbents.get("F") - ideal) * weights).max(axis=1)
            child_values = ((child.F - ideal) * weights).max(axis=1)
            violations = incumbents.get("CV")[:, 0]
            violates_less = child.CV[0] < violations
            wins_tie = (child.CV[0] == violations) & (child_values < incumbent_values)
            beaten = neighbours[violates_less | wins_tie]
            self.pop[beaten[:_MOST_REPLACED]] = child
