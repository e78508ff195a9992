"""What `fast` changes in the settings. Those that the user has given stay."""

from typing import Any

from moephylo._analysis.inputs import Inputs
from moephylo._data.containers import Alignment
from moephylo._objectives.registry import default_objectives
from moephylo._search.stopping import Stop
from moephylo._settings.choices import algorithm_choice, objective_choice
from moephylo._settings.experiment import Experiment

_ON_SITES = ("parsimony", "likelihood")
# Up to so many taxa x patterns x states, filling the front in costs less than starting up.
_SMALL, _GENERATIONS_IF_SMALL = 120_000, 2


def with_fast_defaults(settings: Experiment, inputs: Inputs) -> Experiment:
    if not settings.fast:
        return settings
    data, changes = inputs.data, dict[str, Any]()
    size = len(data.names) ** 2
    if isinstance(data, Alignment):
        size = data.patterns.size * data.alphabet.size
        has_genes = "quartets" in default_objectives(data, inputs.gene_trees is not None, False)
        if not settings.objectives and not has_genes:
            changes["objectives"] = [objective_choice(name) for name in _ON_SITES]
        if "mark" not in settings.model_fields_set:
            changes["mark"] = []
        if settings.algorithm == algorithm_choice("nsga2"):
            own = {"name": "nsga2", "population": 4, "starts": "randomised"}
            changes["algorithm"] = algorithm_choice(own)
    if settings.stop == Stop():
        changes["stop"] = Stop(generations=_GENERATIONS_IF_SMALL * (size <= _SMALL))
    return settings.model_copy(update=changes)


def needs_distances(settings: Experiment, only_scores: bool = False) -> bool:
    """Any but a fast run stores them. They take memory and time as the square of the taxa."""
    if not settings.objectives or any(one.name not in _ON_SITES for one in settings.objectives):
        return True
    return not only_scores and bool(
        not settings.fast
        or settings.algorithm.options.starts != ["randomised"]
        or settings.algorithm.name in ("exact", "multistart")
        or settings.mark
        or settings.bootstrap
        or settings.start_trees
    )
