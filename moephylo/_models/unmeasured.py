"""Distances of pairs with no site in common, from those of the other pairs."""

import math

import numpy as np

from moephylo._arrays import Flags, Floats, Ints

_WITNESSES = 6  # other taxa for a pair; more would make the least of their noisy bounds too small
_CELLS_AT_ONCE = 1 << 20  # pairs times taxa in one batch, which limits the memory


def estimated(distances: Floats, wanted: Flags) -> Floats:
    """Return a copy with the `wanted` NaNs filled in, as far as known pairs connect their taxa.

    On a tree, d(i,j) <= max(d(i,k) + d(j,l), d(i,l) + d(j,k)) - d(k,l), and the two are equal
    unless i and j are neighbours among the four (Landry and Lapointe 1997). So the least of these
    bounds is taken, over the taxa k and l that are nearest to the pair.
    """
    filled = np.nan_to_num(distances, nan=np.inf)
    while True:  # one round's estimates may connect more pairs in the next
        pairs = np.argwhere(np.triu(wanted) & np.isinf(filled))
        if len(pairs) == 0:
            break
        batches = np.array_split(pairs, math.ceil(len(pairs) * len(filled) / _CELLS_AT_ONCE))
        bounds = np.concatenate([_least_bounds(filled, batch) for batch in batches])
        if np.isinf(bounds).all():
            break
        first, second = pairs.T
        filled[first, second] = filled[second, first] = bounds
    return np.where(np.isinf(filled), np.nan, filled)


def _least_bounds(distances: Floats, pairs: Ints) -> Floats:
    """Return the least bound for each of the [pair, 2] taxa. Unknown distances are infinite."""
    first, second = pairs.T
    witnesses = np.argsort(distances[first] + distances[second], kind="stable")[:, :_WITNESSES]
    from_first = distances[first[:, None], witnesses]
    from_second = distances[second[:, None], witnesses]
    # The arrays below are [pair, witness k, witness l].
    sums = from_first[:, :, None] + from_second[:, None]
    between = distances[witnesses[..., None], witnesses[:, None]]
    between = np.where(np.isinf(between), -np.inf, between)  # so that the bound is infinite
    bounds = np.maximum(sums, sums.swapaxes(1, 2)) - between
    least: Floats = bounds.min(axis=(1, 2)).clip(0)
    return least
