"""Tests on chosen indicators, and indicators against a given front."""

from dataclasses import replace
from itertools import combinations

import dendropy
import numpy as np
import pytest
from dendropy.calculate.treecompare import symmetric_difference
from scipy import stats

from moephylo._io.text import Source
from moephylo._io.trees.newick import parse_trees
from moephylo._sweep.comparison.blocks import compared
from moephylo._sweep.comparison.indicators import GivenFront, Terms, measured
from moephylo._sweep.comparison.measures import tree_diversity
from moephylo._sweep.comparison.verdicts import all_verdicts, verdict
from moephylo._sweep.report.files import comparison_files
from tests.sweep.comparison.samples import contest, trial

NEWICKS = [
    "(A,B,(C,(D,(E,F))));",
    "((F,A),(E,B),(D,C));",
    "(C,(B,A),(F,(E,D)));",
    "(E,F,(A,B,C,D));",
]


def trees_of(newicks):
    return parse_trees(Source("trees", "\n".join(newicks)))


def test_tree_diversity_is_the_mean_distance_between_distinct_topologies():
    theirs = dendropy.TreeList.get(data="".join(NEWICKS), schema="newick")
    distances = [symmetric_difference(*pair) for pair in combinations(theirs, 2)]
    first_again = "(F,E,(D,(C,(B,A))));"
    assert tree_diversity(trees_of([*NEWICKS, first_again])) == pytest.approx(
        np.mean(distances) / 6
    )
    assert tree_diversity(trees_of([NEWICKS[0], first_again])) == 0


def test_the_more_diverse_contender_wins_on_diversity():
    trees = {"a": trees_of(NEWICKS[:1]), "b": trees_of(NEWICKS)}
    trials = [
        replace(one, outcome=replace(one.outcome, trees=trees[one.contender]))
        for one in contest({"a": [1] * 4, "b": [1] * 4})
    ]
    (block,) = compared(trials, Terms(["tree_diversity"])).blocks
    assert verdict(block).startswith("b wins: it beats a on tree diversity")


def test_igd_plus_tells_apart_what_hypervolume_cannot():
    trials = [
        trial([[cost + seed, cost + seed]], name, seed)
        for name, cost in (("far", 20), ("near", 10))
        for seed in range(5)
    ]
    fronts = {"d": GivenFront("f.csv", np.array([[0.0, 1], [1, 0]]))}
    (block,) = compared(trials, Terms(["hypervolume", "igd_plus"], fronts)).blocks
    assert "same hypervolume" in verdict(block) and "near wins on IGD+" in verdict(block)
    assert [pair.adjusted_p for pair in block.pairs] == pytest.approx([1, 2 * 2 / 252])


@pytest.mark.parametrize("indicator", ["hypervolume_ratio", "igd_plus", "epsilon"])
def test_each_indicator_has_its_direction(indicator):
    front = np.array([[0, 100], [40, 40], [100, 0]])
    trials = [
        trial(front + lag + seed, name, seed, data)
        for data in "de"
        for name, lag in (("a", 0), ("b", 10))
        for seed in range(6)
    ]
    comparison = compared(trials[::-1], Terms([indicator]))
    block = comparison.blocks[0]
    samples = [contender.values(indicator) for contender in block.contenders]
    assert block.pairs[0].p == pytest.approx(stats.mannwhitneyu(*samples).pvalue)
    assert block.contenders[0].name == block.pairs[0].better == "a"
    assert comparison.rankings[0].mean_ranks == {"a": 1, "b": 2}


def test_more_indicators_need_more_seeds_and_raise_friedmans_p():
    costs = {"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, 10], "c": [11, 12, 13, 14, 15]}
    trials = [one for data in "defg" for one in contest(costs, data=data)]
    comparison = compared(trials, Terms(["igd_plus", "epsilon", "hypervolume"]))
    assert "on 3 indicators need at least 6 seeds" in verdict(comparison.blocks[0])
    p = stats.friedmanchisquare([1] * 4, [2] * 4, [3] * 4).pvalue
    assert [ranking.p for ranking in comparison.rankings] == pytest.approx([3 * p] * 3)
    assert "Holm-adjusted for 3 indicators" in all_verdicts(comparison)[-1][1]


GIVEN = Terms(fronts={"d": GivenFront("f.csv", np.array([[-10.0, 4], [-20, 0], [-30, 9]]))})


def test_a_given_front_alone_sets_the_scale():
    trials = [trial([[-15, 2]], signs=[-1, 1]), trial([[-5, -2]], seed=2, signs=[-1, 1])]
    middling, superior = (
        list(run.indicators.values()) for run in measured(trials, GIVEN)["d"].runs
    )
    assert middling == pytest.approx([0.36, 0.36 / 0.21, 0.5, 0.5])
    assert superior == pytest.approx([2.56, 2.56 / 0.21, 0, -0.5])


@pytest.mark.parametrize(
    ("scores", "beats", "adds"),
    [
        ([-10, 3], True, False),
        ([-15, 2], False, True),
        ([-10 + 1e-11, 4], False, False),
        ([-11, 5], False, False),
    ],
)
def test_the_verdict_says_when_a_given_front_is_beaten(scores, beats, adds):
    said = verdict(compared([trial([scores], signs=[-1, 1])], GIVEN).blocks[0])
    assert ("is beaten" in said, "front lacks" in said) == (beats, adds)


def test_the_files_hold_the_given_front_and_the_best_known(monkeypatch):
    monkeypatch.setattr("moephylo._sweep.report.figures.pictures.pictures", lambda _: [])  # slow
    files = comparison_files([trial([[-10, 3]], signs=[-1, 1])], "t", GIVEN)
    assert files["reference-front-d.csv"] == b"likelihood,parsimony\n-10,4\n-20,0\n"
    assert files["best-front-d.csv"] == b"likelihood,parsimony\n-10,3\n-20,0\n"
    assert b"given beforehand" in files["summary.md"]
