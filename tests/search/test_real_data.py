"""Proteins, morphology, partitions and model choice, against plain versions and IQ-TREE."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from moephylo._data.alphabets import DNA, PROTEIN, morphology
from moephylo._data.containers import Alignment, Partition
from moephylo._io.text import locate
from moephylo._io.trees.newick import read_trees
from moephylo._trees.topology import random_tree
from moephylo._trees.tree import Tree
from tests import plain
from tests.search.runs import front, record, search
from tests.support import (
    LARGE,
    column,
    iqtree_likelihoods,
    names_for,
    needs_iqtree,
    needs_large_data,
    objective,
    random_alignment,
    random_lengths,
    table,
)

pytestmark = pytest.mark.usefixtures("no_figure")


def iqtree(*arguments):
    subprocess.run(
        ["iqtree2", *map(str, arguments), "-pre", "iq", "-redo", "-seed", "1", "-keep-ident"],
        check=True,
        capture_output=True,
    )
    return Path("iq.iqtree").read_text()


def simulated(tree, sites, rng, symbols="ACGT"):
    states = {len(tree) - 1: rng.integers(len(symbols), size=sites)}
    for node in range(len(tree) - 2, -1, -1):
        redrawn = rng.random(sites) < (0.1 if node else 0)
        states[node] = np.where(redrawn, rng.integers(len(symbols), size=sites), states[tree[node]])
    return [
        "".join(symbols[state] for state in states[taxon]) for taxon in range(len(tree) // 2 + 1)
    ]


def write_fasta(file, rows):
    Path(file).write_text(
        "".join(f">{name}\n{row}\n" for name, row in zip(names_for(len(rows)), rows, strict=True))
    )


def test_mixed_partitions_add_up_each_at_its_own_rate(rng):
    kinds = [
        (DNA, "HKY{2}+I{0.2}+G3{0.5}", 0.5),
        (PROTEIN, "WAG+G4{0.8}", 1.7),
        (morphology("012"), "MK", 1.1),
    ]
    parts = [
        Partition(
            f"p{k}", random_alignment(6, 21, rng, alphabet), np.arange(21) + 21 * k, model, rate
        )
        for k, (alphabet, model, rate) in enumerate(kinds)
    ]
    whole = Alignment.from_partitions(parts)
    tree = random_tree(6, rng)
    lengths = random_lengths(tree, rng)
    apart = [objective("likelihood", part.alignment, part.model) for part in parts]
    together = objective("likelihood", whole)
    assert together.score_with(tree, lengths) == pytest.approx(
        sum(
            one.score_with(tree, lengths * part.rate)
            for one, part in zip(apart, parts, strict=True)
        )
    )
    slopes = sum(
        part.rate * one.derivatives(tree, lengths * part.rate)[0]
        for one, part in zip(apart, parts, strict=True)
    )
    assert together.derivatives(tree, lengths)[0] == pytest.approx(slopes)
    assert objective("parsimony", whole).score(tree) == sum(
        objective("parsimony", part.alignment).score(tree) for part in parts
    )


@needs_iqtree
@pytest.mark.parametrize(
    "model", ["Poisson", "Dayhoff", "JTT+I", "WAG+F", "LG+G4", "BLOSUM62", "mtREV"]
)
def test_protein_models_agree_with_iqtree(cli, tmp_path, model):
    rng = np.random.default_rng(0)
    write_fasta("p.fa", simulated(random_tree(7, rng), 120, rng, PROTEIN.states))
    search(cli, "p.fa", "--model", model, "--generations", 1)
    assert column(front(), "likelihood") == pytest.approx(
        iqtree_likelihoods("p.fa", record()["model"], "out/front.nwk", tmp_path), abs=0.01
    )


@needs_iqtree
def test_multistate_characters_agree_with_iqtree(cli, tmp_path):
    rng = np.random.default_rng(0)
    cells = np.array([list(row) for row in simulated(random_tree(9, rng), 90, rng, "0123")])
    write_fasta("m.fa", ["".join(row) for row in cells[:, (cells != cells[0]).any(axis=0)]])
    search(cli, "m.fa", "--generations", 1)
    assert record()["model"] == "MK+FQ+ASC"
    assert column(front(), "likelihood") == pytest.approx(
        iqtree_likelihoods("m.fa", "MK+ASC", "out/front.nwk", tmp_path), abs=0.01
    )


@needs_large_data
def test_sun2018_runs_as_it_is(cli):
    search(cli, LARGE / "morphology/Sun2018.nex", "--generations", 1)
    assert list(front()[0])[:3] == ["tree", "parsimony", "likelihood"]
    assert len(read_trees("out/recommended.nwk")[0].names) == 54


@pytest.fixture
def codons(cli):
    Path("codons.txt").write_text("".join(f"HKY+G4, pos{k} = {k}-783\\3\n" for k in (1, 2, 3)))
    options = ("--partitions", "codons.txt", "--objectives", "parsimony,likelihood")
    search(cli, "example:flies13", *options, "--generations", 2, "--bootstrap", 2)
    return options


def test_a_partitioned_model_gives_the_scores_again(cli, codons):
    rates = [float(rate) for rate in re.findall(r"pos\d\{(.*?)\}", record()["model"])]
    assert np.mean(rates) == pytest.approx(1) and rates[2] > 2.5
    again = table(
        cli("score", "example:flies13", "out/front.nwk", *codons, "--model", record()["model"]).out
    )
    assert column(again, "likelihood") == pytest.approx(column(front(), "likelihood"), abs=0.01)


@needs_iqtree
def test_iqtree_confirms_the_partitioned_fit_and_finds_no_better(codons):
    def theirs(sets):
        report = iqtree(
            "-s", locate("example:flies13"), "-p", sets, "-te", "best.nwk", "-me", 0.001
        )
        return float(re.findall(r"Log-likelihood of the tree: (\S+)", report)[0])

    scores = column(front(), "likelihood")
    Path("best.nwk").write_text(Path("out/front.nwk").read_text().splitlines()[scores.argmax()])
    assert scores.max() == pytest.approx(theirs("out/fitted_partitions.nex"), abs=0.01)
    Path("free.nex").write_text(
        re.sub(r"\{.*?\}", "", Path("out/fitted_partitions.nex").read_text())
    )
    assert scores.max() > theirs("free.nex") - 0.01


@pytest.mark.parametrize(
    "criterion", ["least_squares", "minimum_evolution", "parsimony", "likelihood"]
)
def test_two_genes_from_different_trees_are_the_ends_of_the_front(cli, criterion):
    rng = np.random.default_rng(0)
    trees = [random_tree(10, rng) for _ in range(2)]
    write_fasta(
        "two.fa",
        [a + b for a, b in zip(*(simulated(tree, 500, rng) for tree in trees), strict=True)],
    )
    Path("genes.txt").write_text("DNA, left = 1-500\nDNA, right = 501-1000\n")
    search(
        cli,
        "two.fa",
        "--partitions",
        "genes.txt",
        "--objectives",
        f"{criterion}:each",
        "--model",
        "JC",
    )
    found = read_trees("out/front.nwk")
    assert len(found) > 2
    for gene, true in zip(("left", "right"), trees, strict=True):
        scores = column(front(), f"{criterion}_{gene}")
        end = found[scores.argmax() if criterion == "likelihood" else scores.argmin()]
        assert end.topology == Tree.from_canonical(names_for(10), true, 0.0 * true).topology


def test_each_matrix_can_be_an_objective(cli):
    rng = np.random.default_rng(0)
    trees = {"shape": random_tree(8, rng), "genes": random_tree(8, rng)}
    for name, tree in trees.items():
        write_fasta("a.fa", simulated(tree, 800, rng))
        Path(f"{name}.dist").write_text(cli("distances", "a.fa").out)
    Path("e.yaml").write_text(
        "data: genes.dist\nobjectives: [least_squares, {name: least_squares, data: shape.dist}]\n"
    )
    search(cli, "e.yaml")
    found = [
        plain.splits(tree.to_canonical(names_for(8))[0]) for tree in read_trees("out/front.nwk")
    ]
    assert list(front()[0]) == ["tree", "least_squares", "least_squares_shape"]
    assert (found[0], found[-1]) == (plain.splits(trees["genes"]), plain.splits(trees["shape"]))
    assert (
        "only in"
        in cli("run", "e.yaml", "--set", "objectives.1.data=example:tapirs5", status=2).err
    )


@needs_iqtree
@pytest.mark.parametrize("name", ["flies8", "flies13"])
def test_auto_chooses_as_iqtree_does(cli, name):
    shown = cli("run", f"example:{name}", "--model", "auto", "--generations", 0, "--out", "out")
    chosen = record()["config"]["model"]
    common = ("-s", locate(f"example:{name}"), "-te", "out/recommended.nwk")
    assert re.search(rf"^  {re.escape(chosen)} +-\d", shown.err, re.MULTILINE)
    own, best = (
        float(re.findall(r"\(BIC\) score: (\S+)", iqtree(*common, "-m", model))[0])
        for model in (chosen, "MF")
    )
    assert own - best < 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--objectives", "likelihood:gene"], "Give them with --partitions"),
        (["--model", "LG"], "not for dna"),
        (["--model", "JC: gene"], "no partition 'gene'"),
    ],
)
def test_refusals(cli, arguments, words):
    assert words in cli("run", "example:flies8", *arguments, status=2).err
