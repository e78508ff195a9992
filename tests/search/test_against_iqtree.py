"""Likelihoods that another program must get again."""

import importlib
import json

import pytest

import moephylo as mp
from moephylo._io.text import locate
from tests.search.runs import search
from tests.support import (
    ALL_FOUR,
    LARGE,
    ROOT,
    column,
    iqtree_likelihoods,
    needs_iqtree,
    needs_large_data,
    table,
)

pytestmark = [needs_iqtree, pytest.mark.usefixtures("no_figure")]


def assert_front_agrees(data, folder):
    model = json.loads((folder / "out/run.json").read_text())["model"]
    ours = column(table((folder / "out/front.csv").read_text()), "likelihood")
    assert ours == pytest.approx(
        iqtree_likelihoods(data, model, folder / "out/front.nwk", folder), abs=0.01
    )


@pytest.mark.parametrize(
    "model",
    [
        "JC+I",
        "K80+G4",
        "K81",
        "F81+FO",
        "F84",
        "HKY+FQ",
        "TN93+I+G4",
        "GTR+FO+G6",
        "K80+F",
        "TVM+R3",
    ],
)
def test_every_model_as_written(cli, tmp_path, model):
    search(cli, "example:flies13", "--model", model, "--generations", 2)
    assert_front_agrees(locate("example:flies13"), tmp_path)


def test_binary_characters(cli, tmp_path):
    search(cli, "example:homoplasy8", "--generations", 2)
    assert_front_agrees(locate("example:homoplasy8"), tmp_path)


@needs_large_data
def test_a_whole_front_of_rbcl(cli, tmp_path):
    search(cli, LARGE / "dna/rbcL_55.phy", "--objectives", ALL_FOUR)
    assert_front_agrees(LARGE / "dna/rbcL_55.phy", tmp_path)


@needs_large_data
@pytest.mark.parametrize("name", ["ZILLA_500", "RDPII_218"])
def test_large_trees_do_not_underflow(cli, tmp_path, name):
    data = LARGE / f"dna/{name}.phy"
    briefly = ["--generations", 0, "--set", "algorithm={local_search: false, population: 2}"]
    search(cli, data, "--objectives", "likelihood", *briefly)
    assert_front_agrees(data, tmp_path)


@pytest.mark.parametrize("replicate", [6, 21])
def test_long_branches_are_parted_as_well_as_by_iqtree(tmp_path, monkeypatch, replicate):
    """Parsimony, which ranks the likelihood's moves, would hold them together."""
    monkeypatch.syspath_prepend(ROOT / "experiments")
    importlib.import_module("accuracy").simulate("long_branches", replicate, tmp_path)
    data = tmp_path / "data.fasta"
    result = mp.run(data, "likelihood", seed=1, generations=8)
    theirs = importlib.import_module("peers").iqtree_search(data, result.record["model"], 1).trees
    their_score = mp.score(data, theirs, "likelihood", model=result.record["model"])[0, 0]
    assert result.scores.max() > their_score - 0.5
