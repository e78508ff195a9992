"""The criterion that leads a run, ready to compare the front's trees site by site."""

from collections.abc import Sequence

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._objectives.base import Fit
from moephylo._objectives.site_scores import SiteScored
from moephylo._search.solution import Solution


def fit_under(objective: int, member: Solution) -> Fit:
    """The member's tree with the score and the lengths that it has under that objective."""
    if member.lengths is not None:  # all objectives share them
        return Fit(member.tree, member.scores[objective], member.lengths)
    if objective in member.fits:
        return member.fits[objective]
    return Fit(member.tree, member.scores[objective], np.zeros(len(member.tree)))


def leader_in_log_units(analysis: Analysis, members: Sequence[Solution]) -> SiteScored:
    """The plan must have a leader. `members` are the front's."""
    index = analysis.plan.leader
    assert index is not None
    leader = analysis.scorer.objectives[index]
    assert isinstance(leader, SiteScored)
    best = min(members, key=lambda member: member.scores[index])
    return leader.in_log_units(fit_under(index, best))
