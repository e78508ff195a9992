"""A stored run's trees are numbered as those of the run itself."""

import numpy as np
import pytest

import moephylo as mp
from tests.store.test_formats import RUNS, STORED


def all_trees(result):
    agreed = [result.consensus(method) for method in ("strict", "majority", "greedy")]
    return [*result.trees, result.recommended, *agreed]


@pytest.mark.parametrize("rooting", [{}, {"midpoint": True}])
def test_a_loaded_result_has_the_trees_of_the_run(tmp_path, no_figure, rooting):
    objectives = ["least_squares", "parsimony"]
    made = mp.run("example:flies13", objectives, seed=1, generations=1, out=tmp_path, **rooting)
    loaded = mp.load_result(tmp_path)
    for ours, read in zip(all_trees(made), all_trees(loaded), strict=True):
        assert read.names == ours.names == tuple(sorted(ours.names))
        assert np.array_equal(read.distances(steps=True), ours.distances(steps=True))
    for ours, read in zip(made.trees, loaded.trees, strict=True):
        assert read.distances() == pytest.approx(ours.distances())
    assert loaded.recommended.newick() == (tmp_path / "recommended.nwk").read_text().strip()
    assert loaded.supported.newick() == (tmp_path / "supported.nwk").read_text().strip()


@pytest.mark.parametrize("name", RUNS)
def test_stored_trees_share_an_order_and_keep_their_text(name):
    trees = mp.load_result(STORED / name).trees
    assert len({tree.names for tree in trees}) == 1
    lines = (STORED / name / "front.nwk").read_text().splitlines()
    assert [tree.newick() for tree in trees] == lines
