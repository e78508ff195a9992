"""The priors on lengths and on a model's free values. That on topologies is uniform."""

import math
import re

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._models.substitution import Model

DEFAULT_LENGTH_PRIOR = "exponential:0.1"

# The range of the prior's mean, in substitutions per site.
_LEAST_MEAN = 1e-6
_GREATEST_MEAN = 2.0  # no branch is longer than 10, which would cut off much of a wider prior


def mean_length(prior: str) -> float:
    """Reads the mean branch length from a prior that is written as `exponential:MEAN`."""
    match = re.fullmatch(r"(?i)\s*exp(?:onential)?\s*:\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*", prior)
    if not match:
        raise MoephyloError(
            f"'{prior}' is no prior on lengths. Write exponential:MEAN, as {DEFAULT_LENGTH_PRIOR}."
        )
    mean = float(match[1])
    if not _LEAST_MEAN <= mean <= _GREATEST_MEAN:
        raise MoephyloError(
            f"the mean length is {mean:g}, and must be from {_LEAST_MEAN:g} to {_GREATEST_MEAN:g}. "
            "It is the mean and not the rate: MrBayes's exponential(10) is exponential:0.1."
        )
    return mean


def log_prior(model: Model) -> float:
    """Returns the log prior density of a model's free values, up to a constant.

    It is a density of the logarithms that `free_values` gives.

    The gamma shape is exponential with mean 1. Every other set of values is a flat Dirichlet once
    scaled to sum to 1. FreeRate's speeds ascend, so that each class keeps its meaning.
    """
    if "speeds" in model.free and (np.diff(model.speeds) < 0).any():
        return -math.inf
    density = 0.0
    for name in model.free:
        if name == "shape":
            density += math.log(model.shape) - model.shape
        elif name == "invariant":
            density += math.log(model.invariant * (1 - model.invariant))
        else:
            values = np.append(model.rates, 1.0) if name == "rates" else getattr(model, name)
            density += float(np.log(values / values.sum()).sum())
    return density


def log_prior_of_rates(rates: Floats, shares: Floats, lengths: Floats, length_rate: float) -> float:
    """Returns the log prior density of the partitions' log rates, before scaling to a mean of 1.

    That scaling stretches the lengths. After it, each rate times its share of the sites is a flat
    Dirichlet, and each length exponential.
    """
    mean = float(rates @ shares)
    branches = len(lengths) - 2
    stretching = (branches - len(rates)) * math.log(mean) - length_rate * mean * lengths.sum()
    return float(np.log(rates).sum() + stretching)
