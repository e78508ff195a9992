"""Moves of the models' free values and the partitions' rates.

A partition's point is the logarithms of its free values and, if its rate is free, of the tree's
length at that rate. Partitions are independent given the tree, so one pass judges a proposal for
each of them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._models.substitution import Model
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH
from moephylo._objectives.likelihood.engine import Engine, Models
from moephylo._sampling.metropolis import Target
from moephylo._sampling.priors import log_prior, log_prior_of_rates
from moephylo._sampling.proposals import NormalProposal

_NUDGE = 1e-4  # the step in a logarithm over which a slope is measured


class Chain(NamedTuple):
    """The present state of one Markov chain."""

    tree: Parents
    lengths: Floats
    models: Models
    log_likelihood: float


class ModelMoves:
    """Proposes new values for each partition's model, and accepts or rejects them."""

    def __init__(self, engine: Engine, models: Models, sites: Sequence[int]) -> None:
        self._engine = engine
        self._site_shares = np.divide(sites, sum(sites))
        # Whether each partition's point ends in the log of the tree's length.
        self._stretches = [model.has_free_rate or len(models) == 1 for model in models]
        self._bounds = list(map(_bounds_of_point, models, self._stretches))
        self.are_needed = any(model.free or model.has_free_rate for model in models)

    def points(self, chain: Chain) -> list[Floats]:
        """Returns each partition's point."""
        points = []
        for model, stretches in zip(chain.models, self._stretches, strict=True):
            logs, _ = model.free_values()
            log_length = [math.log(model.rate * chain.lengths.sum())] if stretches else []
            points.append(np.append(logs, log_length))
        return points

    def _model_at(self, chain: Chain, partition: int, point: Floats) -> Model:
        model = chain.models[partition].with_free_values(point)
        if not self._stretches[partition]:
            return model
        return replace(model, rate=math.exp(point[-1]) / float(chain.lengths.sum()))

    def first_proposals(self, chain: Chain) -> list[NormalProposal]:
        """Guesses each partition's posterior, as a normal distribution around its present point."""
        return [
            NormalProposal.with_covariance(point, self._covariance(chain, partition, point))
            for partition, point in enumerate(self.points(chain))
        ]

    def _covariance(self, chain: Chain, partition: int, point: Floats) -> Floats:
        """Inverts Fisher's information in the sites, with a little added for the prior."""
        engine = self._engine.of_partition(partition)
        identity = np.eye(len(point))
        nudged_points = point + _NUDGE * identity
        models = [self._model_at(chain, partition, values) for values in (point, *nudged_points)]
        logs = np.array(
            [engine.pattern_logs((model,), chain.tree, chain.lengths) for model in models]
        )
        slopes = (logs[1:] - logs[0]) / _NUDGE  # [value, site pattern]
        information = slopes * engine.pattern_weights @ slopes.T
        covariance: Floats = np.linalg.inv(information + identity)
        return covariance

    def moved(
        self,
        chain: Chain,
        proposals: Sequence[NormalProposal],
        target: Target,
        rng: np.random.Generator,
    ) -> Chain:
        """Tries a random-walk step in every partition, and then a step toward a fresh draw."""
        if len(proposals) > 1:
            logs = self._engine.partition_logs(chain.models, chain.tree, chain.lengths)
        else:
            logs = np.array([chain.log_likelihood])
        for propose in (NormalProposal.random_walk, NormalProposal.toward_a_draw):
            trials = list(chain.models)
            log_ratios = np.full(len(proposals), -math.inf)  # rejected, unless set below
            for partition, point in enumerate(self.points(chain)):
                if not len(point):
                    continue
                new_point, hastings = propose(proposals[partition], point, target.heat, rng)
                low, high = self._bounds[partition]
                if ((low < new_point) & (new_point < high)).all():
                    trials[partition] = self._model_at(chain, partition, new_point)
                    prior_ratio = log_prior(trials[partition]) - log_prior(chain.models[partition])
                    log_ratios[partition] = hastings + prior_ratio
            chain, logs = self._judged(chain, logs, tuple(trials), log_ratios, target, rng)
        return chain

    def _judged(
        self,
        chain: Chain,
        logs: Floats,
        trials: Models,
        log_ratios: Floats,
        target: Target,
        rng: np.random.Generator,
    ) -> tuple[Chain, Floats]:
        """Accepts or rejects each partition's trial model. Returns the chain and its new `logs`.

        `logs` holds each partition's log-likelihood. `log_ratios` holds each trial's Hastings
        ratio and prior ratio, but for the prior on rates, which ties the partitions together.
        """
        trial_logs = self._engine.partition_logs(trials, chain.tree, chain.lengths)
        # An exponential draw is minus the log of a uniform one, so a positive margin accepts.
        margins = log_ratios + target.heat * (trial_logs - logs) + rng.exponential(size=len(logs))
        models = list(chain.models)
        logs = logs.copy()
        rates = np.array([model.rate for model in models])
        for partition, trial in enumerate(trials):
            trial_rates = np.where(np.arange(len(rates)) == partition, trial.rate, rates)
            prior_before = self._rate_prior(rates, chain.lengths, target)
            prior_after = self._rate_prior(trial_rates, chain.lengths, target)
            if margins[partition] + prior_after - prior_before > 0:
                models[partition] = trial
                logs[partition] = trial_logs[partition]
                rates = trial_rates

        # Unless the user has fixed a rate, the mean rate goes into the branch lengths.
        mean_rate = float(rates @ self._site_shares) if all(self._stretches) else 1.0
        if mean_rate != 1:
            models = [replace(model, rate=model.rate / mean_rate) for model in models]
        return Chain(chain.tree, chain.lengths * mean_rate, tuple(models), float(logs.sum())), logs

    def _rate_prior(self, rates: Floats, lengths: Floats, target: Target) -> float:
        """Returns the log prior density of the partitions' log rates."""
        if not all(self._stretches):
            # Beside rates that the user has fixed, each free one is exponential with mean 1.
            return float((np.log(rates) - rates).sum())
        if lengths.max() * (rates @ self._site_shares) >= LONGEST_BRANCH:
            return -math.inf
        return log_prior_of_rates(rates, self._site_shares, lengths, target.length_rate)


def _bounds_of_point(model: Model, stretches: bool) -> Floats:
    """Returns [2, value]: the lower and the upper bounds of a partition's point."""
    _, bounds = model.free_values()
    if stretches:
        bounds = [*bounds, (-math.inf, math.inf)]
    return np.reshape(bounds, (-1, 2)).T
