"""Models fitted on a quick tree, before any search."""

from dataclasses import replace

import numpy as np

from moephylo._clock import Clock
from moephylo._data.containers import Alignment
from moephylo._effort import Effort, LengthFit, ModelFit
from moephylo._errors import MoephyloError
from moephylo._models.distances import parse_distance
from moephylo._objectives.base import DEFAULT_CONTEXT, Context, Fit, IterativeObjective
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.climber import Climber

_MOST_SITES, _MOST_TAXA = 20_000, 500  # in the fit of the distances' model: enough for nine values
_ROUGH = Effort(lengths=LengthFit(single_precision=True), model=ModelFit(fisher_scoring=True))


def fit_distance_model(dataset: Dataset, clock: Clock, context: Context = DEFAULT_CONTEXT) -> None:
    """`ml` and `GTR` distances are under one model for all sites, fitted on a quick tree."""
    if not isinstance(data := dataset.data, Alignment):
        return
    name = parse_distance(str(dataset.distance_name))[0]
    if name == "GTR" and data.alphabet.name == "dna":
        some = data.of_sites(np.arange(0, data.sites, 1 + data.sites // _MOST_SITES))
        some = some.in_order(data.names[:: -(-len(data.names) // _MOST_TAXA)])
        own = Dataset(some, "GTR+F+G4")
        quick_fit(own, Context(_ROUGH), clock, climb=False)
        dataset.distance_model = own.models[0]
    if name != "ml":
        return
    dataset.require_models()
    source = dataset
    if len(dataset.parts) > 1:
        if data.alphabet.name == "mixed":
            raise MoephyloError("distance 'ml' needs one kind of data, and these are mixed. Use p.")
        source = Dataset(replace(data, partitions=()), dataset.parts[0].model)
        context = DEFAULT_CONTEXT
    if source.models[0].free:
        quick_fit(source, context, clock, climb=False)
    dataset.distance_model = source.models[0]


def fit_on_a_quick_tree(likelihood: IterativeObjective, clock: Clock) -> None:
    """For a model that is to stay as it is: fitted in full, on a local optimum."""
    assert isinstance(likelihood, Likelihood)
    if likelihood.has_free_parameters:
        likelihood.fit_model(
            quick_fit(likelihood.dataset, likelihood.context, clock, climb=True), True, clock
        )


def quick_fit(dataset: Dataset, context: Context, clock: Clock, climb: bool) -> Fit:
    """Leaves the dataset's models fitted."""
    likelihood, rng = Likelihood(dataset, Options(), context), np.random.default_rng(0)
    tree = dataset.characters.climb(dataset.characters.stepwise_tree(rng), rng)
    fit = likelihood.fit_model(likelihood.fit(tree, (), clock), False, clock)
    if not climb:
        return fit
    scorer = Scorer([likelihood], clock)
    return Climber(scorer, np.ones(1), rng).climb(scorer.score(tree, fits={0: fit})).fits[0]
