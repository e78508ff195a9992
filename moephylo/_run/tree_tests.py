"""The KH, SH and AU tests of a finished front, on the sites or the genes that the plan names."""

from collections.abc import Sequence

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Floats, Ints
from moephylo._objectives.base import GeneScored
from moephylo._objectives.site_scores import SiteScored
from moephylo._run.leader import fit_under
from moephylo._search.solution import Solution
from moephylo._seeds import Stream
from moephylo._summary.topology_tests import topology_tests


def tree_tests(analysis: Analysis, members: Sequence[Solution]) -> dict[str, Floats]:
    """Each test's p-value for each member. Empty if no objective offers anything to resample."""
    plan = analysis.plan
    if not plan.tested:
        return {}
    by_objective = [_parts_and_counts(analysis, index, members) for index in plan.tested]
    scores = np.hstack([parts for parts, _ in by_objective])
    counts = np.concatenate([own_counts for _, own_counts in by_objective])
    if not plan.objectives[plan.tested[0]].offers.model:
        scores = _in_typical_differences(scores)
    rng = np.random.default_rng(plan.seeds.of(Stream.TREE_TESTS))
    return topology_tests(scores, counts, rng)


def _parts_and_counts(
    analysis: Analysis, index: int, members: Sequence[Solution]
) -> tuple[Floats, Ints]:
    """[member, part] scores under one objective, and how many sites or genes each part is."""
    objective = analysis.scorer.objectives[index]
    if isinstance(objective, SiteScored):
        fits = [fit_under(index, member) for member in members]
        scores = analysis.workers.map(
            lambda fit: objective.pattern_scores(fit.tree, fit.lengths), fits
        )
        return np.array(scores), objective.pattern_weights
    assert isinstance(objective, GeneScored)
    scores = analysis.workers.map(objective.by_gene, [member.tree for member in members])
    return np.array(scores), np.ones(len(scores[0]), np.int64)


def _in_typical_differences(scores: Floats) -> Floats:
    """The tests take a tiny difference for a tie, which must not depend on a plug-in's unit."""
    spans = np.ptp(scores, axis=0)
    if not spans.any():
        return scores
    rescaled: Floats = scores / spans[spans > 0].mean()
    return rescaled
