import warnings
from pathlib import Path

import numpy as np
import pytest

from moephylo._io.text import locate
from moephylo._search.algorithms.genetic import reference_directions
from moephylo._search.algorithms.options import AlgorithmOptions
from moephylo._search.algorithms.registry import ALGORITHMS
from tests.search.runs import front, search
from tests.support import ALL_FOUR, column, table

pytestmark = pytest.mark.usefixtures("no_figure")
FOUR = ALL_FOUR.split(",")
EVOLUTIONARY = [
    name for name, method in ALGORITHMS.items() if issubclass(method.options, AlgorithmOptions)
]


def run(cli, data, algorithm, objectives, *more, out="out"):
    options = ["--algorithm", algorithm, "--objectives", ",".join(objectives), "--model", "HKY"]
    cli("run", data, *options, "--generations", 3, "--seed", 3, "--out", out, *more)
    rows = table(Path(out, "front.csv").read_text())
    assert all(np.isfinite(column(rows, name)).all() for name in objectives)
    return Path(out, "front.nwk").read_text()


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("algorithm", EVOLUTIONARY)
def test_each_algorithm_repeats_from_its_seed(cli, algorithm, count):
    filters = list(warnings.filters)
    fronts = {
        run(cli, "example:flies13", algorithm, FOUR[:count], "--threads", n, out=f"out{n}")
        for n in (1, 2)
    }
    assert len(fronts) == 1
    assert warnings.filters[0] == filters[0]


@pytest.mark.parametrize("local_search", ["true", "false"])
@pytest.mark.parametrize(
    ("encoding", "lengths"), [("tree", "shared"), ("matrix", "shared"), ("matrix", "fitted")]
)
@pytest.mark.parametrize("algorithm", EVOLUTIONARY)
def test_so_does_each_combination(cli, algorithm, encoding, lengths, local_search):
    more = [
        *("--set", f"algorithm.encoding={encoding}"),
        *("--set", f"branch_lengths={lengths}"),
        *("--set", f"algorithm.local_search={local_search}"),
        *("--set", "algorithm.population=10"),
    ]
    fronts = {
        run(cli, "example:flies13", algorithm, FOUR[:3], *more, "--threads", n, out=f"out{n}")
        for n in (1, 2)
    }
    assert len(fronts) == 1


@pytest.mark.parametrize("lengths", ["fitted", "shared"])
@pytest.mark.parametrize("taxa", [3, 4, 5])
@pytest.mark.parametrize("algorithm", EVOLUTIONARY)
def test_few_taxa(cli, algorithm, taxa, lengths):
    Path("few.fa").write_text(
        ">" + ">".join(locate("example:flies13").read_text().split(">")[-taxa:])
    )
    assert run(cli, "few.fa", algorithm, FOUR, "--set", f"branch_lengths={lengths}")


@pytest.mark.parametrize("local_search", ["true", "false"])
@pytest.mark.parametrize("algorithm", EVOLUTIONARY)
def test_a_constant_objective(cli, algorithm, local_search):
    """Each site differs in one taxon alone, so every tree needs the same steps."""
    rows = [
        "".join(
            "C" if site % 23 in range(2 * taxon, 2 * taxon + 1 + taxon % 2) else "A"
            for site in range(60)
        )
        for taxon in range(9)
    ]
    Path("star.fa").write_text("".join(f">t{taxon}\n{row}\n" for taxon, row in enumerate(rows)))
    more = ("--distance", "JC69", "--set", f"algorithm.local_search={local_search}")
    run(cli, "star.fa", algorithm, FOUR, *more)
    assert len(set(column(table(Path("out/history.csv").read_text()), "parsimony"))) == 1


def test_history_shows_the_immune_network_changing_size(cli):
    search(cli, "example:rodents22", "--algorithm", "omni_ainet", "--generations", 25)
    assert len(set(column(table(Path("out/history.csv").read_text()), "population"))) > 2


def test_multi_nj_gives_start_trees(cli):
    only_starts = "algorithm={starts: [multi_nj], local_search: false, population: 2}"
    search(cli, "example:rodents22", "--set", only_starts, "--generations", 0)
    Path("built.nwk").write_text(cli("build", "example:rodents22", "--method", "multi_nj").out)
    built = column(table(cli("score", "example:rodents22", "built.nwk").out), "minimum_evolution")
    assert column(front(), "minimum_evolution").min() == built.min() < built[0]


def test_reference_directions_fit_the_population():
    assert [len(reference_directions(count, 24)) for count in (2, 3, 4)] == [24, 21, 20]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "algorithm={encoding: matrix, mutation: spr}"], "rearranges trees"),
        (["--set", "algorithm={encoding: matrix, starts: nj}"], "starts from the given distances"),
        (["--set", "algorithm={name: omni_ainet, duplication_tries: 3}"], "no meaning in a tree"),
        (
            ["--set", "algorithm={name: omni_ainet, crossover: prune_graft}"],
            "crossover: unknown key",
        ),
        (["--algorithm", "moead", "--objectives", "least_squares"], "only one"),
        (["--set", "mark=likelihood"], "needs an alignment"),
    ],
)
def test_senseless_combinations_are_refused(cli, arguments, words):
    assert words in cli("run", "example:tapirs5", *arguments, status=2).err
