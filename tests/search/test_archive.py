import numpy as np

from moephylo._search.archive import non_dominated, thinned
from tests import plain


def test_non_dominated_against_the_definition(rng):
    scores = rng.integers(6, size=(60, 3)).astype(float)
    expected = [not any(plain.dominates(other, row) for other in scores) for row in scores]
    assert non_dominated(scores, np.zeros(3)).tolist() == expected


def test_rounding_makes_no_trade_off_and_ties_stay():
    scores = np.array([[1.0, 5], [1 - 1e-12, 6], [1 + 1e-12, 5]])
    assert non_dominated(scores, np.full(2, 1e-9)).tolist() == [True, False, True]


def test_thinning_keeps_the_extremes_and_the_spread(rng):
    x = np.concatenate([rng.uniform(0, 1, 100), rng.uniform(0.5, 0.51, 200)])
    kept = np.sort(x[thinned(np.column_stack([x, 1 - x]), 20)])
    assert (len(kept), kept[0], kept[-1]) == (20, x.min(), x.max())
    assert np.diff(kept).max() < 0.15
