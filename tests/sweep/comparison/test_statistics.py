import math
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from moephylo._sweep.comparison import statistics


def plain_wins(first, second):
    return sum((a > b) + (a == b) / 2 for a in first for b in second)


@pytest.mark.parametrize("levels", [1, 2, 4, 10**6])
@pytest.mark.parametrize("size", [1, 3, 5])
def test_mann_whitney_agrees_with_trying_every_split(levels, size):
    values = np.random.default_rng(size).integers(0, levels, size + 4).astype(float)
    seen = plain_wins(values[:size], values[size:])
    splits = np.array(
        [
            plain_wins(values[list(chosen)], np.delete(values, chosen))
            for chosen in combinations(range(len(values)), size)
        ]
    )
    p = min(1, 2 * np.mean(splits <= seen), 2 * np.mean(splits >= seen))
    assert statistics.mann_whitney(values[:size], values[size:]) == pytest.approx(
        (seen / size / 4, p)
    )


def test_ties_do_not_make_three_seeds_significant():
    assert statistics.mann_whitney(np.ones(3), np.zeros(3)) == pytest.approx((1, 0.1))


def test_rounding_is_a_tie():
    assert statistics.mann_whitney(np.ones(9) + 1e-12, np.ones(9)) == (0.5, 1)


def test_large_samples_are_approximated():
    first = np.arange(40.0)
    second = first + 5.5
    mean_wins = 40 * 40 / 2
    variance = 40 * 40 * (40 + 40 + 1) / 12
    z = (abs(plain_wins(first, second) - mean_wins) - 0.5) / math.sqrt(variance)
    assert statistics.mann_whitney(first, second).p == pytest.approx(math.erfc(z / math.sqrt(2)))


def test_holm_on_a_worked_example():
    adjusted = statistics.holm([0.01, 0.04, 0.03, 0.005, 0.6, 0.7])
    assert adjusted == pytest.approx([0.05, 0.12, 0.12, 0.03, 1, 1])


@pytest.mark.parametrize("size", [6, 9, 10, 17, 30])
def test_the_interval_is_scipys(size):
    values = np.random.default_rng(size).random(size)
    assert statistics.median_interval(values) == tuple(
        stats.quantile_test(values).confidence_interval(0.95)
    )


def test_five_values_give_no_interval():
    assert statistics.median_interval(np.arange(5.0)) is None


def test_seeds_needed():
    # 2 / C(2n, n) is 0.1, 0.029, 0.0079, 0.0022, 0.00058 and 0.00016 for n from 3 to 8.
    assert [statistics.seeds_needed(tests) for tests in (1, 3, 10, 153)] == [4, 5, 6, 8]


def test_friedman_follows_its_definition():
    medians = np.random.default_rng(3).random((5, 3))
    ranks = np.mean([[1 + sum(row > value) for value in row] for row in medians], axis=0)
    chi_square = 12 * 5 / (3 * 4) * sum((ranks - 2) ** 2)
    means, p = statistics.friedman(medians)
    assert means == pytest.approx(ranks)
    assert p == pytest.approx(math.exp(-chi_square / 2))


def test_friedman_with_all_tied_or_two_contenders():
    means, p = statistics.friedman(np.ones((2, 3)) + np.array([0, 1e-13, 0]))
    assert (means.tolist(), p) == ([2, 2, 2], 1)
    means, p = statistics.friedman(np.array([[1.0, 2], [3, 3]]))
    assert (means.tolist(), p) == ([1.75, 1.25], None)
