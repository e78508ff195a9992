"""The `evidence` rule, and what is said of a dispute."""

import numpy as np
import pytest
from scipy import stats

from moephylo._summary.genes.disputes import Dispute, Region, outlying_genes
from moephylo._summary.genes.evidence import evidence, z_score
from moephylo._summary.genes.wording import dispute_in_words
from moephylo._summary.roles import Roles
from tests.support import tree_of

REGION = Region.between(tree_of("((a,b),c,(d,e));"), tree_of("((a,c),b,(d,e));"))


def test_z_is_the_paired_t_statistic():
    differences = np.random.default_rng(1).normal(0.3, 1, (4, 30))
    assert z_score(differences) == pytest.approx(stats.ttest_1samp(differences, 0, axis=1)[0])
    assert z_score(np.zeros(5)) == z_score(np.ones(1)) == 0


def test_evidence_is_the_least_lead_over_another_tree():
    quartets, logs = np.random.default_rng(2).normal(0, 3, (2, 4, 25))

    def lead(tree, rival):
        votes = 2 * np.tanh((logs[tree] - logs[rival]) / 2)
        by_quartets = stats.ttest_rel(quartets[tree], quartets[rival]).statistic
        by_likelihood = stats.ttest_1samp(votes, 0).statistic
        return by_quartets + by_likelihood / 2

    least = [min(lead(tree, rival) for rival in range(4) if rival != tree) for tree in range(4)]
    assert evidence(quartets, logs) == pytest.approx(least)
    assert evidence(quartets[:1], logs[:1]).tolist() == [0]


def test_one_gene_cannot_outvote_the_rest_but_all_together_can():
    unsure = np.array([np.resize([1.0, -1.05], 40), np.zeros(40)])
    one_gene = np.array([[500.0] + [-1.0] * 39, np.zeros(40)])
    all_genes = np.array([np.resize([1.0, 2.0], 40), np.zeros(40)])
    assert evidence(unsure, one_gene).argmax() == 1
    assert evidence(unsure, all_genes).argmax() == 0


def test_a_region_is_the_subtrees_around_the_difference():
    assert REGION.groups == [["a"], ["b"], ["c"], ["d", "e"]]
    assert REGION.clades == [[[0, 1]], [[0, 2]]]
    assert REGION.joins(1) == [([0], [2]), ([1], [0, 2])]


@pytest.mark.parametrize(
    ("pulls", "deciding", "opposing"),
    [
        ([30, 20] + [-1] * 18, [0, 1], []),
        ([5] * 20, [], []),
        ([-40, -30] + [5] * 18, [], [0, 1]),
        ([0.5] + [-0.01] * 19, [], []),
        ([30, -1, -1], [], []),
    ],
)
def test_a_few_genes_are_named_only_if_they_matter(pulls, deciding, opposing):
    for sign in (1, -1):
        dispute = Dispute(REGION, True, 0, -1.0, sign * np.array(pulls, float))
        assert (dispute.deciding_genes, dispute.opposing_genes) == (deciding, opposing)
        names = [f"<{gene}>" for gene in range(len(pulls))]
        text = " ".join(
            dispute_in_words(dispute, names, Roles.from_labels(["likelihood", "quartets"]))
        )
        assert [gene for gene, name in enumerate(names) if name in text] == deciding + opposing


def test_ordinary_scatter_has_no_outliers():
    assert not any(map(outlying_genes, np.random.default_rng(3).normal(0, 8, (200, 50))))
