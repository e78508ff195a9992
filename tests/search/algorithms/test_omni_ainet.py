import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from moephylo._search.algorithms.immune_operators import polynomial_hypermutation
from moephylo._search.algorithms.immune_selection import epsilon_ranks, selected, unsuppressed
from moephylo._search.algorithms.omni_ainet import OmniAiNet


def test_ranks_put_feasibility_first_and_need_a_margin():
    scores = np.array([[0, 1], [0.02, 1], [0.5, 1], [1, 0], [0, 0], [0, 0]])
    violations = np.array([0, 0, 0, 0, 2, 1])
    assert epsilon_ranks(scores, violations, 0).tolist() == [0, 1, 2, 0, 4, 3]
    assert epsilon_ranks(scores, violations, 0.05).tolist() == [0, 0, 1, 0, 3, 2]


def test_the_grid_keeps_the_extremes_and_spreads_the_rest(rng):
    x = np.concatenate([np.linspace(0, 1, 30), rng.uniform(0.4, 0.45, 200)])
    kept = np.sort(x[selected(np.column_stack([x, 1 - x]), 0 * x, 0, 10)])
    assert (len(kept), kept[0], kept[-1]) == (10, 0, 1)
    assert np.diff(kept).max() <= 0.2


def test_suppression_drops_the_worse_of_close_pairs():
    x = np.array([0, 0.005, 0.5, 0.504, 1])
    scores = np.array([[2.0], [1], [3], [4], [9]])
    assert unsuppressed(scores, 0 * x, np.abs(x[:, None] - x), 0.01).tolist() == [1, 2, 4]


def test_worse_ranks_mutate_more(rng):
    problem = get_problem("zdt1")
    rows = np.full((500, 30), 0.5)
    gentle, strong = (
        np.abs(polynomial_hypermutation(problem, rows, np.full(500, s), rng) - rows).sum()
        for s in (0, 1)
    )
    assert strong > 2 * gentle


def test_it_converges_on_zdt1_and_duplication_speeds_that_up():
    problem = get_problem("zdt1", n_var=30)
    distance = IGD(problem.pareto_front())
    found = minimize(problem, OmniAiNet(), ("n_gen", 80), seed=1)
    assert distance(found.F) < 0.01
    without = minimize(problem, OmniAiNet(duplication_tries=0), ("n_gen", 80), seed=1)
    assert distance(without.F) > 2 * distance(found.F)


class EqualOptima(Problem):
    """sin(pi x)^2 is zero at the 21 whole numbers within the bounds."""

    def __init__(self):
        super().__init__(n_var=1, n_obj=1, xl=-0.5, xu=20.5)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.sin(np.pi * x) ** 2


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_it_keeps_equal_optima_thanks_to_suppression_and_insertion(seed):
    def optima(**settings):
        x = minimize(EqualOptima(), OmniAiNet(**settings), ("n_gen", 200), seed=seed).pop.get("X")
        return set(np.rint(x[np.abs(x - np.rint(x)) < 0.02]))

    assert optima() == set(range(21))
    assert len(optima(suppression_interval=0)) < 21


def test_the_population_grows_and_shrinks():
    sizes = []
    for problem in (get_problem("zdt1"), get_problem("sphere", n_var=2)):
        sizes.append(len(minimize(problem, OmniAiNet(20), ("n_gen", 41), seed=1).pop))
    assert sizes[0] > 20 > sizes[1]
