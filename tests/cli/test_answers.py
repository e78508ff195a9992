"""What a run says beyond its front: support, roots, and the files for people and programs."""

import csv
from pathlib import Path

import numpy as np
import pytest

from moephylo._io.reading import read_data
from moephylo._io.trees.newick import read_trees
from moephylo._store.run_files import data_files
from moephylo._store.run_reading import load_findings
from tests import plain
from tests.support import ALL_FOUR, EVERYDAY, column, table

CRITERIA = ALL_FOUR.split(",")


def splits(folder="out"):
    return table(Path(folder, "splits.csv").read_text("utf-8"))


def write_rows(cells):
    Path("data.fa").write_text(
        "".join(f">t{k}\n{''.join('ACGT'[c] for c in row)}\n" for k, row in enumerate(cells))
    )


def simulated(rng):
    """Eight taxa on a balanced tree with long inner branches."""
    rows = [rng.integers(4, size=400)]
    for _ in range(3):
        rows = [
            np.where(rng.random(400) < 0.1, rng.integers(4, size=400), row)
            for row in rows
            for _ in "ab"
        ]
    return np.array(rows)


def test_signal_gets_support_and_shuffled_columns_do_not(cli, no_figure):
    rng = np.random.default_rng(0)
    signal, support = simulated(rng), {}
    for name, cells in (("signal", signal), ("noise", rng.permuted(signal, axis=0))):
        write_rows(cells)
        cli(
            "run",
            "data.fa",
            "--objectives",
            ALL_FOUR,
            "--bootstrap",
            40,
            "--seed",
            1,
            "--out",
            name,
        )
        support[name] = np.array(
            [column(splits(name), f"support_{criterion}") for criterion in CRITERIA]
        )
    assert support["signal"].shape == (4, 5) and support["signal"].min() >= 0.95
    assert support["noise"].mean() < 0.4


def test_identical_sequences_get_no_support_among_them_and_threads_change_nothing(cli, no_figure):
    write_rows(simulated(np.random.default_rng(1))[[0, 0, 0, 0, 2, 4, 6]])
    for threads in (1, 2):
        cli(
            "run",
            "data.fa",
            "--objectives",
            ALL_FOUR,
            "--bootstrap",
            10,
            "--seed",
            1,
            "--threads",
            threads,
            "--out",
            threads,
        )
    assert splits("1") == splits("2")
    within = [row for row in splits("1") if set(row["taxa"].split(",")) < {"t0", "t1", "t2", "t3"}]
    assert within and not any(
        column(within, f"support_{criterion}").any() for criterion in CRITERIA
    )


def test_the_summary_files_agree_with_the_front(cli, no_figure):
    shown = cli(
        "run", "example:rodents22", "--seed", 1, "--out", "out", "--recommend", "minimum_evolution"
    )
    front = [plain.named_splits(tree) for tree in read_trees("out/front.nwk")]
    assert f"Tree {len(front)}: it is the best under minimum evolution" in shown.out
    assert plain.named_splits(read_trees("out/recommended.nwk")[0]) == front[-1]
    assert [plain.named_splits(tree) for tree in read_trees("out/front.nex")] == front
    names, majority = frozenset(read_data("example:rodents22").names), set()
    for row in splits():
        side = frozenset(row["taxa"].split(","))
        side = names - side if min(names) in side else side
        assert float(row["share"]) == pytest.approx(np.mean([side in tree for tree in front]))
        assert (row["best_least_squares"], row["in_recommended"]) == (
            f"{side in front[0]:d}",
            f"{side in front[-1]:d}",
        )
        majority |= {side} if float(row["share"]) > 0.5 else set()
    assert len(splits()) == len(set().union(*front))
    assert plain.named_splits(read_trees("out/consensus.nwk")[0]) == majority


def test_an_outgroup_roots_every_tree_or_says_why_not(cli, no_figure):
    shown = cli(
        "run", "example:flies13", "--outgroup", "AF259506,AF259507", "--seed", 1, "--out", "out"
    )
    assert "no clade" not in shown.err
    for file in ("front.nwk", "recommended.nwk", "consensus.nwk"):
        tree = read_trees(f"out/{file}")[0]
        assert 0b11 in [tree.clades[child] for child in tree.children()[-1]]
    assert (
        "no clade"
        in cli("run", "example:flies13", "--outgroup", "AF259506,AF259518", "--out", "other").err
    )


def test_a_run_folder_opens_again_with_its_names_and_no_formula(cli):
    names = read_data(EVERYDAY / "names.fasta").names
    cli(
        "run",
        EVERYDAY / "names.fasta",
        "--bootstrap",
        5,
        "--outgroup",
        names[0],
        "--seed",
        1,
        "--out",
        "out",
    )
    findings = load_findings(Path("out"))
    assert findings.names == sorted(names) and findings.config["outgroup"] == [names[0]]
    for file in ("front.csv", "splits.csv", "recommended.nwk", "history.csv", "run.json"):
        assert data_files(findings)[file] == Path("out", file).read_text("utf-8")
    for file in Path("out").glob("*.csv"):
        cells = [cell for row in csv.reader(file.read_text("utf-8").splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    Path("out/report.html").unlink()
    cli("report", "out")
    assert "Which tree do I use?" in Path("out/report.html").read_text("utf-8")
    for kind, file in (("front", "a.pdf"), ("pair", "b.svg"), ("convergence", "c.png")):
        cli("plot", "out", "out", "--kind", kind, "--out", file)
    assert [Path(file).read_bytes()[:4] for file in ("a.pdf", "b.svg", "c.png")] == [
        b"%PDF",
        b"<?xm",
        b"\x89PNG",
    ]
    Path("out/front.csv").write_text("tree\n")
    assert "damaged" in cli("report", "out", status=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "example:tapirs5", "--bootstrap", 10], "resamples sites"),
        (["run", "example:tapirs5", "--outgroup", "cabalus"], "caballus"),
        (["run", "example:tapirs5", "--recommend", "kne"], "Did you mean 'knee'"),
        (["report", "."], "no run.json"),
        (["plot", ".", "--out", "a.jpg"], ".png"),
    ],
)
def test_refusals(cli, arguments, words):
    assert words in cli(*arguments, status=2).err
