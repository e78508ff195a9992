"""What the genes say of a finished front: concordance, the evidence for each tree, and disputes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Floats, Ints, Parents
from moephylo._data.containers import Alignment
from moephylo._objectives.base import Fit
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._objectives.quartets.concordance import Concordance
from moephylo._objectives.quartets.objective import Quartets
from moephylo._objectives.site_scores import GeneSums, genes_or_stretches
from moephylo._search.solution import Solution
from moephylo._summary.findings import Findings
from moephylo._summary.genes.disputes import Dispute, Region, outlying_genes
from moephylo._summary.genes.evidence import evidence, z_score
from moephylo._summary.genes.findings import GENE_COLUMNS, GeneFindings
from moephylo._trees.moves.neighbourhood import interchanged
from moephylo._trees.splits import adopt, conflicts, matching_nodes
from moephylo._trees.topology import NONE
from moephylo._trees.tree import Tree

_BRANCHES_AT_ONCE = 8  # each holds every site's likelihood twice


def with_gene_findings(
    findings: Findings, analysis: Analysis, members: Sequence[Solution]
) -> Findings:
    """`members` are the front's, in its order."""
    dataset = analysis.dataset
    if not dataset.gene_trees:
        return findings
    objectives = dict(zip(analysis.labels, analysis.scorer.objectives, strict=True))
    likelihood, quartets = objectives.get("likelihood"), objectives.get("quartets")
    record: dict[str, Any] = {
        "trees": len(dataset.gene_trees.trees),
        "inferred": bool(analysis.inputs.inferred),
        "weights": quartets.weighting if isinstance(quartets, Quartets) else None,
        "skipped": list(analysis.inputs.skipped),
    }
    disputes: list[Dispute] = []
    if isinstance(likelihood, Likelihood) and isinstance(quartets, Quartets):
        criteria = BothCriteria(analysis, members, likelihood, quartets)
        record["evidence"] = evidence(*criteria.gene_scores).round(6).tolist()
        weighed = replace(findings, record={**findings.record, "genes": record})
        ends = dict(zip(analysis.labels, findings.front.best_rows, strict=True))
        rows = ends["likelihood"], ends["quartets"], weighed.recommendation.row
        disputes = criteria.disputes(*rows)
    record["disputes"] = [dispute.recorded() for dispute in disputes]
    table = dict(zip(GENE_COLUMNS, zip(*_gene_rows(analysis), strict=True), strict=True))
    findings = replace(findings, record={**findings.record, "genes": record})
    trees = [member.tree for member in (members[findings.recommendation.row], *members)]
    return replace(findings, genes=GeneFindings(table, _concordance(dataset, trees), disputes))


def _gene_rows(analysis: Analysis) -> Iterator[tuple[str, int, int | None, str | None]]:
    dataset = analysis.dataset
    assert dataset.gene_trees
    if not isinstance(dataset.data, Alignment):
        for number, tree in enumerate(dataset.gene_trees.trees, 1):
            yield f"tree {number}", len(tree.names), None, None
        return
    models = [one.model or None for one in analysis.inputs.inferred]
    for number, gene in enumerate(genes_or_stretches(dataset)):
        taxa = len(dataset.data.taxa_in(gene))
        yield gene.name, taxa, len(gene.sites), models[number] if models else None


def _concordance(dataset: Dataset, trees: Sequence[Parents]) -> dict[int, Concordance]:
    """A split's values depend on the subtrees around it. The first tree that has it gives them."""
    branches: dict[int, Concordance] = {}
    for tree in reversed(trees):
        named, found = _named(dataset, tree), dataset.concordance.of_tree(tree)
        branches |= {named.splits[node]: branch for node, branch in found.items()}
    return branches


def _named(dataset: Dataset, tree: Parents) -> Tree:
    return Tree.from_canonical(dataset.names, tree, np.zeros(len(tree)))


@dataclass
class BothCriteria:
    """The front under the joined likelihood and the quartet score, gene by gene."""

    analysis: Analysis
    members: Sequence[Solution]
    likelihood: Likelihood
    quartets: Quartets

    @cached_property
    def _genes(self) -> GeneSums:
        return GeneSums(self.likelihood, genes_or_stretches(self.analysis.dataset))

    @cached_property
    def _fits(self) -> list[Fit]:
        index = self.analysis.labels.index("likelihood")
        return [
            one.fits[index]
            if one.lengths is None
            else Fit(one.tree, one.scores[index], one.lengths)
            for one in self.members
        ]

    @cached_property
    def gene_scores(self) -> tuple[Floats, Floats]:
        """The [tree, gene] votes of the quartets, and log-likelihoods."""
        votes = np.array([self.quartets.votes_by_gene(fit.tree) for fit in self._fits])
        return votes, np.array(self.analysis.workers.map(self._of, self._fits))

    def _of(self, fit: Fit) -> Floats:
        return self._genes.of(self.likelihood.pattern_scores(fit.tree, fit.lengths))

    def disputes(self, likeliest: int, quartet_end: int, recommended: int) -> list[Dispute]:
        """Where the two ends differ, and then where they agree but a few genes weigh heavily."""
        joined, other, chosen = (self._fits[row] for row in (likeliest, quartet_end, recommended))
        rivals = [
            (likeliest, adopt(joined.tree, other.tree, key), True)
            for key in conflicts(joined.tree, other.tree).reshape(-1, 1)
        ]
        is_shared = np.all(
            [matching_nodes(chosen.tree, end.tree) != NONE for end in (joined, other)], 0
        )
        nodes = np.arange(len(self.analysis.dataset.names), len(chosen.tree) - 2)
        swayed = self._swayed(recommended, nodes[is_shared[nodes]])
        rivals += [(recommended, tree, False) for tree in swayed]
        held = _named(self.analysis.dataset, chosen.tree).topology
        found = self.analysis.workers.map(lambda one: self._dispute(*one, held), rivals)
        return [one for one in found if one.ends_differ or _has_outliers(one.pulls)]

    def _swayed(self, row: int, nodes: Ints) -> Iterator[Parents]:
        """At each of those branches, the likelier neighbour that a few genes bear on, if any."""
        fit, logs = self._fits[row], self.gene_scores[1][row]
        batches = [
            nodes[k : k + _BRANCHES_AT_ONCE] for k in range(0, len(nodes), _BRANCHES_AT_ONCE)
        ]
        found = self.analysis.workers.map(
            lambda some: self._genes.of(self.likelihood.interchange_scores(fit, some)), batches
        )
        for node, pulls in zip(
            nodes.tolist(), (logs - one for some in found for one in some), strict=True
        ):
            children = [int(k) for k in pulls.sum(axis=1).argsort() if _has_outliers(pulls[k])]
            yield from (interchanged(fit.tree, node, child) for child in children[:1])

    def _dispute(
        self, row: int, rival: Parents, ends_differ: bool, held: frozenset[int]
    ) -> Dispute:
        fit = self._fits[row]
        known = [one for one in self._fits if np.array_equal(one.tree, rival)]
        rival_fit = known[0] if known else self.likelihood.fitted_rival(rival, fit)
        first, second = (_named(self.analysis.dataset, tree) for tree in (fit.tree, rival))
        own = first.topology - second.topology, second.topology - first.topology
        return Dispute(
            Region.between(first, second, self.analysis.settings.outgroup or ()),
            ends_differ,
            next((side for side, splits in enumerate(own) if splits <= held), None),
            round(
                float(z_score(self.quartets.by_gene(fit.tree) - self.quartets.by_gene(rival))), 6
            ),
            (self.gene_scores[1][row] - self._of(rival_fit)).round(6),
        )


def _has_outliers(pulls: Floats) -> bool:
    """A few genes pull hard against the first resolution, or it stands by them alone."""
    return bool(outlying_genes(-pulls)) or pulls[outlying_genes(pulls)].sum() > max(0, pulls.sum())
