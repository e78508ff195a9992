"""One candidate model, fitted on a given tree."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._data.containers import Alignment
from moephylo._effort import Effort, LengthFit, ModelFit
from moephylo._models.substitution import Model
from moephylo._objectives.base import Context, Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._options import Options

_ROUGH = Effort(model=ModelFit(fisher_scoring=True, gain=0.2))
_PRECISE = Effort(
    lengths=LengthFit(final_gain=0.02),
    model=ModelFit(fisher_scoring=True, final_gain=0.02, restarts=1),
)
# A class of sites starts its split into a slower and a faster one with these parts and factors.
_SPLIT_SHARES = np.array([0.7, 0.3])
_SPLIT_SPEEDS = np.array([0.7, 1.7])
_START_RATE_BOUNDS = (1e-3, 500)  # of an exchange rate that is taken from another model


class Trial(NamedTuple):
    family: str  # with its frequencies
    rates: str  # the rest of its name
    parameters: int
    bic: float
    model: Model
    fit: Fit

    @property
    def name(self) -> str:
        return self.family + self.rates


def free_values_of(model: Model, family: str, alignment: Alignment) -> int:
    """How many of the model's values are taken from the data, counted frequencies among them."""
    fitted = len(model.free_values()[0])
    counted = alignment.alphabet.size - 1 if "+F" in family else 0
    return fitted + counted


def bic_of(fit: Fit, parameters: int, alignment: Alignment) -> float:
    return 2 * fit.score + parameters * math.log(alignment.sites)


@dataclass(frozen=True)
class Bench:
    """One partition's sites and the tree on which its candidate models are tried."""

    alignment: Alignment
    quick_tree: Fit
    shares_lengths: bool  # with other partitions, so that a model may only stretch them
    clock: Clock

    def guessed(self, family: str, rates: str, like: Trial | None = None) -> Trial:
        """Unfitted, with all the values that another trial can lend."""
        likelihood = self._likelihood(family + rates, _ROUGH)
        model = likelihood.dataset.models[0]
        fit = self.quick_tree
        if like:
            model = _started_from(model, like.model, has_same_rates=rates == like.rates)
            fit = like.fit
        likelihood.dataset.models = (replace(model, has_free_rate=self.shares_lengths),)
        return self._trial(family, rates, likelihood, fit)

    def fitted(self, trial: Trial, precisely: bool = False) -> Trial:
        likelihood = self._likelihood(trial.name, _PRECISE if precisely else _ROUGH)
        likelihood.dataset.models = (trial.model,)
        fit = likelihood.fit_model(
            trial.fit, precisely, self.clock, keep_lengths=self.shares_lengths
        )
        if not self.shares_lengths and not likelihood.has_free_parameters:
            fit = likelihood.refine(fit, final=True)  # no fit of the model has done so
        return self._trial(trial.family, trial.rates, likelihood, fit)

    def _likelihood(self, name: str, effort: Effort) -> Likelihood:
        return Likelihood(Dataset(self.alignment, name), Options(), Context(effort))

    def _trial(self, family: str, rates: str, likelihood: Likelihood, fit: Fit) -> Trial:
        model = likelihood.dataset.models[0]
        fit = fit._replace(score=likelihood.score_with(fit.tree, fit.lengths))
        branches = 2 * len(self.alignment.names) - 3
        for_lengths = 1 if self.shares_lengths else branches
        parameters = for_lengths + free_values_of(model, family, self.alignment)
        return Trial(family, rates, parameters, bic_of(fit, parameters, self.alignment), model, fit)


def _started_from(model: Model, donor: Model, has_same_rates: bool) -> Model:
    """The model with its values as near to the donor's as its form allows."""
    if has_same_rates:
        model = replace(model, invariant=donor.invariant, shares=donor.shares, speeds=donor.speeds)
    elif len(donor.shares) and len(model.shares) == len(donor.shares) + 1:
        model = _with_fastest_class_split(model, donor)
    elif len(model.shares):
        model = model.with_gamma_classes(donor.shape)
    return replace(model, rates=_exchange_rates(model, donor), shape=donor.shape, rate=donor.rate)


def _with_fastest_class_split(model: Model, donor: Model) -> Model:
    slowest_first = np.argsort(donor.speeds)
    shares = donor.shares[slowest_first]
    speeds = donor.speeds[slowest_first]
    return replace(
        model,
        shares=np.append(shares[:-1], shares[-1] * _SPLIT_SHARES),
        speeds=np.append(speeds[:-1], speeds[-1] * _SPLIT_SPEEDS),
    )


def _exchange_rates(model: Model, donor: Model) -> Floats:
    """Each of the model's rates as the mean of the donor's exchanges that share that rate."""
    if not len(model.rates):
        return model.rates
    # With 2, 3, ... put in for its rates, each exchange shows which it has. 1 is the fixed one.
    tags = np.arange(2, len(model.rates) + 2, dtype=float)
    exchanges_tag = model.family.exchanges(tags, model.frequencies)
    donors_exchanges = donor.family.exchanges(donor.rates, donor.frequencies)
    pairs_of_states = np.triu_indices(len(model.frequencies), 1)
    flows = np.outer(model.frequencies, model.frequencies)[pairs_of_states]
    fixed, *free = (
        np.average(donors_exchanges, weights=flows * (exchanges_tag == tag)) for tag in (1, *tags)
    )
    rates: Floats = np.clip(np.divide(free, fixed), *_START_RATE_BOUNDS)
    return rates
