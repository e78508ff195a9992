"""Two ways to fit the free values of one partition's model, on a tree with given lengths.

Both move a point, which holds the logarithms of the free values.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from moephylo._arrays import Floats
from moephylo._clock import Clock
from moephylo._models.substitution import Model
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood.engine import Engine

# The bounds on a partition's rate, and on the logarithm of the factor that one fit puts on it.
_SLOWEST_RATE = 1e-3
_FASTEST_RATE = 1e3
_STRETCH_BOUNDS = (-3.0, 3.0)

# Quasi-Newton steps, by SciPy's L-BFGS-B.
_SCALE_DIVISOR = 10  # it sees each logarithm times the root of the score, divided by this
_GAIN_DIVISOR = 20  # it stops at a step that gains less than the least gain divided by this
_FLAT_SLOPE = 1e-4  # or at this slope, in log-likelihood per unit of its own scale
_SCALED_NUDGE = 1e-5  # the difference from which it finds slopes, on its own scale
_MOST_QUASI_NEWTON_STEPS = 100

# Fisher scoring.
_NUDGE = 1e-5  # in the logarithm of a value: the difference from which slopes are found
_LONGEST_STEP = 1.5  # in the logarithm of a value
_MOST_SCORING_STEPS = 30
_MOST_TRIES_OF_A_STEP = 5
_STEP_DIVISOR = 3  # a step that gains nothing is tried again, so many times shorter
_RIDGE_STEP = 5  # in the logarithm of a value: the step if the ridge were all the curvature
_LEAST_CURVATURE = 1e-6  # so that the equations of a step can always be solved
_KEPT_CURVATURE = 1e-6  # the share of the old curvature along a step that a correction leaves
_LAST_STEP_GAIN = 5  # times the least gain. Gains shrink about tenfold, so the next would be less


@dataclass(frozen=True)
class ParameterProblem:
    """One partition's model, to be fitted until less than `least_gain` log units are left to gain.

    If it `stretches`, the model's rate is fitted too, as a factor in the point's last place. The
    tree's length and the gamma shape pull on each other, so apart they would converge slowly.
    """

    engine: Engine
    model: Model
    fit: Fit
    least_gain: float
    stretches: bool

    def start_and_bounds(self) -> tuple[Floats, Floats]:
        """Give the model's own point, and the [value, 2] lower and upper bounds on a point."""
        point, bounds = self.model.free_values()
        if self.stretches:
            point = np.append(point, 0.0)
            bounds = [*bounds, _STRETCH_BOUNDS]
        return point, np.reshape(bounds, (-1, 2))

    def model_at(self, point: Floats) -> Model:
        if not self.stretches:
            return self.model.with_free_values(point)
        rate = float(self.model.rate * np.exp(point[-1]))
        rate = min(max(rate, _SLOWEST_RATE), _FASTEST_RATE)
        return replace(self.model.with_free_values(point[:-1]), rate=rate)

    def score(self, model: Model) -> float:
        """Give minus the partition's log-likelihood under a model."""
        return self.engine.evaluate((model,), self.fit.tree, self.fit.lengths)

    def pattern_logs(self, point: Floats) -> Floats:
        """Give each pattern's log-likelihood under the model at a point."""
        return self.engine.pattern_logs((self.model_at(point),), self.fit.tree, self.fit.lengths)


def by_quasi_newton(problem: ParameterProblem, clock: Clock) -> Model:
    """Return the best model that quasi-Newton steps meet."""
    from scipy.optimize import minimize  # slow to import, and many runs have no use for it

    best_model = problem.model
    best_score = problem.score(best_model)
    start, bounds = problem.start_and_bounds()
    if len(start) == 0:
        return best_model
    scale = np.sqrt(abs(best_score)) + 1  # makes the curvature about one

    def score_at(scaled_point: Floats) -> float:
        nonlocal best_model, best_score
        if clock.expired:
            return best_score  # a flat curve ends the optimiser's search
        model = problem.model_at(scaled_point / scale * _SCALE_DIVISOR)
        score = problem.score(model)
        if score < best_score:
            best_model = model
            best_score = score
        return score

    minimize(
        score_at,
        start * scale / _SCALE_DIVISOR,
        method="L-BFGS-B",
        bounds=bounds * scale / _SCALE_DIVISOR,
        options={
            "ftol": problem.least_gain / _GAIN_DIVISOR / scale**2,  # as a share of the score
            "gtol": _FLAT_SLOPE,
            "eps": _SCALED_NUDGE,
            "maxiter": _MOST_QUASI_NEWTON_STEPS,
        },
    )
    return best_model


def by_fisher_scoring(
    problem: ParameterProblem,
    clock: Clock,
    learns_curvature: bool = False,
    map_nudges: Callable[..., Iterable[Floats]] = map,
) -> Model:
    """Return the model that Fisher scoring reaches, where the sites' slopes give the curvature too.

    So it needs two or three steps from a near start, where quasi-Newton must first learn the shape.
    With many taxa, sites overstate the curvature. If it `learns_curvature`, each step corrects
    that. `map_nudges` may find the slopes on threads.
    """
    point, bounds = problem.start_and_bounds()
    if len(point) == 0:
        return problem.model_at(point)
    lowest, highest = bounds.T
    weights = problem.engine.pattern_weights
    logs = problem.pattern_logs(point)
    last_point = point
    last_slope: Floats = np.zeros(len(point))

    for _ in range(_MOST_SCORING_STEPS):
        if clock.expired:
            break
        nudged_points = point + _NUDGE * np.eye(len(point))
        nudged_logs = np.array(list(map_nudges(problem.pattern_logs, nudged_points)))
        pattern_slopes = (nudged_logs - logs) / _NUDGE  # [value, pattern]

        # A value that presses against its bound stays there.
        wants_to_rise = pattern_slopes @ weights > 0
        is_held = np.where(wants_to_rise, point >= highest, point <= lowest)
        pattern_slopes[is_held] = 0
        slope = pattern_slopes @ weights

        # The ridge keeps the step within reach where the sites say little of a value.
        ridge = np.diag(np.abs(slope) / _RIDGE_STEP + _LEAST_CURVATURE)
        curvature = (pattern_slopes * weights) @ pattern_slopes.T + ridge
        if learns_curvature:
            curvature = _corrected(curvature, point - last_point, last_slope - slope)
        last_point = point
        last_slope = slope

        step = np.linalg.solve(curvature, slope)
        step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
        point, logs, gain = _take_step(problem, point, logs, step, bounds)
        if gain < _LAST_STEP_GAIN * problem.least_gain:
            break
    return problem.model_at(point)


def _take_step(
    problem: ParameterProblem, point: Floats, logs: Floats, step: Floats, bounds: Floats
) -> tuple[Floats, Floats, float]:
    """Shorten a step until it gains. Returns the point reached, its patterns' logs, and the gain.

    If no try gains, the point stays, and the gain is that of the last try.
    """
    lowest, highest = bounds.T
    for _ in range(_MOST_TRIES_OF_A_STEP):
        new_point = np.clip(point + step, lowest, highest)
        new_logs = problem.pattern_logs(new_point)
        gain = float((new_logs - logs) @ problem.engine.pattern_weights)
        if gain > 0:
            return new_point, new_logs, gain
        step = step / _STEP_DIVISOR
    return point, logs, gain


def _corrected(curvature: Any, step: Floats, fall: Floats) -> Any:
    """Make the curvature along the last step what the slope's `fall` has shown, as BFGS does."""
    if step @ fall <= 0:
        return curvature
    expected_fall = curvature @ step
    assumed = (
        (1 - _KEPT_CURVATURE) * np.outer(expected_fall, expected_fall) / (step @ expected_fall)
    )
    observed = np.outer(fall, fall) / (step @ fall)
    return curvature - assumed + observed
