import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from moephylo._io.text import locate
from moephylo._summary.topology_tests import topology_tests
from moephylo._trees.topology import random_tree
from tests.support import (
    FIXED_GTR,
    column,
    needs_iqtree,
    objective,
    random_alignment,
    random_lengths,
    table,
)


@pytest.mark.parametrize("lead", [0.5, 1.5])
def test_two_trees_give_the_normal_tail(lead, rng):
    """Between two trees the boundary is flat, so KH and AU are both the z-test."""
    gaps = rng.normal(size=400)
    gaps = (gaps - gaps.mean()) / gaps.std() - lead / 20
    tests = topology_tests(np.array([0 * gaps, gaps]), np.ones(400, int), rng)
    assert tests["p_kh"] == pytest.approx([norm.cdf(lead), norm.sf(lead)], abs=0.02)
    assert tests["p_sh"] == pytest.approx([1, norm.sf(lead)], abs=0.02)
    assert tests["p_au"] == pytest.approx([norm.cdf(lead), norm.sf(lead)], abs=0.03)


def test_equal_trees_stand_together_and_a_hopeless_one_falls(rng):
    logs = rng.normal(size=50)
    tests = topology_tests(np.array([logs, logs, logs - 1]), np.full(50, 3), rng)
    assert all(p.tolist() == [1, 1, 0] for p in tests.values())


def test_pattern_logs_add_up(rng):
    criterion = objective("likelihood", random_alignment(7, 90, rng), FIXED_GTR)
    tree = random_tree(7, rng)
    lengths = random_lengths(tree, rng)
    logs = criterion.pattern_scores(tree, lengths)
    assert logs.max() < 0 < np.ptp(logs)
    assert logs @ criterion.pattern_weights == pytest.approx(-criterion.score_with(tree, lengths))


@needs_iqtree
def test_against_iqtree(cli, no_figure):
    data = locate("example:flies13")
    objectives = "least_squares,minimum_evolution,parsimony,likelihood"
    cli("run", data, "--objectives", objectives, "--model", "HKY+F", "--seed", 1, "--out", "out")
    model = json.loads(Path("out/run.json").read_text())["model"]
    Path("first.nwk").write_text(Path("out/front.nwk").read_text().splitlines()[0])
    command = ["iqtree2", "-s", data, "-m", model, "-z", "out/front.nwk", "-te", "first.nwk"]
    command += ["-zb", "20000", "-au", "-seed", "1", "-pre", "iq"]
    subprocess.run(command, check=True, capture_output=True)
    rows = re.findall(r"^ +\d+ +-\d.*[+-] *$", Path("iq.iqtree").read_text(), re.MULTILINE)
    theirs = np.array([[word for word in row.split() if word not in "+-"] for row in rows], float)
    front = table(Path("out/front.csv").read_text())
    assert len(front) > 2
    for name, index, error in (("p_kh", 4, 0.02), ("p_sh", 5, 0.02), ("p_au", 7, 0.05)):
        assert column(front, name) == pytest.approx(theirs[:, index], abs=error)
