"""The criteria by name, and which of them a run has by default."""

import re
from typing import Any, NamedTuple

from moephylo._data.containers import Alignment, Data, DistanceMatrix, GeneTrees
from moephylo._objectives.base import ObjectiveOptions
from moephylo._objectives.least_squares.objective import LeastSquares, LeastSquaresOptions
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._objectives.minimum_evolution.objective import (
    MinimumEvolution,
    MinimumEvolutionOptions,
)
from moephylo._objectives.offers import Offers
from moephylo._objectives.parsimony.objective import Parsimony, ParsimonyOptions
from moephylo._objectives.quartets.objective import Quartets, QuartetsOptions


class Criterion(NamedTuple):
    build: Any  # an Objective's class, called with the dataset, the options and the context
    options: type[ObjectiveOptions]
    offers: Offers


OBJECTIVES = {
    objective.name: Criterion(objective, options, objective.offers)
    for objective, options in (
        (LeastSquares, LeastSquaresOptions),
        (MinimumEvolution, MinimumEvolutionOptions),
        (Parsimony, ParsimonyOptions),
        (Likelihood, ObjectiveOptions),
        (Quartets, QuartetsOptions),
    )
}
# Bayesian sampling is under this criterion, and its best tree can be marked beside any front.
MODEL_CRITERION = Likelihood.name
_IMPLIED_WEIGHTS = re.compile(r"parsimony_k(\d+\.?\d*)")


def default_objectives(data: Data, has_gene_trees: bool, is_fast: bool) -> list[str]:
    if isinstance(data, GeneTrees):
        return [Quartets.name]
    on_distances = [LeastSquares.name, MinimumEvolution.name]
    if isinstance(data, DistanceMatrix):
        return [*on_distances, Quartets.name] if has_gene_trees else on_distances
    if has_gene_trees or len(data.genes) > 1:
        return [Likelihood.name, Quartets.name]
    if is_fast or not _has_good_distances(data):
        return [Parsimony.name, Likelihood.name]
    return [*on_distances, Likelihood.name]


def _has_good_distances(alignment: Alignment) -> bool:
    return alignment.alphabet.name in ("dna", "protein")


def spelt_out(short_form: str) -> tuple[str, dict[str, Any]]:
    """The name and the options that a label such as `parsimony_k3` stands for."""
    if implied := _IMPLIED_WEIGHTS.fullmatch(short_form):
        return Parsimony.name, {"concavity": float(implied[1])}
    return short_form, {}


def criterion_of(label: str) -> str | None:
    """The built-in criterion with whose name a column's label begins, if there is one."""
    for name in OBJECTIVES:
        if label == name or label.startswith(f"{name}_"):
            return name
    return None
