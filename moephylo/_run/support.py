"""Support for the splits of a finished front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._data.containers import Alignment, DistanceMatrix
from moephylo._objectives.base import Fit
from moephylo._objectives.likelihood.branches import LONGEST
from moephylo._objectives.likelihood.objective import Likelihood
from moephylo._progress import progress
from moephylo._search.solution import Solution
from moephylo._summary.findings import Findings
from moephylo._summary.recommendation import RecommendOptions
from moephylo._support import ingredients
from moephylo._support.chances import chances, extended

_SECONDS_PER_CELL_AND_STATE = 5e-7


def support_seconds(analysis: Analysis) -> float:
    """A guess, to keep back from a time limit."""
    data = analysis.dataset.data
    cells = data.patterns.size * data.alphabet.size if isinstance(data, Alignment) else 0
    return _SECONDS_PER_CELL_AND_STATE * cells / analysis.workers.threads


def with_support(
    findings: Findings, analysis: Analysis, members: Sequence[Solution], due: float
) -> Findings:
    """It is measured on the tree that `auto` recommends, so that no other rule changes it."""
    dataset = analysis.dataset
    if isinstance(dataset.data, DistanceMatrix):
        return findings
    support: dict[int, float] = {}
    if len(dataset.names) > 3:
        member = members[findings.recommended_by(RecommendOptions()).row]
        with progress("Support"):
            found = _ingredients(findings, analysis, member, due)
        known = dict(zip(found.splits, chances(found).tolist(), strict=True))
        support = extended(known, found.rough, (tree.topology for tree in findings.front.trees))
    return replace(
        findings,
        support={split: round(chance, 4) for split, chance in support.items()},
        record={**findings.record, "labels": "support"},
    )


def _ingredients(
    findings: Findings, analysis: Analysis, member: Solution, due: float
) -> ingredients.Ingredients:
    dataset, fitted = analysis.dataset, None
    if findings.genes:
        rough = {split: one.local_posterior for split, one in findings.genes.branches.items()}
        return ingredients.of_gene_trees(dataset, member.tree)._replace(rough=rough)
    for index, likelihood in analysis.scorer.iterative.items():
        if isinstance(likelihood, Likelihood) and likelihood.dataset is dataset:
            lengths = member.fits[index].lengths if member.lengths is None else member.lengths
            start = Fit(member.tree, np.inf, lengths.clip(likelihood.shortest, LONGEST))
            fitted = likelihood, likelihood.refine(start, final=True)
    return ingredients.of_sites(
        dataset,
        member.tree,
        fitted,
        analysis.context.effort.support,
        analysis.seed(2),
        analysis.workers,
        analysis.clock,
        due,
    )
