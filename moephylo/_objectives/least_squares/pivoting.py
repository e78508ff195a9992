"""Least squares with no negative branch, by block principal pivoting.

The method is that of Portugal, Judice and Vicente 1994. The caller solves for the free branches
with the rest at zero, calls `pivot`, and repeats until that gives False. A branch's pull is how
much it wants to grow. An offender is a free branch that is negative, or a held one with a pull.
"""

import numpy as np

from moephylo._arrays import Flags, Floats, Ints
from moephylo._jit import helper, kernel

MOST_PIVOTS_PER_BRANCH = 100  # rounding can make a branch of length zero go to and fro
_BLOCK_TRIES = 3  # pivots of all offenders at once that may fail to reduce their number
_ROUNDING = 1e-13  # of the largest sum of distances across a branch: a smaller pull is none

# The entries of the record that `pivot` keeps from call to call.
_FEWEST_OFFENDERS = 0
_TRIES_LEFT = 1


@kernel
def first_basis(crossing: Floats) -> tuple[Flags, Ints, float]:
    """Give the first arguments of `pivot`: all branches free, a new record, and the least pull."""
    free = np.empty(len(crossing), np.bool_)
    largest = 0.0
    for node in range(len(crossing)):
        free[node] = 0 < node < len(crossing) - 1
        largest = max(largest, abs(crossing[node]))
    record = np.empty(2, np.int64)
    record[_FEWEST_OFFENDERS] = len(free)
    record[_TRIES_LEFT] = _BLOCK_TRIES
    return free, record, _ROUNDING * largest


@helper
def _offends(is_free: bool, length: float, pull: float, rounding: float) -> bool:
    return length < 0 if is_free else pull > rounding


@kernel
def pivot(free: Flags, record: Ints, rounding: float, lengths: Floats, pull: Floats) -> bool:
    """Hold negative branches at zero, free those that want to grow, and tell if there were any.

    All change sides at once, or just the last when that has stopped reducing their number.
    """
    offenders = 0
    for node in range(len(free)):
        offenders += _offends(free[node], lengths[node], pull[node], rounding)
    if offenders < record[_FEWEST_OFFENDERS]:
        record[_FEWEST_OFFENDERS] = offenders
        record[_TRIES_LEFT] = _BLOCK_TRIES
    else:
        record[_TRIES_LEFT] -= 1
    for node in range(len(free) - 1, -1, -1):
        if _offends(free[node], lengths[node], pull[node], rounding):
            free[node] = not free[node]
            if record[_TRIES_LEFT] < 0:
                break
    return offenders > 0
