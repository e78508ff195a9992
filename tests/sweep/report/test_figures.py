"""The numbers behind runtime distributions, critical differences and attainment differences."""

import moocore
import numpy as np
import pytest

from moephylo._sweep.comparison import curves, statistics
from moephylo._sweep.comparison.blocks import compared
from moephylo._sweep.report.figures.differences import differences_figure
from moephylo._sweep.report.files import comparison_files
from tests.sweep.comparison.samples import contest, searches, trial


def test_a_runtime_distribution_counts_first_hitting_times():
    (block,) = compared(searches("ab", 3, 2, trees=6)).blocks
    reference = block.reference

    def volume(costs):
        return moocore.hypervolume(reference.scaled(costs), ref=[1.1, 1.1])

    hitting_times = []
    for run in block.runs:
        for step in range(1, 13):
            target = (1 - 10 ** (-step / 4)) * volume(reference.front)
            moments = run.outcome.moments
            hits = [one.seconds for one in moments if volume(one.scores * [-1, 1]) >= target]
            hitting_times.append(min(hits, default=np.inf))
    times = curves.logarithmic_times(block.runs, "seconds")
    expected = [np.mean(np.array(hitting_times) <= time) for time in times]
    assert len(set(expected)) > 3
    assert curves.targets_reached(block.runs, reference, times, "seconds") == pytest.approx(
        expected
    )


def test_attained_shares_follow_the_definition_and_agree_with_moocore():
    rng = np.random.default_rng(1)
    (block,) = compared(
        [trial(rng.integers(9, size=(4, 2)), seed=seed) for seed in range(5)]
    ).blocks
    grid = np.arange(-1.0, 10)
    shares = curves.attained_shares(block.runs, grid, grid)
    for (row, column), share in np.ndenumerate(shares):
        goal = [grid[column], grid[row]]
        assert share == np.mean([(run.costs <= goal).all(axis=1).any() for run in block.runs])
    points = np.concatenate([run.costs for run in block.runs])
    for x, y, percent in moocore.eaf(points, np.repeat(range(5), 4)):
        assert 100 * shares[int(y) + 1, int(x) + 1] >= round(percent)


def test_each_side_of_a_difference_is_shaded_where_it_alone_reaches():
    trials = [trial([[-1, 8]], "a", signs=[-1, 1]), trial([[-9, 2]], "b", signs=[-1, 1])]
    (block,) = compared(trials).blocks
    (image,) = differences_figure(block, block.reference).axes[0].images
    left, right, bottom, top = image.get_extent()

    def colour_at(x, y):
        pixels = image.get_array()
        row = int(len(pixels) * (y - bottom) / (top - bottom))
        red, _, blue = pixels[row, int(len(pixels) * (x - left) / (right - left))].tolist()
        return "white" if red == blue else "blue" if blue > red else "orange"

    places = [(-2, 8.2), (-9.2, 3), (-9.2, 8.2), (-5, 5)]
    assert block.contenders[0].name == "a"
    assert [colour_at(*place) for place in places] == ["blue", "orange", "white", "white"]


@pytest.mark.parametrize(("contenders", "q"), [(2, 1.960), (3, 2.343), (5, 2.728), (10, 3.164)])
def test_critical_differences_match_the_tabled_values(contenders, q):
    expected = q * np.sqrt(contenders * (contenders + 1) / (6 * 14))
    assert statistics.critical_difference(contenders, 14) == pytest.approx(expected, rel=1e-3)


def test_groups_are_the_longest_runs_within_the_gap():
    assert statistics.groups_within([1, 1.5, 1.9, 2.6, 5, 7, 7], 1) == [(0, 2), (2, 3), (5, 6)]


@pytest.mark.parametrize(("data_sets", "groups"), [(2, [(0, 2)]), (6, [(0, 1), (1, 2)]), (12, [])])
def test_more_data_sets_tell_more_ranks_apart(data_sets, groups):
    costs = {"a": [1], "b": [2], "c": [3]}
    trials = [one for data in range(data_sets) for one in contest(costs, data=str(data))]
    assert compared(trials).rankings[0].groups == groups


def test_the_diagram_of_ranks_is_in_the_page_and_the_summary(monkeypatch):
    monkeypatch.setattr("moephylo._sweep.report.figures.pictures.pictures", lambda _: [])  # slow
    costs = {"a": [1], "b": [2], "c": [3]}
    files = comparison_files(contest(costs) + contest(costs, data="e"), "t")
    assert b"b (2.00)" in files["ranks-across-2-data-sets.svg"]
    assert b"(ranks-across-2-data-sets.png)" in files["summary.md"]
    assert b'href="ranks-across-2-data-sets.pdf"' in files["report.html"]
