"""The species tree owes nothing to the unit of the lengths, or to how support is written."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import moephylo as mp
from moephylo._editions import EDITIONS
from moephylo._io.reading import parse_data
from moephylo._io.text import read_source
from moephylo._objectives.base import DEFAULT_CONTEXT
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.quartets.objective import Quartets, QuartetsOptions
from tests.objectives.test_quartets import WORKED, random_genes
from tests.support import tree_of

MISREAD = Path(__file__).parent.parent / "data/misread"
TWO_TREES = MISREAD / "two_species_trees.nwk"
FORMS = {
    "per cent": lambda share, length: f"{100 * share:.0f}{length}",
    "with a sign": lambda share, length: f"{100 * share:.0f}%{length}",
    "of 1000": lambda share, length: f"{1000 * share:.0f}{length}",
    "MrBayes": lambda share, length: f"[&prob={share:.8e},prob_stddev=0.1]{length}[&length_mean=2]",
    "BEAST": lambda share, length: f"[&height_95%_HPD={{1,2}},posterior={share}]{length}",
    "NHX": lambda share, length: f"{length}[&&NHX:S=x:B={100 * share:.0f}]",
    "RAxML": lambda share, length: f"{length}[{100 * share:.0f}]",
    "IQ-TREE": lambda share, length: f"12.5/0.9/{100 * share:.0f}{length}",
    "ASTRAL": lambda share, length: f"'[q1=0.5;pp1={share};pp2=0.01]'{length}",
}


def rewritten(line, form):
    return re.sub(r"\)([\d.]+)(:[^,)]+)", lambda found: ")" + form(float(found[1]), found[2]), line)


def best_tree(lines):
    Path("genes.nwk").write_text("\n".join(lines))
    result = mp.run("genes.nwk", seed=1, threads=1, generations=1, support=False)
    return result.recommended.splits, result.scores.max()


@pytest.mark.parametrize("seed", range(3))
def test_units_and_forms_of_support_never_change_the_species_tree(seed, tmp_path, monkeypatch):
    """The genes are random, so the best tree leads narrowly and any change of weights shows."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(seed)
    trees = list(random_genes(7, 30, rng).trees)
    trees[0] = replace(trees[0], support=None)
    trees[1] = replace(trees[1], lengths=np.full_like(trees[1].lengths, np.nan), support=None)
    lines = [tree.newick() for tree in trees]
    splits, score = best_tree(lines)

    def scaled(factors):
        pairs = zip(trees, factors, strict=True)
        return [replace(tree, lengths=tree.lengths * factor).newick() for tree, factor in pairs]

    variants = [scaled([factor] * len(trees)) for factor in (1e-7, 3, 1e9)]
    variants.append(scaled(10 ** rng.uniform(-4, 4, len(trees))))
    variants += [[rewritten(line, form) for line in lines] for form in FORMS.values()]
    forms = [FORMS[name] for name in ("per cent", "MrBayes", "BEAST", "RAxML", "ASTRAL")]
    variants.append([rewritten(line, forms[row % 5]) for row, line in enumerate(lines)])
    for variant in variants:
        assert variant != lines
        assert best_tree(variant) == (splits, pytest.approx(score, rel=1e-8))


@pytest.mark.parametrize("name", ["part_support.nwk", "steps.nwk", "ages.nwk", "bayes_summaries"])
def test_the_true_tree_is_found(name):
    result = mp.run(MISREAD / name, seed=1, threads=1, generations=1)
    true = mp.read_trees(MISREAD / "species.nwk")[0]
    assert set(result.recommended.splits) == set(true.splits)


@pytest.mark.parametrize("name", ["abayes.nwk", "low_percentages.nwk"])
def test_branches_without_evidence_do_not_win(name):
    first, second = mp.score(MISREAD / name, TWO_TREES)[:, 0]
    assert first > second


def scores_under(edition, name):
    dataset = Dataset(parse_data(replace(read_source(MISREAD / name), edition=edition)))
    objective = Quartets(dataset, QuartetsOptions(), replace(DEFAULT_CONTEXT, edition=edition))
    trees = map(tree_of, TWO_TREES.read_text().split())
    return [-objective.score(tree.to_canonical(dataset.names)[0]) for tree in trees]


def test_the_second_edition_keeps_its_weights():
    """Each gene adds 2 quartets of its first clade, and 3 with D and E, at 0.04 or 0.05 apart."""
    near, far = np.exp(-0.04), np.exp(-0.05)
    for name in ("abayes.nwk", "low_percentages.nwk"):
        first, second = scores_under(EDITIONS[2], name)
        assert second > first
    first, second = scores_under(EDITIONS[2], "abayes.nwk")
    assert second - first == pytest.approx((7 * 0.333 - 2) * 2 * far)
    assert first == pytest.approx(9 * (near + 2 * far) + 2 * 2 * far)


def test_the_second_edition_gives_no_weight_to_a_tree_without_support():
    source = read_source(MISREAD / "part_support.nwk")
    for number, voters in [(2, 11), (3, 20)]:
        dataset = Dataset(parse_data(replace(source, edition=EDITIONS[number])))
        true = tree_of((MISREAD / "species.nwk").read_text()).to_canonical(dataset.names)[0]
        counts = [votes.any(axis=1).sum() for votes in dataset.concordance.weighted_votes(true)]
        assert max(counts) == voters


def test_support_counts_without_lengths():
    genes = "((A,B)90,C,D);" + "((A,C)10,B,D);" * 3
    assert mp.score(genes, "((A,B),C,D);((A,C),B,D);")[:, 0] == pytest.approx([0.9, 0.3])


def test_hybrid_weights_do_not_underflow(caplog):
    hybrid = {"name": "quartets", "weights": "hybrid"}
    arguments = MISREAD / "steps.nwk", MISREAD / "species.nwk"
    assert mp.score(*arguments, hybrid) == mp.score(*arguments)
    assert "substitutions per site" in caplog.text
    with pytest.raises(mp.MoephyloError, match="lack support or branch lengths"):
        mp.score(re.sub(r":[\d.]+", "", WORKED), "((A,B),C,(D,E));", hybrid)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(a,b,c,d,e);(a,(b,c,d,e));", "every gene tree is a star"),
        ("((a:1,b:1)0:1,c:1,d:1,e:1);((a:1,c:1)0:1,b:1,d:1,e:1);", "support above 0"),
    ],
)
def test_gene_trees_that_tell_nothing_are_refused(cli, text, cause):
    Path("genes.nwk").write_text(text)
    error = cli("run", "genes.nwk", status=2).err
    assert cause in error
    assert "Searching" not in error


def test_the_log_and_inspect_say_how_the_file_was_read(cli):
    said = cli("inspect", MISREAD / "part_support.nwk")
    reading = "support from labels (per cent); 9 trees without support, given 0.84"
    assert reading in said.out
    assert said.err.count(reading) == 1


def test_named_trees_keep_their_names(cli, no_figure):
    cli("run", MISREAD / "named_lines.nwk", "--generations", 1, "--out", "run")
    rows = list(csv.reader(Path("run/genes.csv").read_text().splitlines()))
    assert [row[0] for row in rows[1:]] == [f"OG{number}" for number in range(100, 110)]
