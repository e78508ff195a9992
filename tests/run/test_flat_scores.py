"""Where all trees score the same, none is recommended."""

import os
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from tests.support import under_edition

ALL_ALIKE = dict.fromkeys("ABCDEF", "ACGTACGTAC")
EACH_ALONE = {name: "A" * row + "C" + "A" * (9 - row) for row, name in enumerate("ABCDEF")}


class Constant(mp.Objective):
    def score(self, tree, data):
        return 7.0


@pytest.mark.parametrize(
    ("data", "objectives"),
    [
        (ALL_ALIKE, None),
        (ALL_ALIKE, "likelihood"),
        (EACH_ALONE, "parsimony"),
        (EACH_ALONE, "parsimony,likelihood"),
        (1.0 - np.eye(6), None),
        ("example:flies8", [Constant()]),
    ],
)
def test_it_is_an_error(data, objectives):
    with pytest.raises(mp.MoephyloError, match="every tree that was tried scores the same"):
        mp.run(data, objectives, seed=1, generations=1)


@pytest.mark.parametrize("objectives", ["parsimony", "likelihood", "least_squares"])
@pytest.mark.parametrize("taxa", [4, 40])
def test_one_informative_site_is_enough(objectives, taxa):
    rows = {f"t{row}": "A" * row + "C" + "A" * (taxa - row) for row in range(taxa)}
    data = {name: row + "GT"[name in ("t1", "t2")] for name, row in rows.items()}
    result = mp.run(data, objectives, seed=1, generations=1, model="JC", distance="p")
    assert frozenset({"t1", "t2"}) in result.recommended.splits


def test_three_taxa_and_a_full_constraint_leave_one_tree_and_no_error():
    assert len(mp.run({"A": "ACGT", "B": "ACGA", "C": "TCGA"}, "parsimony", seed=1)) == 1
    (tree,) = mp.build("example:flies8")
    assert len(mp.run("example:flies8", "parsimony", constraint=tree, seed=1)) == 1


def test_no_front_so_far_is_left_behind(cli, monkeypatch):
    monkeypatch.setattr("moephylo._run.checkpoint_writer._LEAST_SECONDS_BETWEEN", 0)
    Path("run").mkdir()
    Path("run/notes.txt").write_text("mine")
    with pytest.raises(mp.MoephyloError, match="scores the same"):
        mp.run("example:flies8", [Constant()], seed=1, generations=2, out="run")
    assert os.listdir("run") == ["notes.txt"]


def test_a_run_of_the_second_edition_ends_as_it_would_have():
    with under_edition(2):
        assert set(mp.run(EACH_ALONE, "parsimony", seed=1, generations=1).scores.flat) == {6}
