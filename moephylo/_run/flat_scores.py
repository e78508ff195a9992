"""Refusing to recommend a tree when the data tell no tree from another."""

from collections.abc import Iterator, Sequence

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._arrays import Parents
from moephylo._data.containers import Alignment
from moephylo._errors import MoephyloError
from moephylo._search.solution import Solution
from moephylo._seeds import Stream
from moephylo._trees.topology import random_tree

_FEWEST_TAXA_WITH_RIVALS = 4
# On four taxa two trees of the three may tie, and so many all miss the third once in 200,000 runs.
_RANDOM_TREES = 30
_CLEAR_LOSS = 2.0  # log units, which is more than fitting the tips' branches again makes up for


def flat_scores_error(analysis: Analysis, members: Sequence[Solution]) -> MoephyloError | None:
    """The error to raise if the front's trees, and random ones too, all score the same."""
    if not analysis.plan.edition.refuses_flat_scores:
        return None
    if len(analysis.dataset.names) < _FEWEST_TAXA_WITH_RIVALS:
        return None
    if members[0].lengths is not None:  # shared lengths make a curve even of one topology
        return None
    scorer = analysis.scorer
    best = members[0].scores
    tolerances = scorer.tolerances(best)
    if any((np.abs(member.scores - best) > tolerances).any() for member in members):
        return None
    # A likelihood is slow to fit on a random tree, and is asked only if nothing else tells.
    quickest_first = sorted(range(len(best)), key=lambda index: index in scorer.likelihoods)
    for index in quickest_first:
        if index in scorer.likelihoods and _has_a_clear_branch(analysis, members[0], index):
            return None
        for tree in _random_trees(analysis):
            if abs(scorer.objectives[index].score(tree) - best[index]) > tolerances[index]:
                return None
    return MoephyloError(
        f"{analysis.inputs.files['data']}: every tree that was tried scores the same under "
        f"{', '.join(analysis.plan.labels)}, so none can be recommended. {_likely_cause(analysis)}"
    )


def _random_trees(analysis: Analysis) -> Iterator[Parents]:
    rng = np.random.default_rng(analysis.plan.seeds.of(Stream.RANDOM_RIVALS))
    for _ in range(_RANDOM_TREES):
        yield random_tree(len(analysis.dataset.names), rng)


def _has_a_clear_branch(analysis: Analysis, member: Solution, likelihood: int) -> bool:
    """Whether the tree is more likely than the star that it becomes without its inner branches."""
    objective = analysis.scorer.objectives[likelihood]
    fit = member.fits[likelihood]
    taxa = len(analysis.dataset.names)
    star = fit.lengths.copy()
    # The branch of the last node but one leads to taxon 0, and so is no inner one.
    star[taxa:-2] = objective.least_length(fit.lengths)
    return objective.score_with(fit.tree, star) - fit.score > _CLEAR_LOSS


def _likely_cause(analysis: Analysis) -> str:
    data = analysis.dataset.data
    if isinstance(data, Alignment):
        return (
            "Check that the sequences differ, at sites where each of two states is shared by two "
            "taxa or more. `moephylo inspect` counts such sites."
        )
    return "Check that the data hold any grouping of the taxa. `moephylo inspect` describes them."
