"""The run's leader against its voter, gene by gene: by default, likelihood against quartets."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Floats, Ints, Parents
from moephylo._objectives.base import Fit, GeneScored
from moephylo._objectives.site_scores import GeneSums, genes_or_stretches
from moephylo._run.leader import fit_under, leader_in_log_units
from moephylo._search.solution import Solution
from moephylo._summary.genes.disputes import Dispute, Region, outlying_genes
from moephylo._summary.genes.evidence import evidence, z_score
from moephylo._trees.moves.neighbourhood import interchanged
from moephylo._trees.splits import adopt, conflicts, matching_nodes
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_BRANCHES_AT_ONCE = 8  # each holds every site's score twice
_DIGITS = 6  # that are stored, so that a stored run recommends what the run did


class _Rivalry(NamedTuple):
    """A tree of the front, and the same tree with one region resolved another way."""

    row: int
    rival: Parents
    ends_differ: bool  # whether the rival resolution is that of the voter's best tree


class SitesAgainstGenes:
    """The plan must have both a leader and a voter. Trees are given by their row of the front."""

    def __init__(self, analysis: Analysis, members: Sequence[Solution]) -> None:
        plan = analysis.plan
        assert plan.leader is not None and plan.voter is not None
        voter = analysis.scorer.objectives[plan.voter]
        assert isinstance(voter, GeneScored)
        self._analysis = analysis
        self._voter = voter
        self._leader = leader_in_log_units(analysis, members)
        self._gene_sums = GeneSums(self._leader, genes_or_stretches(analysis.dataset))
        self._fits = [fit_under(plan.leader, member) for member in members]
        # [row, gene], in log units
        self._leaders_scores = np.array(analysis.workers.map(self._leader_by_gene, self._fits))

    def evidence(self) -> Floats:
        """For each tree of the front, its least lead over another."""
        votes = np.array([self._voter.votes_by_gene(fit.tree) for fit in self._fits])
        return evidence(votes, self._leaders_scores).round(_DIGITS)

    def disputes(self, leaders_end: int, voters_end: int, recommended: int) -> list[Dispute]:
        """Where the two ends differ, and then where they agree but a few genes weigh heavily."""
        rivalries = [
            *self._between_the_ends(leaders_end, voters_end),
            *self._swayed_by_few_genes(recommended, (leaders_end, voters_end)),
        ]
        held = self._named(self._fits[recommended].tree).topology
        disputes = self._analysis.workers.map(lambda one: self._dispute(one, held), rivalries)
        return [
            dispute for dispute in disputes if dispute.ends_differ or _has_outliers(dispute.pulls)
        ]

    def _between_the_ends(self, leaders_end: int, voters_end: int) -> Iterator[_Rivalry]:
        leaders_tree = self._fits[leaders_end].tree
        voters_tree = self._fits[voters_end].tree
        for region in conflicts(leaders_tree, voters_tree).reshape(-1, 1):
            yield _Rivalry(leaders_end, adopt(leaders_tree, voters_tree, region), ends_differ=True)

    def _swayed_by_few_genes(self, row: int, ends: Sequence[int]) -> Iterator[_Rivalry]:
        """At each branch that the ends share, the better NNI of those that a few genes bear on."""
        fit = self._fits[row]
        nodes = np.arange(len(self._analysis.dataset.names), len(fit.tree) - 2)
        for end in ends:
            is_in_that_end = matching_nodes(fit.tree, self._fits[end].tree) != NONE
            nodes = nodes[is_in_that_end[nodes]]
        for node, rivals_scores in zip(nodes.tolist(), self._interchanges(fit, nodes), strict=True):
            pulls = self._leaders_scores[row] - rivals_scores  # [child, gene]
            for child in pulls.sum(axis=1).argsort().tolist():
                if _has_outliers(pulls[child]):
                    yield _Rivalry(row, interchanged(fit.tree, node, child), ends_differ=False)
                    break

    def _interchanges(self, fit: Fit, nodes: Ints) -> list[Floats]:
        """For each node, the leader's [child, gene] scores of its two NNIs."""

        def of_batch(start: int) -> Floats:
            batch = nodes[start : start + _BRANCHES_AT_ONCE]
            return self._gene_sums.of(self._leader.interchange_scores(fit, batch))

        batches = self._analysis.workers.map(of_batch, range(0, len(nodes), _BRANCHES_AT_ONCE))
        return [scores for batch in batches for scores in batch]

    def _dispute(self, rivalry: _Rivalry, recommended_splits: frozenset[int]) -> Dispute:
        fit = self._fits[rivalry.row]
        first = self._named(fit.tree)
        second = self._named(rivalry.rival)
        recommended = None
        if first.topology - second.topology <= recommended_splits:
            recommended = 0
        elif second.topology - first.topology <= recommended_splits:
            recommended = 1
        voters_leads = self._voter.by_gene(fit.tree) - self._voter.by_gene(rivalry.rival)
        rivals_scores = self._leader_by_gene(self._fit_of(rivalry.rival, near=fit))
        return Dispute(
            Region.between(first, second, self._analysis.settings.outgroup or ()),
            rivalry.ends_differ,
            recommended,
            round(float(z_score(voters_leads)), _DIGITS),
            (self._leaders_scores[rivalry.row] - rivals_scores).round(_DIGITS),
        )

    def _fit_of(self, tree: Parents, near: Fit) -> Fit:
        for fit in self._fits:
            if np.array_equal(fit.tree, tree):
                return fit
        return self._leader.fitted_rival(tree, near)

    def _leader_by_gene(self, fit: Fit) -> Floats:
        return self._gene_sums.of(self._leader.pattern_scores(fit.tree, fit.lengths))

    def _named(self, tree: Parents) -> Tree:
        return Tree.from_canonical(self._analysis.dataset.names, tree, np.zeros(len(tree)))


def _has_outliers(pulls: Floats) -> bool:
    """Whether a few genes pull hard against the first resolution, or it stands by them alone."""
    if outlying_genes(-pulls):
        return True
    from_outliers = pulls[outlying_genes(pulls)].sum()
    return bool(from_outliers > max(0, pulls.sum()))
