"""One candidate model, fitted on a given tree."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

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


@dataclass(frozen=True)
class Bench:
    """With `is_linked`, other partitions share the lengths, and a model may only stretch them."""

    alignment: Alignment
    quick: Fit
    is_linked: bool
    clock: Clock

    def guessed(self, family: str, rates: str, like: Trial | None = None) -> Trial:
        """Unfitted, with all the values that another trial can lend."""
        likelihood = self._likelihood(family + rates, _ROUGH)
        model = likelihood.dataset.models[0]
        if like:
            model = _started_from(model, like.model, rates == like.rates)
        likelihood.dataset.models = (replace(model, has_free_rate=self.is_linked),)
        fit = like.fit if like else self.quick
        return self._trial(family, rates, likelihood, fit)

    def fitted(self, trial: Trial, precisely: bool = False) -> Trial:
        likelihood = self._likelihood(trial.name, _PRECISE if precisely else _ROUGH)
        likelihood.dataset.models = (trial.model,)
        fit = likelihood.fit_model(trial.fit, precisely, self.clock, keep_lengths=self.is_linked)
        if not self.is_linked and not likelihood.has_free_parameters:
            fit = likelihood.refine(fit, final=True)
        return self._trial(trial.family, trial.rates, likelihood, fit)

    def _likelihood(self, name: str, effort: Effort) -> Likelihood:
        return Likelihood(Dataset(self.alignment, name), Options(), Context(effort))

    def _trial(self, family: str, rates: str, likelihood: Likelihood, fit: Fit) -> Trial:
        model, sites = likelihood.dataset.models[0], self.alignment
        fit = fit._replace(score=likelihood.score_with(fit.tree, fit.lengths))
        parameters = 1 if self.is_linked else 2 * len(sites.names) - 3
        parameters += len(model.free_values()[0]) + (sites.alphabet.size - 1) * ("+F" in family)
        bic = 2 * fit.score + parameters * math.log(sites.sites)
        return Trial(family, rates, parameters, bic, model, fit)


def _started_from(model: Model, other: Model, has_same_rates: bool) -> Model:
    if has_same_rates:
        model = replace(model, invariant=other.invariant, shares=other.shares, speeds=other.speeds)
    elif len(model.shares) == len(other.shares) + 1 > 1:  # the fastest class is split in two
        order = np.argsort(other.speeds)
        shares, speeds = other.shares[order], other.speeds[order]
        model = replace(
            model,
            shares=np.append(shares[:-1], shares[-1] * np.array([0.7, 0.3])),
            speeds=np.append(speeds[:-1], speeds[-1] * np.array([0.7, 1.7])),
        )
    elif len(model.shares):
        model = model.with_gamma_classes(other.shape)
    # Each of its rates is the mean of the other's exchanges that share it.
    numbers = np.arange(2, len(model.rates) + 2, dtype=float)
    places = model.family.exchanges(numbers, model.frequencies)
    exchanges = other.family.exchanges(other.rates, other.frequencies)
    flows = np.outer(model.frequencies, model.frequencies)[
        np.triu_indices(len(model.frequencies), 1)
    ]
    rates = model.rates
    if len(numbers):
        means = [np.average(exchanges, weights=flows * (places == one)) for one in (1, *numbers)]
        rates = np.clip(np.divide(means[1:], means[0]), 1e-3, 500)
    return replace(model, rates=rates, shape=other.shape, rate=other.rate)
