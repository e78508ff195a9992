"""Runs on many genes, from their input to their folder."""

import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._analysis import gene_trees
from moephylo._io.reading import read_data
from moephylo._search.algorithms.registry import ALGORITHMS
from moephylo._store.checkpoint import Checkpoint
from moephylo._summary.split_table import smaller_side
from moephylo._trees.moves.neighbourhood import interchanged
from moephylo._trees.tree import Tree
from tests.background import Background
from tests.support import (
    LARGE,
    column,
    needs_iqtree,
    needs_large_data,
    record_of,
    results_in,
    table,
    tree_of,
    write_genes,
)

USUAL, RIVAL = "(((a,b),c),d,(e,f));", "(((a,c):0.3,b),d,(e,f));"
QUICK = ("--seed", 1, "--generations", 1)


@pytest.fixture
def genes(cli):
    """Most genes have a with b. Two long ones have a with c, and outweigh them when joined."""
    trees = [USUAL] * 9 + ["((a,b),c,(e,f));", "(a,b,f);", RIVAL, RIVAL]
    return write_genes("genes", trees, [150] * 11 + [700, 600])


def test_the_front_runs_from_the_joined_tree_to_the_gene_trees(cli, genes):
    said = cli("run", genes, "--seed", 1, "--out", "run")
    result = mp.load_result("run")
    assert result.objectives == ("likelihood", "quartets")
    assert result.trees[0].splits == mp.Tree(RIVAL).splits
    assert result.recommended.splits == mp.Tree(USUAL).splits
    assert result.genes["taxa"] == [6] * 9 + [5, 3, 6, 6] and len(result.gene_trees) == 12
    assert result.genes["model"][10] is None and "g11" in said.err
    pulls = np.array(result.genes["pull_1"])
    assert pulls.sum() == pytest.approx(result.scores[0, 0] - result.scores[-1, 0], abs=0.1)
    assert sorted(np.argsort(-pulls)[:2]) == [11, 12]
    for text in (" ".join(said.out.split()), Path("run/report.html").read_text()):
        assert "puts a with c" in text and "puts a with b" in text
        assert re.search(r"decides? it: without g1[23]", text)
    assert result.splits[frozenset("ab")]["gcf"] == pytest.approx(10 / 12)

    result.save("copy")
    assert results_in("copy") == results_in("run")
    for name in ("genes.csv", "gene_trees.nwk"):
        assert Path("copy", name).read_text() == Path("run", name).read_text()
    assert re.search(r"decides? it: without g1[23]", Path("copy/report.html").read_text())
    scored = table(cli("score", "run/gene_trees.nwk", "run/front.nwk").out)
    assert column(scored, "quartets") == pytest.approx(result.scores[:, 1])
    assert mp.score(genes, result.trees, "quartets")[:, 0] == pytest.approx(result.scores[:, 1])


def test_a_pull_is_the_difference_in_a_genes_own_likelihood(genes):
    result = mp.run(genes, model="JC", partitions="none", seed=1, generations=1)
    for row in (0, 11):
        ends = [result.trees[0], result.trees[-1]]
        own = mp.score(f"genes/g{row + 1}.fasta", ends, "likelihood", model="JC", keep_lengths=True)
        assert result.genes["pull_1"][row] == pytest.approx(own[0, 0] - own[1, 0], abs=0.2)


def test_genes_of_one_alignment_and_given_trees_agree_with_the_folder(cli, genes, no_figure):
    data = mp.read_data(genes)
    letters = {1: "A", 2: "C", 4: "G", 8: "T", 15: "-"}
    rows = ("".join(map(letters.get, row)) for row in data.characters.tolist())
    Path("all.fa").write_text(
        "".join(f">{n}\n{r}\n" for n, r in zip(data.names, rows, strict=True))
    )
    spans = [(one.name, one.sites[0] + 1, one.sites[-1] + 1) for one in read_data(genes).genes]
    Path("all.genes").write_text("".join("DNA, {} = {}-{}\n".format(*span) for span in spans))
    Path("thirds").write_text("".join(f"DNA, p{k} = {k}-2950\\3\n" for k in (1, 2, 3)))
    cli("run", genes, *QUICK, "--out", "folder")
    cli("run", "all.fa", "--genes", "all.genes", *QUICK, "--out", "one")
    assert results_in("one")["front.csv"] == results_in("folder")["front.csv"]
    cli(
        "run", "all.fa", "--genes", "all.genes", "--partitions", "thirds", *QUICK, "--out", "across"
    )
    pulls = [mp.load_result(name).genes["pull_1"] for name in ("across", "folder")]
    assert np.corrcoef(pulls)[0, 1] > 0.99
    cli("run", "all.fa", "--gene-trees", "folder/gene_trees.nwk", *QUICK, "--out", "given")
    given = mp.load_result("given")
    assert given.scores[-1, 1] == mp.load_result("folder").scores[-1, 1]
    assert given.genes["gene"][0] == "sites 1-246" and not given.gene_trees
    Path("strange.nwk").write_text("((a,b),c,zebra);")
    assert "zebra" in cli("run", "all.fa", "--gene-trees", "strange.nwk", status=2).err
    assert "needs many genes" in cli("run", "all.fa", "--objectives", "quartets", status=2).err


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - {"multistart"}))
def test_every_algorithm_obeys_a_constraint(algorithm):
    trees = [USUAL] * 3 + [RIVAL] * 2 + ["(((a,e),c),d,(b,f));"]
    objectives = ["quartets", "minimum_evolution"]
    stop = {} if algorithm == "exact" else {"generations": 2}
    result = mp.run(
        trees, objectives, algorithm=algorithm, constraint="((a,c),b,d);", seed=1, **stop
    )
    assert result.trees[0].splits == mp.Tree(RIVAL).splits


def test_gene_trees_alone_give_coalescent_lengths_and_a_bootstrap(cli):
    Path("trees.nwk").write_text("((a,b),c,d);" * 70 + "((a,c),b,d);" * 25 + "((a,d),b,c);" * 4)
    said = cli("run", "trees.nwk", "--seed", 1, "--bootstrap", 5, "--out", "run").out
    result = mp.load_result("run")
    assert result.scores.tolist() == [[70]]
    assert result.recommended.lengths[4] == pytest.approx(-np.log(1.5 * 0.3))
    assert next(iter(result.splits.values()))["support_quartets"] == 1
    assert "clearly unequal" in said and "clearly unequal" in Path("run/report.html").read_text()


def test_threads_change_nothing_and_gene_trees_are_kept(cli, genes, no_figure, monkeypatch):
    cli("run", genes, "--seed", 1, "--generations", 2, "--threads", 2, "--out", "whole")
    cli("run", genes, *QUICK, "--threads", 1, "--out", "run")
    monkeypatch.setattr(gene_trees, "infer_gene_tree", None)
    cli("run", "run", "--resume", "--generations", 2)
    assert results_in("run") == results_in("whole")
    Path("genes/g1.fasta").unlink()
    assert "contents differ" in cli("run", "run", "--resume", status=2).err


def test_a_signal_among_the_gene_trees_keeps_those_made(cli, no_figure):
    write_genes("genes", [USUAL] * 150, 60)
    command = "run", "genes", "--objectives", "quartets", *QUICK, "--threads", 1, "--out", "run"
    with Background(*command) as process:
        process.wait_until(Path("run/checkpoint.npz").exists)
        process.send(signal.SIGTERM)
        assert process.status() == 130 and "--resume goes on" in process.errors
    assert 0 < (made := len(Checkpoint.read(Path("run")).gene_trees)) < 150
    assert f"Gene trees: {made + 1} of 150" in cli(*command, "--resume").err
    assert record_of("run")["genes"]["trees"] == 150


def test_a_sweep_scores_every_run_on_the_same_gene_trees(genes):
    result = mp.sweep({"data": genes, "seeds": 2, "stop": {"generations": 1}}, out="s", workers=1)
    assert result.table["status"] == ["done"] * 2
    stored = {Path("s", run, "gene_trees.nwk").read_text() for run in result.table["folder"]}
    assert stored == {
        "".join(one.newick() + "\n" for one in mp.run(genes, generations=0).gene_trees)
    }


def test_names_stay_text(cli):
    write_genes(
        "genes", [one.replace("a", "'<i>=a'") for one in [USUAL] * 9 + [RIVAL]], [150] * 9 + [900]
    )
    Path("genes/g10.fasta").rename("genes/=1+<b>.fasta")
    cli("run", "genes", *QUICK, "--out", "run")
    page = Path("run/report.html").read_text()
    assert "&lt;b&gt;" in page and "<b>" not in page and "<i>" not in page
    assert "\n'=1+<b>," in Path("run/genes.csv").read_text()
    assert "=1+<b>" in mp.load_result("run").genes["gene"]


@needs_iqtree
def test_gcf_and_gene_trees_against_iqtree(cli, no_figure):
    cli("run", "example:genes12", *QUICK, "--out", "run")
    result = mp.load_result("run")

    def iqtree(*arguments):
        subprocess.run(
            ["iqtree2", *map(str, arguments), "-pre", "iq", "-redo"],
            check=True,
            capture_output=True,
        )

    Path("bare.nwk").write_text(result.trees[result.recommended_row].newick())
    iqtree("-t", "bare.nwk", "--gcf", "run/gene_trees.nwk")
    theirs = tree_of(Path("iq.cf.tree").read_text())
    shares = {
        split: share
        for split, share in zip(theirs.splits, theirs.support, strict=True)
        if share >= 0
    }
    assert len(shares) == 9
    for split, share in shares.items():
        ours = result.splits[frozenset(smaller_side(split, sorted(theirs.names)))]["gcf"]
        assert ours == pytest.approx(share, abs=1e-3)

    gene = Path(mp.__file__).parent / "_examples/genes12/gene1.fasta"
    iqtree("-s", gene, "-m", result.genes["model"][0], "-abayes", "-seed", 1, "-keep-ident")
    theirs = tree_of(Path("iq.treefile").read_text())  # as written, and not rescaled from 1/3
    ours = read_data("run/gene_trees.nwk").trees[0]
    posteriors = dict(zip(theirs.splits, theirs.support, strict=True))
    # IQ-TREE fits a neighbour's five branches once, so it overstates. The definition fits all.
    names = tuple(sorted(ours.names))
    tree = ours.to_canonical(names)[0]

    def fully_fitted(parents):
        text = Tree.from_canonical(names, parents, np.full(len(parents), np.nan)).newick()
        return mp.score(gene, text, "likelihood", model=result.genes["model"][0])[0, 0]

    found = dict(zip(ours.splits, ours.support, strict=True))
    splits = Tree.from_canonical(names, tree, np.zeros(len(tree))).splits
    for node in range(len(names), len(tree) - 2):
        gaps = [fully_fitted(interchanged(tree, node, k)) - fully_fitted(tree) for k in (0, 1)]
        chance = (found[splits[node]] + 0.5) / 1.5
        assert 1 / (1 + np.exp(gaps).sum()) - 0.01 < chance < posteriors[splits[node]] + 0.01


@needs_large_data
def test_turtles(cli):
    said = cli("run", LARGE / "genes/turtles", "--seed", 1, "--out", "run").out
    result = mp.load_result("run")
    assert result.splits[frozenset({"Gallus", "Taeniopygia", "alligator", "caiman"})]["share"] == 1
    assert result.scores[:, 0].max() > -115408.87 - 0.1
    hardest = min(sorted(pulls)[:2] for name, pulls in result.genes.items() if "pull" in name)
    assert hardest == pytest.approx([-86.5, -50.1], abs=0.5)
    for text in (said, Path("run/report.html").read_text()):
        assert "08916.macse_DNA_gb (86" in " ".join(
            text.split()
        ) and "11434.macse_DNA_gb (50" in " ".join(text.split())
