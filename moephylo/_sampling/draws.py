"""What is kept of a run's cold chain, thinned as it grows."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._models.substitution import Model
from moephylo._sampling.model_moves import Chain

MOST_DRAWS = 4000  # of a run; at this number, every second one is dropped


class Draws(NamedTuple):
    """Each array has a row for generation 0, and for every `interval`-th after it."""

    trees: Parents
    lengths: Floats
    trace: Floats  # a column for each of the `traced` values
    points: Floats  # the partitions' points (see model_moves.py), side by side


def interval(generation: int) -> int:
    """Returns the generations between two draws: the least power of two that keeps few enough."""
    return 1 << (generation // MOST_DRAWS).bit_length()


def traced(chain: Chain, states: Sequence[str], length_rate: float) -> dict[str, float]:
    """Returns the values of one row of the trace, under MrBayes's names.

    `states` holds each partition's letters. LnPr, the log prior, lacks a constant.
    """
    tree_length = float(chain.lengths.sum())
    branches = len(chain.lengths) - 2
    shapes = sum(model.shape for model in chain.models if "shape" in model.free)
    log_prior = branches * math.log(length_rate) - length_rate * tree_length - shapes
    values = {"LnL": chain.log_likelihood, "LnPr": log_prior, "TL": tree_length}
    for number, (model, letters) in enumerate(zip(chain.models, states, strict=True), 1):
        suffix = f"{{{number}}}" if len(states) > 1 else ""
        for name, value in _free_values(model, letters).items():
            values[name + suffix] = value
    return values


def _free_values(model: Model, letters: str) -> dict[str, float]:
    """Names each value of one partition's model that is sampled."""
    values: dict[str, float] = {}
    if "rates" in model.free:
        values |= _exchange_rates(model, letters)
    if "frequencies" in model.free:
        for letter, frequency in zip(letters, model.frequencies, strict=True):
            values[f"pi({letter})"] = frequency
    if "shape" in model.free:
        values["alpha"] = model.shape
    if "invariant" in model.free:
        values["pinvar"] = model.invariant
    if "shares" in model.free or "speeds" in model.free:
        classes = np.column_stack([model.class_shares, model.class_rates])
        for number, (share, rate) in enumerate(classes, 1):
            values[f"share({number})"] = share
            values[f"rate({number})"] = rate
    if model.has_free_rate:
        values["m"] = model.rate
    return values


def _exchange_rates(model: Model, letters: str) -> dict[str, float]:
    if model.family.name in ("K80", "HKY"):
        return {"kappa": model.rates[0]}
    rates = model.family.exchanges(model.rates, model.frequencies)
    names = (f"r({first}<->{second})" for first, second in combinations(letters, 2))
    return dict(zip(names, rates / rates.sum(), strict=True))
