"""Fitting a model's free values on one tree."""

import numpy as np
from scipy.optimize import minimize

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood.branches import LONGEST, SHORTEST
from moephylo._objectives.likelihood.engine import Engine


def fitted_parameters(
    engine: Engine, model: Model, fit: Fit, least_gain: float, stretch: bool, clock: Clock
) -> tuple[Model, Fit]:
    """Quasi-Newton steps on the free values and, if `stretch`, on one factor for all lengths.

    The tree's length and the gamma shape pull on each other, so apart they would converge slowly.
    """
    values, bounds = model.free_values()
    best = model, fit._replace(score=engine.evaluate(model, fit.tree, fit.lengths))
    scale = np.sqrt(abs(best[1].score)) + 1  # makes the curvature about one

    def score(point: Floats) -> float:
        nonlocal best
        if clock.expired:
            return best[1].score
        logarithms = point / scale * 10
        trial = model.with_free_values(logarithms[: len(values)])
        lengths = fit.lengths
        if stretch:
            longer = np.clip(lengths * np.exp(logarithms[-1]), SHORTEST, LONGEST)
            lengths = np.where(lengths > SHORTEST, longer, lengths)
        reached = engine.evaluate(trial, fit.tree, lengths)
        if reached < best[1].score:
            best = trial, Fit(fit.tree, reached, lengths)
        return reached

    start = np.append(values, [0.0] * stretch)
    limits = np.array(bounds + [(-3.0, 3.0)] * stretch) * scale / 10
    options = {"ftol": least_gain / 20 / scale**2, "gtol": 1e-4, "eps": 1e-5, "maxiter": 100}
    minimize(score, start * scale / 10, method="L-BFGS-B", bounds=limits, options=options)
    return best
