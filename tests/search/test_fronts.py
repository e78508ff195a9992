"""Whole searches with default settings, against fronts that are known."""

import json
from pathlib import Path

import numpy as np
import pytest

from moephylo._io.reading import read_data
from moephylo._io.text import locate
from moephylo._io.trees.newick import read_trees
from moephylo._trees.topology import canonical
from tests import plain
from tests.search.runs import front, search
from tests.support import ALL_FOUR, FIXED_GTR, REFERENCE, column, objective, table, tree_of

pytestmark = pytest.mark.usefixtures("no_figure")


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("algorithm", ["nsga2", "omni_ainet"])
def test_the_exact_front_of_flies8(cli, algorithm, seed):
    scoring = ("--objectives", ALL_FOUR, "--model", FIXED_GTR, "--distance", "JC69")
    cli("run", "example:flies8", *scoring, "--algorithm", algorithm, "--seed", seed, "--out", "out")
    exact = table((REFERENCE / "flies8.front.tsv").read_text(), "\t")
    found = [plain.named_splits(tree) for tree in read_trees("out/front.nwk")]
    assert found == [plain.named_splits(tree_of(row["tree"])) for row in exact]
    for name in ALL_FOUR.split(","):
        assert column(front(), name) == pytest.approx(column(exact, name), rel=1e-7)


@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("algorithm", ["nsga2", "omni_ainet"])
def test_the_best_known_front_of_rodents22(cli, algorithm, seed):
    cli("run", "--algorithm", algorithm, "example:rodents22", "--seed", seed, "--out", "out")
    known, ours = (
        np.column_stack([column(rows, "least_squares"), column(rows, "minimum_evolution")])
        for rows in (table((REFERENCE / "rodents22.front.tsv").read_text(), "\t"), front())
    )
    assert all((ours <= point + 1e-9).all(axis=1).any() for point in known)


# The ends of IQ-TREE's own searches.
@pytest.mark.parametrize(
    ("model", "reached"), [("JC", -3741.211), ("HKY+F+G4", -3317.662), ("GTR+F+G4", -3204.272)]
)
def test_likelihood_alone_reaches_iqtrees(cli, model, reached):
    search(cli, "example:flies13", "--objectives", "likelihood", "--model", model)
    assert reached - 0.002 < column(front(), "likelihood")[0] < reached + 1


def test_parsimony_alone_keeps_the_three_shortest_trees(cli):
    search(cli, "example:flies13", "--objectives", "parsimony")
    assert column(front(), "parsimony").tolist() == [495] * 3


# PHYLIP's fitch and ape's fastme.bal.
@pytest.mark.parametrize(
    ("data", "criterion", "reached"),
    [
        ("atp6_12", "least_squares", 3.0231491),
        ("atp6_12", "{name: least_squares, power: 2}", 0.48593966),
        ("rodents22", "least_squares", 0.10552536),
        ("rodents22", "{name: least_squares, power: 2}", 2.1446387),
        ("rodents22", "minimum_evolution", 1.7903378),
    ],
)
def test_a_distance_criterion_alone_reaches_the_specialists(cli, data, criterion, reached):
    search(cli, f"example:{data}", "--set", f"objectives=[{criterion}]")
    assert float(list(front()[0].values())[1]) == pytest.approx(reached, rel=1e-7)


def test_threads_and_the_order_of_taxa_change_nothing(cli):
    records = locate("example:flies13").read_text().split(">")[1:]
    Path("shuffled.fa").write_text(">" + ">".join(np.random.default_rng(0).permutation(records)))
    for data, threads, out in (
        ("example:flies13", 1, "a"),
        ("example:flies13", 2, "b"),
        ("shuffled.fa", 2, "c"),
    ):
        cli("run", data, "--objectives", ALL_FOUR, "--seed", 7, "--threads", threads, "--out", out)
    for file in ("front.csv", "front.nwk", "distances.csv"):
        assert len({Path(out, file).read_text() for out in "abc"}) == 1
    assert len({json.loads(Path(out, "run.json").read_text())["evaluations"] for out in "abc"}) == 1


@pytest.mark.parametrize("local_search", ["true", "false"])
@pytest.mark.parametrize("taxa", [3, 4, 5, 6])
def test_few_taxa_give_the_enumerated_front(cli, taxa, local_search):
    Path("few.fa").write_text(
        ">" + ">".join(locate("example:flies13").read_text().split(">")[-taxa:])
    )
    search(
        cli,
        "few.fa",
        "--objectives",
        ALL_FOUR,
        "--model",
        FIXED_GTR,
        "--set",
        f"algorithm.local_search={local_search}",
    )
    criteria = [objective(name, read_data("few.fa"), FIXED_GTR) for name in ALL_FOUR.split(",")]
    scores = np.array(
        [
            [criterion.score(canonical(tree)) for criterion in criteria]
            for tree in plain.all_trees(taxa)
        ]
    )
    exact = sorted(
        row[1] for row in scores if not any(plain.dominates(other, row, 1e-9) for other in scores)
    )
    assert sorted(column(front(), "minimum_evolution")) == pytest.approx(exact)
