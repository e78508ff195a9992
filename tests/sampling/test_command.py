"""`moephylo sample` as a user meets it."""

import shutil
import signal
from pathlib import Path

import dendropy
import numpy as np
import pytest

import moephylo as mp
from tests.background import Background
from tests.support import (
    EVERYDAY,
    LARGE,
    ROOT,
    column,
    contents_of,
    needs_large_data,
    needs_r,
    record_of,
    run_r,
    table,
)

RESULTS = "splits.csv", "consensus.nwk", "trees.nex", "trace.tsv"
QUICK = "example:flies8", "--model", "HKY+G4", "--seed", 1


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("moephylo._report.sample_page.sample_html", lambda _: "")


def results_of(folder):
    return [Path(folder, name).read_text() for name in RESULTS]


def test_it_stops_by_itself_and_its_files_agree(cli):
    said = cli("sample", "example:flies13", "--model", "JC", "--seed", 1).out
    folder = Path("flies13_sample")
    record = record_of(folder)
    assert "agree? Yes" in said and record["converged"] and record["stop_reason"] == "converged"
    trees = dendropy.TreeList.get(path=folder / "trees.nex", schema="nexus")
    identity, text = (folder / "trace.tsv").read_text().split("\n", 1)
    trace = table(text, "\t")
    assert identity == "[ID: 1]" and list(trace[0]) == ["Gen", "LnL", "LnPr", "TL"]
    assert [tree.label for tree in trees] == [f"gen.{row['Gen']}" for row in trace]
    assert len(set(np.diff(column(trace, "Gen")))) == 1
    assert [tree.length() for tree in trees] == pytest.approx(column(trace, "TL"))
    scores = mp.score("example:flies13", trees[::200], "likelihood", model="JC", keep_lengths=True)
    assert scores[:, 0] == pytest.approx(column(trace, "LnL")[::200], abs=0.01)
    for row in table((folder / "splits.csv").read_text()):
        share = trees.frequency_of_bipartition(labels=row["taxa"].split(","))
        assert float(row["probability"]) == pytest.approx(share, abs=1e-6)
    assert (
        mp.consensus(folder / "trees.nex").splits
        == mp.read_trees(folder / "consensus.nwk")[0].splits
    )
    assert (folder / "report.html").read_text().count("data:image/png") == 3


def test_stopped_early_it_says_that_the_runs_do_not_agree(cli):
    outcome = cli("sample", *QUICK, "--time-limit", 0.01, "--out", "early")
    assert "agree? No" in outcome.out and "do not agree yet" in outcome.err
    assert (
        record_of("early")["converged"] is False and record_of("early")["stop_reason"] == "seconds"
    )
    assert "had not converged" in Path("early/report.html").read_text()


def test_a_seed_repeats_on_any_threads_and_across_a_resume(cli, no_page):
    cli("sample", *QUICK, "--generations", 70, "--threads", 1, "--out", "whole")
    cli("sample", *QUICK, "--generations", 37, "--threads", 2, "--out", "parts")
    assert results_of("parts") != results_of("whole")
    assert (
        "after generation 37"
        in cli("sample", "parts", "--resume", "--generations", 70, "--threads", 5).err
    )
    assert results_of("parts") == results_of("whole")
    cli("sample", *QUICK[:-1], 2, "--generations", 70, "--out", "other")
    assert results_of("other") != results_of("whole")


def test_an_interrupted_sample_ends_as_an_unbroken_one(cli, no_page):
    options = "sample", "example:flies13", "--model", "JC", "--seed", 1
    with Background(*options, "--out", "broken", "--threads", 2) as process:
        process.wait_until(Path("broken/chains.npz").exists)
        process.send(signal.SIGTERM)
        assert process.status() == 130
    assert record_of("broken")["stop_reason"] == "interrupted" and Path("broken/trees.nex").exists()
    for folder in ("broken", "whole"):
        cli(*options, "--out", folder, "--resume")
    assert results_of("broken") == results_of("whole")


@pytest.mark.parametrize("folder", ["format_2", "format_3"])
def test_a_stored_sample_opens_whole_and_resumes(cli, no_page, folder):
    stored = ROOT / "tests/data" / folder / "samples/flies8"
    shutil.copytree(stored, "old")
    done = record_of("old")["generations"]
    cli("sample", "old", "--resume", "--generations", done)
    assert results_of("old") == results_of(stored)
    assert (
        mp.sample("old", out="old", resume=True, generations=60).record["generations"] == 60 > done
    )


def test_a_run_lends_its_data_but_not_its_budget_and_a_sample_its_trees(cli, no_page, no_figure):
    cli("run", "example:flies8", "--model", "JC", "--seed", 1, "--generations", 1, "--out", "flies")
    cli("sample", "flies")
    assert record_of("flies_sample")["converged"] and record_of("flies_sample")["model"] == "JC"
    assert (
        mp.consensus("flies_sample").splits == mp.read_trees("flies_sample/consensus.nwk")[0].splits
    )


def test_genes_and_mixed_models_are_traced_by_partition():
    model = "GTR+FO+I+G4: gene1, JC+R2: gene2, K80{2}: gene3"
    result = mp.sample("example:genes12", model=model, seed=1, generations=3)
    wanted = {"r(A<->C){1}", "pi(G){1}", "alpha{1}", "pinvar{1}", "rate(2){2}", "m{3}", "m{30}"}
    assert wanted < result.trace.keys() and "kappa{3}" not in result.trace
    assert not result.converged and len(result.trees) == len(result.trace["TL"])


@pytest.mark.parametrize("data", ["example:homoplasy8", {"a": "ACGTA", "b": "ACGTT", "c": "AGGTA"}])
def test_characters_and_three_taxa(data, tmp_path):
    result = mp.sample(data, seed=1, generations=30, out=tmp_path)
    assert np.isfinite(result.trace["LnL"]).all() and len(set(result.trace["TL"])) > 20


@needs_r
def test_names_come_through_to_r(cli, no_page):
    cli("sample", EVERYDAY / "names.fasta", "--model", "JC", "--generations", 4, "--out", "names")
    names = sorted(mp.read_data(EVERYDAY / "names.fasta").names)
    assert sorted(mp.read_trees("names/trees.nex")[0].names) == names
    cli("sample", *QUICK, "--generations", 8, "--out", "plain")
    script = "t <- ape::read.nexus('plain/trees.nex'); p <- read.delim('plain/trace.tsv', skip=1);"
    assert (
        run_r(script + "cat(length(t), nrow(p), abs(sum(t[[2]]$edge.length) - p$TL[2]) < 1e-6)")
        == "12 12 TRUE"
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["sample", "example:rodents22"], "sampling needs an alignment"),
        (["sample", *QUICK, "--length-prior", "gamma:1"], "Write exponential:MEAN"),
        (["sample", *QUICK, "--length-prior", "exponential:10"], "the mean and not the rate"),
        (["sample", *QUICK, "--set", "constraint=c.nwk"], "takes no constraint"),
        (["sample", *QUICK, "--out", "kept"], "already holds a run"),
        (["sample", "kept", "--resume", "--model", "JC"], "model: was"),
        (["sample", "kept", "--resume", "--length-prior", "exponential:1"], "length_prior: was"),
        (["sample", *QUICK, "--out", "front", "--force"], "holds a search's files"),
        (["sample", "damaged", "--resume"], "chains.npz is damaged"),
        (["run", "example:flies8", "--out", "kept", "--force"], "holds a Bayesian sample"),
        (["plot", "kept", "--out", "a.png"], "holds a Bayesian sample"),
    ],
)
def test_refusals_lose_nothing(cli, arguments, words):
    for name, stored in {
        "kept": "samples/flies8",
        "damaged": "samples/flies8",
        "front": "flies8",
    }.items():
        shutil.copytree(ROOT / "tests/data/format_2" / stored, name)
    Path("damaged/chains.npz").write_bytes(b"PK")
    before = contents_of(".")
    assert words in cli(*arguments, status=2).err and contents_of(".") == before


@needs_large_data
def test_ds1_has_the_probabilities_of_long_mrbayes_runs():
    result = mp.sample(LARGE / "dna/DS1.fasta", model="JC", seed=1)
    names = frozenset(result.consensus.names)
    found = result.splits | {names - side: chance for side, chance in result.splits.items()}
    rows = table((LARGE.parent / "reference/DS1.splits.tsv").read_text(), "\t")
    chances = [found.get(frozenset(row["taxa"].split(",")), 0) for row in rows]
    assert chances == pytest.approx(column(rows, "probability"), abs=0.05)
