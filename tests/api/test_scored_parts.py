"""Plug-in objectives that offer scores by site or by gene, and what a run makes of those."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import moephylo as mp
from tests.support import table, write_genes

# Many short genes have one history, and one long gene another.
SPECIES = "(((A,B):0.06,C):0.1,D,(E,F):0.1);"
ODD_ONE = "(((A,C):0.3,B):0.1,D,(E,F):0.1);"


class Steps(mp.SiteObjective):
    """Fitch's steps at each site, in any unit."""

    def __init__(self, unit=1.0):
        self.unit = unit
        self.higher_is_better = unit < 0

    def site_scores(self, tree, data):
        states = dict(enumerate(data.characters))
        steps = np.zeros(data.characters.shape[1])
        for node, parent in enumerate(tree.parents[:-1].tolist()):
            if parent not in states:
                states[parent] = states[node]
                continue
            common = states[parent] & states[node]
            steps += common == 0
            states[parent] = np.where(common == 0, states[parent] | states[node], common)
        return self.unit * steps


class Clashes(mp.GeneObjective):
    """The splits of each gene tree that the species tree lacks."""

    def gene_scores(self, tree, data):
        return [len(set(gene.splits) - set(tree.splits)) for gene in data.gene_trees]


@pytest.fixture(scope="module")
def genes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scored") / "genes"
    return write_genes(folder, [SPECIES] * 14 + [ODD_ONE], sites=[150] * 14 + [1500])


@pytest.fixture(scope="module")
def by_steps():
    return led_by(Steps())


def led_by(objective):
    return mp.run("example:flies13", [objective, "minimum_evolution"], seed=1, generations=1)


def supports(result):
    return {split: values["support"] for split, values in result.splits.items()}


def test_site_scores_lead_the_run_and_are_tested(by_steps):
    steps = mp.score("example:flies13", by_steps.trees, "parsimony")[:, 0]
    assert len(steps) > 1 and by_steps.scores[:, 0].tolist() == steps.tolist()
    assert steps[by_steps.recommended_row] == steps.min()

    # The KH test by the normal approximation, from the plug-in's own numbers.
    data = mp.read_data("example:flies13")
    worst, best = by_steps.trees[steps.argmax()], by_steps.recommended
    gaps = site_steps(worst, data) - site_steps(best, data)
    z = gaps.sum() / (gaps.std() * np.sqrt(len(gaps)))
    assert by_steps.p_values["p_kh"][steps.argmax()] == pytest.approx(norm.sf(z), abs=0.07)


def site_steps(tree, data):
    """By the built-in reconstruction, which shares no code with the plug-in."""
    sites = mp.changes(data, tree)["site"]
    return np.bincount(np.array(sites, int), minlength=data.characters.shape[1] + 1)[1:]


def test_support_comes_from_the_site_scores_in_whatever_unit(by_steps):
    for unit in (1e-6, -1024):
        rescaled = led_by(Steps(unit))
        assert supports(rescaled) == pytest.approx(supports(by_steps), abs=1e-3)
        assert sorted(rescaled.p_values["p_kh"]) == pytest.approx(
            sorted(by_steps.p_values["p_kh"]), abs=0.02
        )

    class Total(mp.Objective):
        def score(self, tree, data):
            return Steps().site_scores(tree, data).sum()

    unsplit = led_by(Total())
    assert not unsplit.p_values and supports(unsplit) != supports(by_steps)


@pytest.mark.parametrize(
    ("objectives", "leader", "voter"),
    [
        ([Steps(), "quartets"], "steps score", "quartet score"),
        (["likelihood", Clashes()], "likelihood", "clashes score"),
        ([Clashes(), Steps()], "steps score", "clashes score"),
    ],
)
def test_either_side_of_a_dispute_can_be_a_plug_in(genes, tmp_path, objectives, leader, voter):
    result = mp.run(genes, objectives, model="JC", seed=1, generations=3, out=tmp_path)
    assert set(result.recommended.splits) == set(mp.Tree(SPECIES).splits)
    assert all("support" in values for values in result.splits.values())
    assert result.p_values["p_au"].min() < 0.05

    rows = table((tmp_path / "genes.csv").read_text())
    assert max(rows, key=lambda row: float(row["pull_1"]))["gene"] == "g15"
    page = (tmp_path / "report.html").read_text()
    assert f"The {leader} favours A by" in page and f"The {voter} favours B" in page
    # The folder says all that without the plug-in.
    page_again = mp.report(tmp_path).read_text()
    assert f"The {leader} favours A by" in page_again and f"The {voter} favours B" in page_again


def test_gene_scores_alone_are_tested_by_gene(tmp_path):
    gene_trees = [SPECIES] * 30 + [ODD_ONE] * 10

    class Contrary(mp.Objective):
        def score(self, tree, data):
            return len(set(mp.Tree(ODD_ONE).splits) - set(tree.splits))

    result = mp.run(gene_trees, [Clashes(), Contrary()], seed=1, generations=3, out=tmp_path)
    assert result.scores.tolist() == [[10, 1], [30, 0]]
    # 30 genes against 10 is 3.6 standard errors.
    assert result.p_values["p_kh"][1] < 0.005 and result.supported is not None
    assert "with resampled gene clashes scores" in Path(tmp_path, "report.html").read_text()


def test_data_show_their_genes_and_gene_trees(genes):
    data = mp.read_data(genes)
    assert len(data.genes) == 15 and len(data.genes["g15"]) == 1500 and data.gene_trees == ()
    alone = mp.read_data(genes / "g15.fasta")
    rows = [data.names.index(name) for name in alone.names]
    assert (data.characters[rows][:, data.genes["g15"]] == alone.characters).all()
    assert [set(tree.splits) for tree in mp.read_data([ODD_ONE] * 2).gene_trees] == [
        set(mp.Tree(ODD_ONE).splits)
    ] * 2


class TooFew(mp.SiteObjective):
    def site_scores(self, tree, data):
        return [1.0, 2.0]


class Undefined(mp.SiteObjective):
    def site_scores(self, tree, data):
        return np.full(data.characters.shape[1], np.nan)


class Both(Steps, Clashes):
    pass


@pytest.mark.parametrize(
    ("data", "objective", "cause"),
    [
        ("example:flies8", TooFew(), r"a list of \d+ numbers from site_scores.* \(2,\)"),
        ("example:flies8", Undefined(), "not finite"),
        ("example:rodents22", Steps(), "'steps' needs an alignment"),
        ("example:flies8", Clashes(), "'clashes' needs many genes"),
        ("example:genes12", Both(), "both a SiteObjective and a GeneObjective"),
    ],
)
def test_what_cannot_be_scored_is_refused(data, objective, cause):
    with pytest.raises(mp.MoephyloError, match=cause):
        mp.run(data, [objective], seed=1)
