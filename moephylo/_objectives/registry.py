"""The criteria by name."""

from typing import Any, NamedTuple

import numpy as np

from moephylo._clock import Clock
from moephylo._data.datasets import Data, DistanceMatrix
from moephylo._models.distances import parse_distance
from moephylo._objectives.base import Options
from moephylo._objectives.evidence import Evidence
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._objectives.minimum_evolution.objective import (
    MinimumEvolution,
    MinimumEvolutionOptions,
)
from moephylo._objectives.parsimony.objective import Parsimony, ParsimonyOptions


class Criterion(NamedTuple):
    build: Any  # an Objective's class, called with the evidence and the options
    options: type[Options]


OBJECTIVES = {
    "least_squares": Criterion(LeastSquares, LeastSquaresOptions),
    "minimum_evolution": Criterion(MinimumEvolution, MinimumEvolutionOptions),
    "parsimony": Criterion(Parsimony, ParsimonyOptions),
    "likelihood": Criterion(Likelihood, Options),
}
HIGHER_IS_BETTER = {name for name, criterion in OBJECTIVES.items() if criterion.build.sign < 0}


def default_objectives(data: Data) -> list[str]:
    if isinstance(data, DistanceMatrix):
        return ["least_squares", "minimum_evolution"]
    if data.alphabet.name == "binary":
        return ["parsimony", "likelihood"]
    return ["least_squares", "minimum_evolution", "likelihood"]


def gather_evidence(data: Data, model: str | None, distance: str | None, clock: Clock) -> Evidence:
    """`ml` distances need the model's values, so for them it is fitted on a quick tree."""
    evidence = Evidence(data, model, distance)
    if distance and parse_distance(distance)[0] == "ml" and evidence.model.free:
        likelihood = Likelihood(evidence, Options())
        tree = evidence.characters.stepwise_tree(np.random.default_rng(0))
        likelihood.calibrate(likelihood.fit(tree, (), clock), False, clock)
    return evidence
