"""The one set of branch lengths that best serves several objectives, on one topology."""

import numpy as np

from moephylo._arrays import Floats, Parents
from moephylo._search.evaluation.scorer import Scorer

_MOST_DESCENTS = 5  # each with the branches' units chosen anew
_MOST_STEPS = 20  # of L-BFGS-B, in one descent
_SETTLED = 1e-6  # a descent that gains no more than this in the weighted sum is the last
_SETTLED_STEP = _SETTLED / 100  # a step that gains no more than this ends a descent
_FLAT_SLOPE = 1e-5  # and so does a slope below this
_LEAST_CURVATURE = 1e-300  # stands in for zero, which has no inverse

# These three are multiples of the mean branch length.
_SHORTEST = 1e-6  # at zero the likelihood's slope can be infinite
_SHORTEST_START = 0.01
_LARGEST_UNIT = 1e3


def tuned_lengths(scorer: Scorer, tree: Parents, lengths: Floats, weights: Floats) -> Floats:
    """Descends from `lengths` on the weighted sum of the objectives, with no branch negative."""
    terms = [
        (weight, objective)
        for weight, objective in zip(weights.tolist(), scorer.objectives, strict=True)
        if objective.offers.scores_lengths
    ]
    mean = float(lengths.mean())
    if not terms or mean == 0:
        return lengths

    from scipy.optimize import minimize  # slow to import, and most runs have no use for it

    def weighted_sum(branches: Floats) -> float:
        return sum(
            weight * objective.score_with(tree, _by_node(branches)) for weight, objective in terms
        )

    def derivatives(branches: Floats) -> Floats:
        """Returns [2, branch]: the weighted sum's slopes and curvatures."""
        by_objective = [
            weight * np.array(objective.derivatives(tree, _by_node(branches)))
            for weight, objective in terms
        ]
        total: Floats = np.sum(by_objective, axis=0)[:, 1:-1]
        return total

    def change_and_slopes(point: Floats, units: Floats, start: float) -> tuple[float, Floats]:
        """What the optimiser sees: lengths in `units`, and the sum less its value at the start."""
        if scorer.clock.expired:
            return np.inf, np.zeros(len(point))
        branches = point * units
        change = weighted_sum(branches) - start
        slopes, _ = derivatives(branches)
        return change, units * slopes

    branches = np.maximum(lengths[1:-1], _SHORTEST_START * mean)
    for _ in range(_MOST_DESCENTS):
        # Each branch gets a unit that makes its curvature about one, anew as the lengths change.
        curvatures = np.maximum(np.abs(derivatives(branches)[1]), _LEAST_CURVATURE)
        units = np.minimum(curvatures**-0.5, _LARGEST_UNIT * mean)
        descent = minimize(
            change_and_slopes,
            branches / units,
            args=(units, weighted_sum(branches)),
            method="L-BFGS-B",
            jac=True,
            bounds=[(_SHORTEST * mean / unit, None) for unit in units],
            options={"maxiter": _MOST_STEPS, "ftol": _SETTLED_STEP, "gtol": _FLAT_SLOPE},
        )
        branches = units * descent.x
        has_gained = descent.fun < -_SETTLED
        if not has_gained:
            break
    return _by_node(branches)


def _by_node(branches: Floats) -> Floats:
    """Adds the zeros of taxon 0 and of the root, which stand for no branch."""
    return np.concatenate([[0.0], branches, [0.0]])
