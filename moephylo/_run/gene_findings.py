"""What the genes say of a finished front: concordance, the evidence for each tree, and disputes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Parents
from moephylo._data.containers import Alignment
from moephylo._objectives.base import GeneScored
from moephylo._objectives.dataset import Dataset
from moephylo._objectives.quartets.concordance import Concordance
from moephylo._objectives.site_scores import genes_or_stretches
from moephylo._run.disputes import SitesAgainstGenes
from moephylo._search.solution import Solution
from moephylo._summary.findings import Findings
from moephylo._summary.genes.disputes import Dispute
from moephylo._summary.genes.findings import GENE_COLUMNS, GeneFindings
from moephylo._trees.tree import Tree


def with_gene_findings(
    findings: Findings, analysis: Analysis, members: Sequence[Solution]
) -> Findings:
    """`members` are the front's, in its order. Without gene trees nothing is added."""
    plan = analysis.plan
    dataset = analysis.dataset
    if not dataset.gene_trees:
        return findings
    record: dict[str, Any] = {
        "trees": len(dataset.gene_trees.trees),
        "inferred": plan.infers_gene_trees,
        "weights": _weighting(analysis),
        "skipped": list(analysis.inputs.skipped),
    }
    disputes: list[Dispute] = []
    if plan.leader is not None and plan.voter is not None:
        criteria = SitesAgainstGenes(analysis, members)
        record["evidence"] = criteria.evidence().tolist()
        # The evidence decides which tree is recommended, and the disputes are about that tree.
        recommended = findings.with_record(genes=record).recommendation.row
        best_rows = findings.front.best_rows
        disputes = criteria.disputes(best_rows[plan.leader], best_rows[plan.voter], recommended)
    record["disputes"] = [dispute.recorded() for dispute in disputes]
    findings = findings.with_record(genes=record)

    columns = zip(*_gene_rows(analysis), strict=True)
    table = dict(zip(GENE_COLUMNS, columns, strict=True))
    recommended_first = [members[findings.recommendation.row], *members]
    branches = _concordance(dataset, [member.tree for member in recommended_first])
    return replace(findings, genes=GeneFindings(table, branches, disputes))


def _weighting(analysis: Analysis) -> str | None:
    if analysis.plan.voter is None:
        return None
    voter = analysis.scorer.objectives[analysis.plan.voter]
    assert isinstance(voter, GeneScored)
    return voter.weighting


def _gene_rows(analysis: Analysis) -> Iterator[tuple[str, int, int | None, str | None]]:
    """Each gene's name, taxa, sites and model."""
    dataset = analysis.dataset
    assert dataset.gene_trees
    if not isinstance(dataset.data, Alignment):
        trees_and_titles = zip_longest(dataset.gene_trees.trees, dataset.gene_trees.titles)
        for number, (tree, title) in enumerate(trees_and_titles, 1):
            yield title or f"tree {number}", len(tree.names), None, None
        return
    inferred = analysis.inputs.inferred
    for number, gene in enumerate(genes_or_stretches(dataset)):
        model = inferred[number].model if inferred else ""
        yield gene.name, len(dataset.data.taxa_in(gene)), len(gene.sites), model or None


def _concordance(dataset: Dataset, trees: Sequence[Parents]) -> dict[int, Concordance]:
    """A split's values depend on the subtrees around it. The first tree that has it gives them."""
    branches: dict[int, Concordance] = {}
    for tree in reversed(trees):
        splits = Tree.from_canonical(dataset.names, tree, np.zeros(len(tree))).splits
        for node, branch in dataset.concordance.of_tree(tree).items():
            branches[splits[node]] = branch
    return branches
