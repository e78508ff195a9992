"""Every model means the same to IQ-TREE, however it is spelt, and is fitted to its optimum."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._io.model_spellings import kind_of_model
from moephylo._io.partitions.model_names import type_and_model
from moephylo._io.reading import read_data
from moephylo._models.families import FAMILIES
from moephylo._models.syntax import model_for, model_text, parse_model
from tests import plain
from tests.support import (
    LARGE,
    REFERENCE,
    ROOT,
    needs_iqtree,
    needs_large_data,
    objective,
    random_lengths,
    write_genes,
)

FLIES = read_data("example:flies13")
TREE = "(t0:0.3,t1:0.2,(t2:0.4,t3:0.3):0.05);"
LETTERS = {"dna": "ACGT", "protein": "ARNDCQEGHILKMFPSTWYV", "binary": "01"}


def write_data(kind):
    rng = np.random.default_rng(0)
    letters = np.array(list(LETTERS[kind]))
    shares = rng.dirichlet(np.full(len(letters), 5))
    base, *rows = rng.choice(letters, (5, 400), p=shares)
    rows = ("".join(np.where(rng.random(400) < 0.4, row, base)) for row in rows)
    Path("a.fa").write_text("".join(f">t{k}\n{row}\n" for k, row in enumerate(rows)))
    Path("a.nwk").write_text(TREE)


def score(model):
    return mp.score("a.fa", "a.nwk", "likelihood", model=model, keep_lengths=True)[0, 0]


@needs_iqtree
@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"GTR20"}))
def test_a_model_as_we_write_it_scores_the_same_in_iqtree(cli, name):
    family = FAMILIES[name]
    write_data(family.alphabets[0])
    rates = ",".join(str(1.5 + k) for k in range(len(family.start_rates)))
    for rest in ("+R2{0.7,0.4,0.3,2.4}", "+F"):
        written = model_text(model_for(f"{name}{{{rates}}}{rest}", read_data("a.fa")))
        command = f"iqtree2 -s a.fa -te a.nwk -blfix -redo -m {written}".split()
        said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        theirs = float(re.findall(r"BEST SCORE FOUND : (\S+)", said)[0])
        assert score(written) == pytest.approx(theirs, abs=0.002)


def test_partition_files_know_every_model():
    assert all(map(kind_of_model, FAMILIES))


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("GTRGAMMA", "GTR+G4"),
        ("GTRGAMMAI", "GTR+I+G4"),
        ("GTRCATX", "GTR+FO+G4"),
        ("ASC_GTRGAMMA", "GTR+G4+ASC"),
        ("PROTGAMMAIWAGF", "WAG+F+I+G4"),
        ("BINGAMMA", "GTR2+G4"),
        ("TrN+G", "TN93+G4"),
        ("TRNEF", "TNe"),
        ("TPM1uf+I", "K81u+I"),
        ("TIM3ef", "TIM3e"),
        ("HKY+FE", "HKY+FQ"),
        ("GTR+G4m", "GTR+G4"),
        ("HKY+FU{0.1/0.2/0.3/0.4}", "HKY+F{0.1,0.2,0.3,0.4}"),
        ("HKY{2/10/2/2/10/2}", "HKY{5}"),
        ("GTR{2/4/6/8/10/2}", "GTR{1,2,3,4,5}"),
        ("JC+R2{0.4/2.4}{0.7/0.3}", "JC+R2{0.7,0.4,0.3,2.4}"),
        ("JTT-DCMut+FC", "JTTDCMut+F"),
    ],
)
def test_other_programs_spellings(theirs, ours):
    def meaning(text):
        terms = parse_model(text)
        return terms.family, terms.rates, terms.modifiers, terms.classes

    assert meaning(theirs) == meaning(ours) == meaning(type_and_model(theirs)[1])


@pytest.mark.parametrize(
    ("model", "words"),
    [("HKY{1/5/2/1/5/1}", "takes 1"), ("JC+R2{1,2}", "share and rate"), ("JC+G+R2", "Keep one")],
)
def test_faults(model, words):
    with pytest.raises(mp.MoephyloError, match=words):
        parse_model(model)


def test_free_rates_are_a_mixture(rng):
    tree = mp.read_trees(REFERENCE / "flies13.nwk")[0]._tree.to_canonical(sorted(FLIES.names))[0]
    likelihood = objective("likelihood", FLIES, "JC+I{0.2}+R2{0.75,1,0.25,5}")
    data = likelihood.dataset.data
    lengths = random_lengths(tree, rng)
    slow, fast, still = (
        plain.site_likelihoods(data.state_sets, tree, lengths * rate, [1] * 6, np.full(4, 0.25))
        for rate in (1 / 1.6, 5 / 1.6, 0)
    )
    expected = np.log(0.6 * slow + 0.2 * fast + 0.2 * still) @ data.weights
    assert -likelihood.score_with(tree, lengths) == pytest.approx(expected)


def test_a_matrix_in_pamls_format(cli, no_figure):
    write_data("protein")
    table = (ROOT / "moephylo/_models/protein_tables.txt").read_text().split("> Dayhoff")[1]
    Path("in").mkdir()
    Path("in/own.dat").write_text(table.split("\n", 1)[1].split(">")[0] + "\nA note of 1978.")
    for rest in ("", "+F+G4{0.5}"):
        assert score("in/own.dat" + rest) == pytest.approx(score("Dayhoff" + rest), abs=1e-3)
    Path("in/e.yaml").write_text("data: ../a.fa\nmodel: own.dat+G4\n")
    cli("run", "in/e.yaml", "--generations", 0, "--out", "run")
    Path("in/own.dat").write_text("1 2 3")
    cli("run", "run", "--resume", "--generations", 1)
    assert "starts with 3 numbers" in cli("run", "in/e.yaml", status=2).err


def test_auto_takes_the_correction_where_no_site_is_constant(cli, no_figure):
    data = mp.read_data(write_genes("g", ["(((a,b),c),d,(e,f));"], 1500) + "/g1.fasta")
    cells = data.characters[:, np.ptp(data.characters, axis=0) > 0]
    rows = ("".join(" AC G   T"[cell] for cell in row) for row in cells)
    result = mp.run(dict(zip(data.names, rows, strict=True)), model="MFP", generations=0, seed=1)
    assert result.record["config"]["model"] == "JC+ASC"
    assert np.nansum(result.recommended.lengths) == pytest.approx(0.8, rel=0.3)


def test_on_a_genome_a_branch_may_be_shorter_than_a_millionth():
    changes = {"a": [0], "b": [1], "c": [2], "d": [3], "e": [4], "ab": [5, 6, 7], "cd": [8, 9, 10]}
    sequences = {}
    for name in "abcde":
        changed = [site for clade, sites in changes.items() if name in clade for site in sites]
        variable = "".join("C" if site in changed else "A" for site in range(12))
        sequences[name] = variable + "ACGT" * 1_000_000
    tree = mp.run(
        sequences, "likelihood", model="JC", seed=1, generations=0, support=False
    ).recommended
    assert sorted(tree.lengths[:-1]) == pytest.approx([2.5e-7] * 5 + [7.5e-7] * 2, rel=0.02)


@needs_large_data
def test_a_shape_is_not_left_on_the_flat_by_its_bound():
    data = LARGE / "partitioned/Brown_2012.nex"
    tree = LARGE.parent / "reference/Brown_2012.nwk"
    assert mp.score(data, tree, "likelihood", model="GTR+F+G4")[0, 0] > -27941.91 - 0.5
