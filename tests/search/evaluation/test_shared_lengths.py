from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize

import moephylo as mp
from moephylo._clock import Clock
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._search.evaluation.length_tuning import tuned_lengths
from moephylo._search.evaluation.scorer import Scorer
from moephylo._trees.distances import path_lengths
from moephylo._trees.topology import canonical, random_tree
from tests import plain
from tests.search.runs import front, search
from tests.support import (
    ALL_FOUR,
    FIXED_GTR,
    REFERENCE,
    ROOT,
    column,
    objective,
    random_alignment,
    random_lengths,
    random_matrix,
    table,
)

SHARED = ("--set", "branch_lengths=shared")


@pytest.mark.parametrize("power", [0, 2])
@pytest.mark.parametrize("share", [0.1, 0.6, 1.5])
def test_the_least_error_at_a_length_against_a_general_solver(power, share, rng):
    data = random_matrix(8, rng)
    tree = random_tree(8, rng)
    criterion = objective("least_squares", data, power=power)
    x = plain.design(tree)
    d = plain.upper(data.values)
    length = share * criterion.lengths(tree).sum()
    expected = minimize(
        lambda b: (x @ b - d) ** 2 @ d**-power,
        np.zeros(13),
        bounds=[(0, None)] * 13,
        constraints={"type": "ineq", "fun": lambda b: length - b.sum()},
        jac=lambda b: 2 * x.T @ ((x @ b - d) * d**-power),
        tol=1e-13,
    )
    lengths, price = criterion.shortened(tree, length)
    assert lengths.sum() <= length * (1 + 1e-12)
    assert criterion.score_with(tree, lengths) == pytest.approx(expected.fun, rel=1e-6)
    assert criterion.lengths(tree, price) == pytest.approx(lengths, abs=1e-9)
    assert plain.upper(path_lengths(tree, lengths)) == pytest.approx(x @ lengths[1:-1])


@pytest.mark.parametrize("name", ALL_FOUR.split(","))
def test_slopes_against_differences(name, rng):
    criterion = objective(name, random_alignment(6, 200, rng), FIXED_GTR, "p")
    tree = random_tree(6, rng)
    lengths = random_lengths(tree, rng) + 0.01
    expected = approx_fprime(lengths, lambda b: criterion.score_with(tree, b), 1e-8)
    assert criterion.derivatives(tree, lengths)[0][1:-1] == pytest.approx(
        expected[1:-1], rel=1e-3, abs=1e-3
    )


def test_tuning_reaches_the_exact_trade_off_and_the_best_likelihood(rng):
    data = read_data("example:flies8")
    tree = random_tree(8, rng)
    squares, length, likelihood = (
        objective(name, data, FIXED_GTR)
        for name in ("least_squares", "minimum_evolution", "likelihood")
    )
    scorer = Scorer([squares, length, likelihood], Clock())
    start = random_lengths(tree, rng, 0.03)
    assert tuned_lengths(scorer, tree, start, np.array([100, 10, 0])) == pytest.approx(
        squares.lengths(tree, 0.1), abs=1e-4
    )
    tuned = tuned_lengths(scorer, tree, start, np.array([0, 0, 1]))
    assert likelihood.score_with(tree, tuned) == pytest.approx(likelihood.score(tree), abs=0.01)


@pytest.fixture(scope="module")
def exact_error():
    """didactic8's least error at any length, over all 10,395 topologies."""
    criterion = objective("least_squares", read_data("example:didactic8"))
    # Only topologies that come near the best at some length can be the best at one.
    trees = [canonical(tree) for tree in plain.all_trees(8)]
    grid = (8, 10, 12, 14, 16.5)

    def errors(trees, length):
        return np.array(
            [criterion.score_with(tree, criterion.shortened(tree, length)[0]) for tree in trees]
        )

    near = np.array([errors(trees, length) for length in grid])
    contenders = [
        trees[row] for row in np.flatnonzero((near < near.min(axis=1)[:, None] + 0.5).any(axis=0))
    ]
    return lambda length: errors(contenders, length).min()


def test_the_enumerated_curve_is_the_reference(exact_error):
    rows = table((REFERENCE / "didactic8.curve.tsv").read_text(), "\t")
    found = [exact_error(length) for length in column(rows, "minimum_evolution")]
    assert found == pytest.approx(column(rows, "least_squares"), rel=1e-6)


@pytest.mark.usefixtures("no_figure")
@pytest.mark.parametrize("encoding", ["tree", "matrix"])
@pytest.mark.parametrize("algorithm", ["nsga2", "omni_ainet"])
def test_local_search_finds_the_exact_curve(cli, exact_error, algorithm, encoding):
    search(
        cli,
        "example:didactic8",
        *SHARED,
        "--algorithm",
        algorithm,
        "--set",
        f"algorithm.encoding={encoding}",
    )
    rows = front()
    lengths = column(rows, "minimum_evolution")
    errors = column(rows, "least_squares")
    assert len(rows) >= 50
    assert errors == pytest.approx([exact_error(length) for length in lengths], rel=1e-3)
    assert (lengths.min(), lengths.max()) == pytest.approx((16.0664 / 2, 16.0664), rel=1e-4)
    assert np.abs(np.diff(lengths)).max() < 0.1 * np.ptp(lengths)


@pytest.mark.parametrize(
    "objectives",
    [
        ALL_FOUR,
        "minimum_evolution,likelihood",
        "parsimony,minimum_evolution",
        "least_squares,minimum_evolution,parsimony",
    ],
)
def test_written_lengths_give_every_score_again(cli, objectives):
    settings = ("--objectives", objectives, "--model", FIXED_GTR, *SHARED)
    search(cli, "example:flies13", *settings, "--generations", 4)
    written = front()
    again = table(cli("score", "example:flies13", "out/front.nwk", *settings).out)
    for name in objectives.split(","):
        assert column(again, name) == pytest.approx(column(written, name), rel=1e-9)
    assert all(np.nanmin(tree.lengths) >= 0 for tree in read_trees("out/front.nwk"))
    lengths = column(written, "minimum_evolution")
    assert lengths.min() > 0.25  # half of about 0.6


@pytest.mark.usefixtures("no_figure")
@pytest.mark.parametrize("name", ["additive8", "didactic8", "rodents22", "flies13"])
def test_the_published_claim(cli, name):
    """No NJ tree dominates a tree of the front. The claim is about runs of the published length."""
    cli("run", ROOT / f"configs/{name}.yaml", "--out", "out", "--threads", 1)
    marks = table(Path("out/marks.csv").read_text())
    joined = [row for row in marks if row["method"] in ("nj", "multi_nj")]
    ours, theirs = (
        np.column_stack([column(rows, "minimum_evolution"), column(rows, "least_squares")])
        for rows in (front(), joined)
    )
    assert len(ours) >= 50 and len(theirs) >= 2
    assert not any(plain.dominates(other, point, 1e-10) for other in theirs for point in ours)
    if name == "additive8":
        assert ours[-1] == pytest.approx([32, 0])
    assert any(row["method"] == "likelihood" for row in marks) == (name == "flies13")
    if name == "flies13":  # the marked tree's model must be that of the distances
        config = mp.load_result("out").record["config"]
        assert config["model"].startswith(config["distance"])
