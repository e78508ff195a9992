"""Fitting a model's free values on one tree."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood.engine import Engine

_RATES = (1e-3, 1e3)


def fitted_parameters(
    engine: Engine, model: Model, fit: Fit, least_gain: float, stretch: bool, clock: Clock
) -> Model:
    """Quasi-Newton steps on one partition's free values and, if `stretch`, on its rate.

    The tree's length and the gamma shape pull on each other, so apart they would converge slowly.
    """
    values, bounds = model.free_values()
    best, least = model, engine.evaluate((model,), fit.tree, fit.lengths)
    scale = np.sqrt(abs(least)) + 1  # makes the curvature about one

    def score(point: Floats) -> float:
        nonlocal best, least
        if clock.expired:
            return least
        logarithms = point / scale * 10
        trial = model.with_free_values(logarithms[: len(values)])
        if stretch:
            trial = replace(
                trial, rate=float(np.clip(model.rate * np.exp(logarithms[-1]), *_RATES))
            )
        reached = engine.evaluate((trial,), fit.tree, fit.lengths)
        if reached < least:
            best, least = trial, reached
        return reached

    start = np.append(values, [0.0] * stretch)
    limits = np.array(bounds + [(-3.0, 3.0)] * stretch) * scale / 10
    options = {"ftol": least_gain / 20 / scale**2, "gtol": 1e-4, "eps": 1e-5, "maxiter": 100}
    if len(start):
        minimize(score, start * scale / 10, method="L-BFGS-B", bounds=limits, options=options)
    return best
