"""Rank statistics that stay defined, and honest, with ties and with few seeds."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from moephylo._arrays import Floats
from moephylo._sweep.comparison.indicators import tied

LEVEL = 0.05  # of significance
LEAST_FOR_INTERVAL = 6  # the range of five values holds the median only 93.75% of the time
MOST_RUNS_EXACTLY = 60  # in the two samples together


class Difference(NamedTuple):
    a12: float  # the chance that a run of the first is higher, with a tie counted as half
    p: float


def median_interval(values: Floats) -> tuple[float, float] | None:
    """Return two of the values between which the true median lies with a chance of 95% or more."""
    if len(values) < LEAST_FOR_INTERVAL:
        return None
    outside = int(stats.binom.ppf(LEVEL / 2, len(values), 0.5)) - 1  # values, at each end
    ordered = np.sort(values)
    return float(ordered[outside]), float(ordered[-1 - outside])


def ranks(values: Floats) -> Floats:
    """Rank from 1 for the lowest. Values equal but for rounding share the mean of their ranks."""
    return np.asarray(stats.rankdata(tied(values)), dtype=np.float64)


def mann_whitney(first: Floats, second: Floats) -> Difference:
    """Compare two samples by the two-sided Mann-Whitney test."""
    size = len(first)
    pooled_ranks = ranks(np.concatenate([first, second]))
    first_ranks = pooled_ranks[:size]
    second_ranks = pooled_ranks[size:]
    wins = float(first_ranks.sum() - size * (size + 1) / 2)  # the U statistic
    a12 = wins / (size * len(second))

    distinct_ranks = len(np.unique(pooled_ranks))
    if distinct_ranks == 1:
        return Difference(a12, 1.0)
    is_small = len(pooled_ranks) <= MOST_RUNS_EXACTLY
    has_ties = distinct_ranks < len(pooled_ranks)
    if is_small and has_ties:
        return Difference(a12, _exact_p_with_ties(pooled_ranks, size))
    method = "exact" if is_small else "asymptotic"
    p = float(stats.mannwhitneyu(first_ranks, second_ranks, method=method).pvalue)
    return Difference(a12, max(p, least_p(size, len(second))))


def _exact_p_with_ties(pooled_ranks: Floats, size: int) -> float:
    """Find p for the first `size` ranks, by counting the ways to reach each rank sum.

    SciPy's exact method ignores ties, its permutations are slow, and its approximation finds
    three tied runs against three significant (0.047, where the truth is 0.1).
    """
    doubled = np.rint(2 * pooled_ranks).astype(np.int64)  # a shared rank may end in a half
    ways = np.zeros((size + 1, int(doubled.sum()) + 1))  # [runs chosen, sum]
    ways[0, 0] = 1
    for rank in doubled.tolist():
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    ways_by_sum = ways[size]
    observed = int(doubled[:size].sum())
    smaller_tail = min(ways_by_sum[: observed + 1].sum(), ways_by_sum[observed:].sum())
    return min(1.0, float(2 * smaller_tail / ways_by_sum.sum()))


def least_p(first_size: int, second_size: int) -> float:
    """Return the lowest p that samples of these sizes can give: that for no overlap."""
    return 2 / math.comb(first_size + second_size, first_size)


def seeds_needed(tests: int) -> int:
    """Return the seeds that each contender needs before any of so many tests can be significant."""
    seeds = 1
    while least_p(seeds, seeds) * tests >= LEVEL:  # Holm's first step
        seeds += 1
    return seeds


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values for multiple testing by Holm's step-down method. Their order is kept."""
    tests = len(p_values)
    lowest_first = sorted(range(tests), key=lambda test: p_values[test])
    adjusted = [1.0] * tests
    highest_so_far = 0.0
    for step, test in enumerate(lowest_first):
        highest_so_far = max(highest_so_far, (tests - step) * p_values[test])
        adjusted[test] = min(1.0, highest_so_far)
    return adjusted


def friedman(medians: Floats) -> tuple[Floats, float | None]:
    """Rank [data set, contender] values from 1 for the highest, and test by Friedman's test.

    Return each contender's mean rank, and p if there are two data sets and three contenders.
    """
    rank_table = np.array([ranks(-of_data_set) for of_data_set in medians])
    mean_ranks: Floats = rank_table.mean(axis=0)
    data_sets, contenders = rank_table.shape
    if data_sets < 2 or contenders < 3:
        return mean_ranks, None
    if np.ptp(mean_ranks) == 0:  # SciPy divides by zero when everything is tied
        return mean_ranks, 1.0
    return mean_ranks, float(stats.friedmanchisquare(*rank_table.T).pvalue)


def critical_difference(contenders: int, data_sets: int, level: float = LEVEL) -> float:
    """Return the gap between two mean ranks beyond which Nemenyi's test tells them apart."""
    studentized_range = float(stats.studentized_range.ppf(1 - level, contenders, np.inf))
    return studentized_range * math.sqrt(contenders * (contenders + 1) / (12 * data_sets))


def groups_within(ascending: Sequence[float], gap: float) -> list[tuple[int, int]]:
    """Return the first and last place of each longest run of two or more values within the gap."""
    groups: list[tuple[int, int]] = []
    for first, value in enumerate(ascending):
        last = bisect_right(ascending, value + gap) - 1
        is_inside_previous = bool(groups) and last <= groups[-1][1]
        if last > first and not is_inside_previous:
            groups.append((first, last))
    return groups
