"""A walk around the tree that proposes a new length, and an NNI, at every branch it passes.

Each proposal is beside the last, so it needs only one to three new partial likelihood vectors.
The order must not depend on the tree, or the chain would sample a wrong posterior. So the tree is
laid in the plane at random, and the walk starts at a random branch: both are then uniform whatever
the tree, before and after each step.

Each function takes the `current` log-likelihood, and returns the one after its proposals.
"""

import math

from moephylo._arrays import Flags, Ints
from moephylo._jit import helper
from moephylo._objectives.likelihood.branches import (
    LONGEST_BRANCH,
    log_likelihood,
    log_likelihood_at,
    tabulate,
)
from moephylo._objectives.likelihood.editing import exchange
from moephylo._objectives.likelihood.workspace import Workspace
from moephylo._sampling.metropolis import Target, accepts, below, uniform
from moephylo._trees.topology import following, is_taxon, preceding

# A branch with more expected substitutions than this is seldom in doubt, and gets fewer NNIs.
_SURE_CHANGES = 5.0
_LEAST_NNI_CHANCE = 0.1  # however long the branch

# The size of a step in a length, as the log of a number of standard deviations.
_LEAST_LOG_STEP = 0.3
_LOG_STEP_RANGE = 1.7


@helper
def _resize(w: Workspace, branch: int, target: Target, stream: Ints, current: float) -> float:
    """Proposes a step in the square root of a branch's length.

    The root is about as uncertain on short branches as on long ones.
    """
    deviation = 0.5 / math.sqrt(target.heat * target.sites + target.length_rate)
    size = deviation * math.exp(_LEAST_LOG_STEP + _LOG_STEP_RANGE * uniform(stream) ** 2)
    sign = 2 * below(stream, 2) - 1
    old = w.lengths[branch]
    new = (math.sqrt(old) + size * sign) ** 2
    if not 0 < new < LONGEST_BRANCH:
        return current
    tabulate(w, branch)
    proposed = log_likelihood_at(w, new)
    jacobian_and_prior = 0.5 * math.log(new / old) - target.length_rate * (new - old)
    if not accepts(stream, target.heat * (proposed - current) + jacobian_and_prior):
        return current
    w.lengths[branch] = w.lengths[w.back[branch]] = new
    return proposed


@helper
def _beside(slot: int, is_following: bool) -> int:
    return following(slot) if is_following else preceding(slot)


@helper
def _interchange(w: Workspace, branch: int, target: Target, stream: Ints, current: float) -> float:
    """Proposes an NNI. The branch keeps its length, so the way back is tried as often."""
    changes = w.lengths[branch] * target.heat * target.sites
    if (uniform(stream) - _LEAST_NNI_CHANCE) * changes > _SURE_CHANGES:
        return current
    near_subtree = _beside(branch, uniform(stream) < 0.5)
    far_subtree = _beside(w.back[branch], uniform(stream) < 0.5)
    exchange(w, branch, near_subtree, far_subtree)
    proposed = log_likelihood(w, branch)
    if accepts(stream, target.heat * (proposed - current)):
        return proposed
    exchange(w, branch, near_subtree, far_subtree)
    return current


@helper
def tour(w: Workspace, turns: Flags, target: Target, stream: Ints, current: float) -> float:
    """Walks once around a tree that was just loaded. `turns` [node] is scratch space."""
    back = w.back
    branches = len(turns) - 1
    for node in range(len(turns)):
        turns[node] = uniform(stream) < 0.5
    slot = 3 * (1 + below(stream, branches))
    if uniform(stream) < 0.5:
        slot = back[slot]
    for _ in range(2 * branches):
        if not is_taxon(back, slot):
            current = _resize(w, slot, target, stream, current)
            if not is_taxon(back, back[slot]):
                current = _interchange(w, slot, target, stream, current)
        slot = back[slot]
        if not is_taxon(back, slot):
            slot = _beside(slot, turns[slot // 3])
    return current
