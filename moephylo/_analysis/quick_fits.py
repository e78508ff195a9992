"""Models fitted on a quick tree, before any search."""

import math
from dataclasses import replace

import numpy as np

from moephylo._clock import Clock
from moephylo._data.containers import Alignment
from moephylo._effort import Effort, LengthFit, ModelFit
from moephylo._errors import MoephyloError
from moephylo._models.distances import parse_distance
from moephylo._models.substitution import Model
from moephylo._objectives.base import DEFAULT_CONTEXT, Context, Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options
from moephylo._search.evaluation.scorer import Scorer
from moephylo._search.local.climber import Climber

# The model of GTR distances has nine values, for which this much of the data is enough.
_MOST_SITES = 20_000
_MOST_TAXA = 500
_ROUGH = Effort(lengths=LengthFit(single_precision=True), model=ModelFit(fisher_scoring=True))
_FIXED_SEED = 0  # so that distances and models are the same whatever the run's seed


def fit_distance_model(dataset: Dataset, clock: Clock, context: Context = DEFAULT_CONTEXT) -> None:
    """`ml` and `GTR` distances are under one model for all sites, fitted on a quick tree."""
    alignment = dataset.data
    if not isinstance(alignment, Alignment):
        return
    formula, _ = parse_distance(str(dataset.distance_name))
    if formula == "GTR" and alignment.alphabet.name == "dna":
        dataset.distance_model = _gtr_of_a_sample(alignment, clock)
    elif formula == "ml":
        dataset.distance_model = _one_model_for_all_sites(dataset, alignment, context, clock)


def _gtr_of_a_sample(alignment: Alignment, clock: Clock) -> Model:
    site_step = 1 + alignment.sites // _MOST_SITES
    taxon_step = math.ceil(len(alignment.names) / _MOST_TAXA)
    sample = alignment.of_sites(np.arange(0, alignment.sites, site_step))
    sample = sample.in_order(alignment.names[::taxon_step])
    dataset = Dataset(sample, "GTR+F+G4")
    quick_fit(dataset, Context(_ROUGH), clock, climb=False)
    return dataset.models[0]


def _one_model_for_all_sites(
    dataset: Dataset, alignment: Alignment, context: Context, clock: Clock
) -> Model:
    """The run's model or, of several partitions, the first's."""
    dataset.require_models()
    if len(dataset.parts) > 1:
        if alignment.alphabet.name == "mixed":
            raise MoephyloError("distance 'ml' needs one kind of data, and these are mixed. Use p.")
        dataset = Dataset(replace(alignment, partitions=()), dataset.parts[0].model)
        context = DEFAULT_CONTEXT
    if dataset.models[0].free:
        quick_fit(dataset, context, clock, climb=False)
    return dataset.models[0]


def fit_on_a_quick_tree(dataset: Dataset, context: Context, clock: Clock) -> None:
    """Fit models that are to stay as they are from now on: in full, on a local optimum."""
    likelihood = Likelihood(dataset, Options(), context)
    if likelihood.has_free_parameters:
        optimum = quick_fit(dataset, context, clock, climb=True)
        likelihood.fit_model(optimum, final=True, clock=clock)


def quick_fit(dataset: Dataset, context: Context, clock: Clock, climb: bool) -> Fit:
    """Fit the dataset's models roughly on a parsimony tree. With `climb`, then improve the tree."""
    likelihood = Likelihood(dataset, Options(), context)
    rng = np.random.default_rng(_FIXED_SEED)
    characters = dataset.characters
    tree = characters.climb(characters.stepwise_tree(rng), rng)
    fit = likelihood.fit_model(likelihood.fit(tree, (), clock), final=False, clock=clock)
    if not climb:
        return fit
    scorer = Scorer([likelihood], clock)
    start = scorer.score(tree, fits={0: fit})
    return Climber(scorer, np.ones(1), rng).climb(start).fits[0]
