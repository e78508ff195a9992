"""The one set of branch lengths that best serves several objectives, on one topology."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._search.evaluation.scorer import Scorer

_MOST_DESCENTS, _MOST_STEPS = 5, 20
_SHORTEST = 1e-6  # of the mean length: at zero the likelihood's slope can be infinite
_SETTLED = 1e-6


def tuned_lengths(scorer: Scorer, tree: Parents, lengths: Floats, weights: Floats) -> Floats:
    """From `lengths`, descend on the weighted sum of the objectives, with no branch negative."""
    weighted = zip(weights.tolist(), scorer.objectives, strict=True)
    terms = [
        (weight, objective) for weight, objective in weighted if objective.offers.scores_lengths
    ]
    mean = float(lengths.mean())
    if not terms or mean == 0:
        return lengths

    def value(branches: Floats) -> float:
        return sum(
            weight * objective.score_with(tree, _padded(branches)) for weight, objective in terms
        )

    def derivatives(branches: Floats) -> Floats:
        each = [
            weight * np.array(objective.derivatives(tree, _padded(branches)))
            for weight, objective in terms
        ]
        total: Floats = np.sum(each, axis=0)[:, 1:-1]
        return total

    def scaled(point: Floats, unit: Floats, offset: float) -> tuple[float, Floats]:
        if scorer.clock.expired:
            return np.inf, np.zeros(len(point))
        return value(point * unit) - offset, unit * derivatives(point * unit)[0]

    branches = np.maximum(lengths[1:-1], 0.01 * mean)
    for _ in range(_MOST_DESCENTS):
        # Each branch gets a unit that makes its curvature about one, anew as the lengths change.
        unit = np.minimum(np.maximum(np.abs(derivatives(branches)[1]), 1e-300) ** -0.5, 1e3 * mean)
        from scipy.optimize import minimize  # slow to import, and most runs have no use for it

        descent = minimize(
            scaled,
            branches / unit,
            (unit, value(branches)),
            method="L-BFGS-B",
            jac=True,
            bounds=[(_SHORTEST * mean / size, None) for size in unit],
            options={"maxiter": _MOST_STEPS, "ftol": _SETTLED / 100, "gtol": 1e-5},
        )
        branches = unit * descent.x
        if not descent.fun < -_SETTLED:
            break
    return _padded(branches)


def _padded(branches: Floats) -> Floats:
    return np.concatenate([[0.0], branches, [0.0]])
