"""Other starting values for a model whose fit may have stopped short.

Values are fitted as logarithms, so toward a bound the curve goes flat, and an optimiser that has
strayed there sees no way back. Invariant sites and free rates have several peaks besides.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._models.substitution import Model


class _SteepRange(NamedTuple):
    """The values between which the curve is not flat, and where one outside them starts again."""

    low: float
    high: float
    restart_if_low: float
    restart_if_high: float


_SHAPES = _SteepRange(low=0.1, high=10.0, restart_if_low=0.3, restart_if_high=2.0)
_EXCHANGE_RATES = _SteepRange(low=0.01, high=100.0, restart_if_low=0.2, restart_if_high=20.0)
_RARE_FREQUENCY = 1e-3  # with one below this, all frequencies start again as equal
_FREE_RATE_SHAPES = (0.2, 1.5)  # of the gamma distributions from which free rates start again

# Each start has the part of the constant sites that is taken as invariant, and a gamma shape.
_INVARIANT_STARTS = ((0.03, 0.25), (0.5, 0.6), (0.9, 2.0))
_LEAST_INVARIANT = 1e-3  # of all sites, in such a start
_NEAR_INVARIANT = 0.1  # of the constant sites: a start so near to the present share is left out


def restarts(model: Model, constant_share: float) -> Iterator[Model]:
    """Yield the models to fit again from. `constant_share` of the sites could be invariant."""
    if "rates" in model.free:
        rates = _within_steep_range(model.rates)
        if not np.array_equal(rates, model.rates):
            yield replace(model, rates=rates)

    if "frequencies" in model.free and model.frequencies.min() < _RARE_FREQUENCY:
        equal = np.full_like(model.frequencies, 1 / len(model.frequencies))
        yield replace(model, frequencies=equal)

    if "shape" in model.free:
        if model.shape <= _SHAPES.low:
            yield replace(model, shape=_SHAPES.restart_if_low)
        elif model.shape >= _SHAPES.high:
            yield replace(model, shape=_SHAPES.restart_if_high)

    if "speeds" in model.free:
        for shape in _FREE_RATE_SHAPES:
            yield model.with_gamma_classes(shape)

    if "invariant" in model.free:
        yield from _with_other_invariant_shares(model, constant_share)


def _within_steep_range(rates: Floats) -> Floats:
    """Move the exchange rates that have strayed to where the curve is flat, and keep the rest."""
    rates = np.where(rates < _EXCHANGE_RATES.low, _EXCHANGE_RATES.restart_if_low, rates)
    return np.where(rates > _EXCHANGE_RATES.high, _EXCHANGE_RATES.restart_if_high, rates)


def _with_other_invariant_shares(model: Model, constant_share: float) -> Iterator[Model]:
    """Slow sites can be explained as invariant or by a skewed distribution, so try each way."""
    for part, shape in _INVARIANT_STARTS:
        invariant = max(part * constant_share, _LEAST_INVARIANT)
        if abs(invariant - model.invariant) > _NEAR_INVARIANT * constant_share:
            start = replace(model, invariant=invariant)
            if "shape" in model.free:
                start = replace(start, shape=shape)
            if "speeds" in model.free:
                start = start.with_gamma_classes(shape)
            yield start
