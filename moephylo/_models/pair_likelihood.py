"""The distance under which a pair of sequences is likeliest."""

import math

import numpy as np

from moephylo._arrays import Floats
from moephylo._jit import helper, kernel
from moephylo._models.substitution import Model

_SHORTEST = 1e-9  # substitutions per site
_LONGEST = 10.0  # substitutions per site; a pair that reaches it is saturated
_MOST_STEPS = 60  # for one pair
_PRECISION = 1e-7  # of the distance's logarithm; the last Newton step squares the error
_LEAST_CHANCE = 1e-100  # of one state facing another, which is divided by


def likeliest_distances(counts: Floats, model: Model) -> Floats:
    """Return each pair's distance, from [pair, state, state] counts. Saturation gives NaN."""
    eigenvalues, left, right = model.spectrum
    speeds = np.outer(eigenvalues, model.class_rates)
    terms = np.ascontiguousarray(np.einsum("ak,kb->abk", left, right))
    return _solve(counts, speeds, model.class_shares, terms)


@helper
def _slopes(
    counts: Floats, speeds: Floats, shares: Floats, terms: Floats, length: float, decay: Floats
) -> tuple[float, float]:
    """Return the first two derivatives of a pair's log-likelihood in the length's logarithm.

    `counts` is [state, state], and `decay` is [eigenvalue, 3] room to work in.
    """
    for k in range(len(speeds)):
        decay[k, 0] = decay[k, 1] = decay[k, 2] = 0
        for rate in range(speeds.shape[1]):
            exponent = speeds[k, rate] * length
            change = math.expm1(exponent)
            decay[k, 0] += shares[rate] * change
            decay[k, 1] += shares[rate] * (change + 1) * exponent
            decay[k, 2] += shares[rate] * (change + 1) * exponent * exponent
    first = second = 0.0
    for a in range(len(counts)):
        for b in range(a + 1):  # the model is reversible, so both ways have the same slopes
            count = counts[a, a] if a == b else counts[a, b] + counts[b, a]
            if count > 0:
                chance = 1.0 if a == b else 0.0
                slope = bend = 0.0
                for k in range(len(speeds)):
                    chance += terms[a, b, k] * decay[k, 0]
                    slope += terms[a, b, k] * decay[k, 1]
                    bend += terms[a, b, k] * decay[k, 2]
                chance = max(chance, _LEAST_CHANCE)
                first += count * slope / chance
                second += count * ((slope + bend) / chance - (slope / chance) ** 2)
    return first, second


@kernel
def _solve(counts: Floats, speeds: Floats, shares: Floats, terms: Floats) -> Floats:
    """Find each pair's distance by Newton's method on its logarithm, within a bracket.

    `counts` is [pair, state, state], `speeds` [eigenvalue, rate class], `shares` [rate class],
    and `terms` [state, state, eigenvalue].
    """
    distances = np.zeros(len(counts))
    decay = np.empty((len(speeds), 3))
    for pair in range(len(counts)):
        sites = counts[pair].sum()
        same = 0.0
        for state in range(len(speeds)):
            same += counts[pair, state, state]
        if same == sites:
            continue
        low = math.log(_SHORTEST)
        high = math.log(_LONGEST)
        guess = math.log(1 - same / sites)  # start from the p-distance
        for _ in range(_MOST_STEPS):
            slope, bend = _slopes(counts[pair], speeds, shares, terms, math.exp(guess), decay)
            if slope > 0:
                low = guess
            else:
                high = guess
            step = -slope / bend
            is_newton = bend < 0 and low <= guess + step <= high
            guess = guess + step if is_newton else (low + high) / 2
            if (is_newton and abs(step) < _PRECISION) or high - low < _PRECISION**2:
                break
        distances[pair] = math.exp(guess) if guess < math.log(_LONGEST) - _PRECISION else np.nan
    return distances
