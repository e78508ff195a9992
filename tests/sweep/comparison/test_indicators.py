import moocore
import numpy as np
import pytest

from moephylo._sweep.comparison import curves
from moephylo._sweep.comparison.indicators import measured, tied
from moephylo._sweep.comparison.measures import hypervolume
from moephylo._sweep.comparison.trials import Moment
from tests.sweep.comparison.samples import searches, trial


def indicators(*fronts, **changes):
    """A row for each front: its hypervolume, hypervolume ratio, IGD+ and epsilon."""
    runs = measured([trial(front, **changes) for front in fronts])["d"].runs
    return np.array([list(run.indicators.values()) for run in runs])


def plain_area(points):
    area = 0
    ceiling = 1.1
    for x, y in sorted(map(tuple, points)):
        if x < 1.1 and y < ceiling:
            area += (1.1 - x) * (ceiling - y)
            ceiling = y
    return area


def is_dominated(point, others):
    return any(all(other <= point) and any(other < point) for other in others)


def test_indicators_follow_their_definitions():
    data_set = measured(searches("ab", 3, 2, trees=12))["primates"]
    fronts = [run.outcome.moments[-1].scores * [-1, 1] for run in data_set.runs]
    pooled = np.concatenate(fronts)
    best = np.array([point for point in pooled if not is_dominated(point, pooled)])
    low = best.min(axis=0)
    span = np.ptp(best, axis=0)
    reference = (best - low) / span
    for run, front in zip(data_set.runs, fronts, strict=True):
        points = (front - low) / span
        shortfalls = [points - goal for goal in reference]  # [goal, point, objective]
        distances = np.linalg.norm(np.maximum(shortfalls, 0), axis=2)
        igd = distances.min(axis=1).mean()
        epsilon = np.max(shortfalls, axis=2).min(axis=1).max()
        area = plain_area(points)
        assert tuple(run.indicators.values()) == pytest.approx(
            (area, area / plain_area(reference), igd, epsilon)
        )


def test_worse_runs_are_graded_when_the_reference_front_is_one_point():
    table = indicators([[-100, 10]], [[-101, 12]], [[-102, 14]], signs=[-1, 1])
    assert table[:, 0] == pytest.approx([1.21, 0.36, 0.01])
    assert table[:, 3] == pytest.approx([0, 0.5, 1])


def test_one_objective():
    table = indicators([[-10]], [[-11]], [[-14]], signs=[-1])
    assert table[:, 0] == pytest.approx([1.1, 0.85, 0.1])
    assert table[:, 2] == pytest.approx([0, 0.25, 1])


def test_rounding_is_not_blown_up():
    table = indicators([[5000, 7]], [[5000 * (1 + 1e-10), 7]])
    assert table == pytest.approx(np.array([[1.21, 1, 0, 0]] * 2))


def test_a_tree_that_is_best_by_rounding_is_not_on_the_reference_front():
    trials = [trial([[5000, 7]]), trial([[5000 * (1 - 1e-10), 90]])]
    assert measured(trials)["d"].reference.front[:, 1].tolist() == [7]


def test_small_steps_do_not_add_up_to_a_tie():
    values = 1 + 4e-10 * np.arange(1000)
    assert tied(values) == pytest.approx(values, abs=1.1e-9)


@pytest.mark.parametrize("objectives", [3, 5, 6, 10])
def test_many_objectives_with_one_constant(objectives):
    front = np.random.default_rng(1).random((8, objectives))
    front[:, -1] = 3
    good, poor = indicators(front, front + 0.05 * (front < 3))
    assert good == pytest.approx([good[0], 1, 0, 0])
    assert 0 < poor[1] < 1 and 0 < poor[2] < 1 and 0 < poor[3] < 1


@pytest.mark.parametrize("objectives", [6, 10])
def test_the_estimate_is_near_the_exact_hypervolume(objectives):
    points = np.random.default_rng(2).random((12, objectives))
    assert hypervolume(points) == pytest.approx(moocore.hypervolume(points, ref=1.1), rel=0.05)


def test_a_curve_holds_the_latest_front():
    history = [Moment(1, 10, np.array([[0.5, 0.5]])), Moment(2, 30, np.array([[0, 1], [1, 0]]))]
    reference, (run,) = measured([trial(history)])["d"]
    volumes = curves.hypervolumes(run, reference, np.array([5, 10, 29, 30, 99]), "evaluations")
    assert volumes == pytest.approx([0, 0.36, 0.36, 0.21, 0.21])


@pytest.mark.parametrize("seeds", [1, 2, 3, 7])
def test_attainment_surfaces_follow_their_definition(seeds):
    fronts = np.random.default_rng(seeds).integers(0, 8, (seeds, 4, 3))
    runs = measured([trial(front) for front in fronts])["d"].runs
    surfaces = curves.attainment(runs, (0, 2))
    for goal in np.ndindex(8, 8):
        reached = sum((front[:, [0, 2]] <= goal).all(axis=1).any() for front in fronts)
        attained = [(surface <= goal).all(axis=1).any() for surface in surfaces]
        assert attained == [reached >= 1, reached >= seeds / 2, reached == seeds]
