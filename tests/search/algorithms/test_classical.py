"""Branch and bound against enumeration, and the classical heuristics against branch and bound."""

import json
from pathlib import Path

import numpy as np
import pytest

from moephylo._io.matrices.writing import csv_matrix_text
from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._trees.moves.addition import grown
from moephylo._trees.topology import canonical
from tests import plain
from tests.search.runs import front, record, search
from tests.support import (
    ALL_FOUR,
    FIXED_GTR,
    LARGE,
    REFERENCE,
    column,
    needs_large_data,
    objective,
    random_alignment,
    random_matrix,
    table,
    tree_of,
)

pytestmark = pytest.mark.usefixtures("no_figure")
SQUARES, LENGTH, STEPS, LIKELIHOOD = ({"name": name} for name in ALL_FOUR.split(","))
METRIC_COSTS = [[0, 2, 1, 2], [2, 0, 2, 1], [1, 2, 0, 2], [2, 1, 2, 0]]
ODD_COSTS = [[0, 9, 1, 2], [9, 0, 1, 1], [1, 1, 0, 2], [2, 1, 2, 0]]


def test_growing_gives_every_topology_once():
    trees = np.array([[2, 2, -1]], np.int32)
    for _ in range(5):
        trees = grown(trees)
    plain.assert_valid(trees[-1], 7)
    assert len(trees) == len({canonical(tree).tobytes() for tree in trees}) == 945


@pytest.mark.parametrize(
    ("taxa", "kind", "objectives"),
    [
        (8, "matrix", [SQUARES]),
        (8, "matrix", [LENGTH]),
        (7, "matrix", [SQUARES, LENGTH]),
        (6, "matrix", [SQUARES | {"power": 2}, LENGTH | {"variant": "ols"}]),
        (5, "matrix", [LENGTH | {"variant": "absolute"}]),
        (8, "dna", [STEPS]),
        (7, "dna", [STEPS | {"costs": METRIC_COSTS}, STEPS | {"gaps": "state"}]),
        (6, "dna", [STEPS | {"costs": ODD_COSTS}]),
        (6, "dna", [LIKELIHOOD]),
        (6, "dna", [SQUARES, LENGTH, STEPS, LIKELIHOOD]),
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_exact_equals_enumeration(cli, monkeypatch, taxa, kind, objectives, seed):
    """Random matrices break the triangle inequality. Without its seeding, the search must prove."""
    monkeypatch.setattr("moephylo._search.local.topologies.run_tasks", lambda *_: [])
    rng = np.random.default_rng(seed)
    model = []
    if kind == "matrix":
        Path("data").write_text(csv_matrix_text(random_matrix(taxa, rng)))
    else:
        data = random_alignment(taxa, 60, rng)
        model = ["--model", "HKY{3}"]
        symbols = {cell: symbol for symbol, cell in data.alphabet.symbol_sets.items()}
        rows = ("".join(symbols[cell] for cell in row[data.site_patterns]) for row in data.patterns)
        Path("data").write_text(
            "".join(f">{name}\n{row}\n" for name, row in zip(data.names, rows, strict=True))
        )
    search(
        cli, "data", "--algorithm", "exact", "--set", f"objectives={json.dumps(objectives)}", *model
    )
    data = read_data("data")
    criteria = [
        objective(data=data, model=model[1] if model else None, **choice) for choice in objectives
    ]
    trees = [canonical(tree) for tree in plain.all_trees(taxa)]
    scores = np.array([[criterion.score(tree) for criterion in criteria] for tree in trees])
    margins = np.array(
        [
            criterion.tolerance(best)
            for criterion, best in zip(criteria, scores.min(axis=0), strict=True)
        ]
    )
    beaten = [
        ((scores <= row + margins).all(axis=1) & (scores < row - margins).any(axis=1)).any()
        for row in scores
    ]
    expected = {
        tree.tobytes(): row for tree, row, out in zip(trees, scores, beaten, strict=True) if not out
    }
    found = {tree.to_canonical(data.names)[0].tobytes() for tree in read_trees("out/front.nwk")}
    assert record()["proven"]
    assert found <= expected.keys()
    # Trees that tie but for rounding are written only if no digit shows them to be worse.
    assert all(
        any((np.abs(row - expected[key]) <= margins).all() for key in found)
        for row in expected.values()
    )
    if objectives[0]["name"] == "parsimony":
        assert found == expected.keys()


def test_exact_gives_the_reference_front_and_says_that_it_is_proven(cli):
    options = ("--objectives", ALL_FOUR, "--model", FIXED_GTR, "--distance", "JC69", "--out", "out")
    shown = cli("run", "example:flies8", "--algorithm", "exact", *options)
    reference = table((REFERENCE / "flies8.front.tsv").read_text(), "\t")
    assert [tree.topology for tree in read_trees("out/front.nwk")] == [
        tree_of(row["tree"]).topology for row in reference
    ]
    assert "proven complete for the model GTR{1.5" in " ".join(shown.out.split())


def test_exact_on_twelve_and_thirteen_taxa(cli):
    exact = ("--algorithm", "exact", "--out", "out")
    cli("run", "example:atp6_12", *exact, "--objectives", "least_squares")
    assert record()["proven"] and column(front(), "least_squares") == pytest.approx(3.0231491)
    cli("run", "example:flies13", *exact, "--objectives", "parsimony", "--force")
    assert record()["proven"] and column(front(), "parsimony").tolist() == [495] * 3


def test_exact_stopped_early_is_unproven(cli):
    shown = cli(
        "run", "example:rodents22", "--algorithm", "exact", "--generations", 5, "--out", "out"
    )
    assert "may be too many" in shown.err and "not proven" in " ".join(shown.out.split())
    assert not record()["proven"] and len(front()) > 1


@pytest.mark.parametrize("algorithm", ["annealing", "tabu"])
def test_walks_leave_the_nj_tree_for_the_best_known(cli, algorithm):
    for threads in (1, 2):
        search(cli, "example:rodents22", "--algorithm", algorithm, "--threads", threads, "--force")
        Path(str(threads)).write_text(Path("out/front.nwk").read_text())
    assert Path("1").read_text() == Path("2").read_text()
    assert len(front()) > 2
    assert column(front(), "minimum_evolution").min() == pytest.approx(1.7903378)
    assert column(front(), "least_squares").min() < 0.107  # NJ has 0.1116, and the best 0.1055


def test_multistart_finds_the_shortest_trees(cli):
    search(cli, "example:flies13", "--algorithm", "multistart", "--objectives", "parsimony")
    assert set(column(front(), "parsimony")) == {495}


@needs_large_data
def test_multistart_reaches_its_published_score(cli):
    search(cli, LARGE / "binary/GRIS.phy", "--algorithm", "multistart", "--objectives", "parsimony")
    assert set(column(front(), "parsimony")) == {172}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--algorithm", "multistart"], "use nsga2, annealing, tabu or exact"),
        (
            ["--algorithm", "exact", "--set", "branch_lengths=shared"],
            "needs branch_lengths: fitted",
        ),
        (["--set", "algorithm={name: tabu, encoding: matrix}"], "rearranges trees"),
        (["--set", "algorithm={name: tabu, weights: [1]}"], "needs 2 numbers"),
    ],
)
def test_refusals(cli, arguments, words):
    assert words in cli("run", "example:tapirs5", *arguments, status=2).err
