"""The likelihood of the two other ways to resolve an inner branch, with nearby lengths fitted."""

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._jit import kernel
from moephylo._jit.lanes import flush_denormals, restore_denormals
from moephylo._objectives.likelihood.branches import fit_branch, log_likelihood_at
from moephylo._objectives.likelihood.editing import exchange
from moephylo._objectives.likelihood.partials import focus
from moephylo._objectives.likelihood.workspace import PATTERN_LOGS, Workspace
from moephylo._trees.topology import third_slot

_PRECISION = 0.02  # log units: a branch is fitted until a step gains less
# Substitutions per site. So long a branch may fit in another place too, once the lengths there are
# shared anew.
_LONG = 0.5
_NEARBY = 5  # branches: the four around the inner one, and last that one itself


@kernel
def interchange_logs(w: Workspace, nodes: Ints, hopeless: float, logs: Floats) -> Floats:
    """Give the [node, child] log-likelihoods with that child and the node's sibling swapped.

    One still below `hopeless` with the branch itself fitted has no others fitted, if none is long.
    Each pattern's value goes in the [node, 2, pattern] `logs`, unless that is empty.
    """
    totals = np.empty((len(nodes), 2))
    saved = np.empty(_NEARBY)
    denormals = flush_denormals()
    for row in range(len(nodes)):
        branch = 3 * nodes[row]
        above = w.back[branch] - w.back[branch] % 3  # the parent's first slot, which points upward
        sibling = third_slot(above, w.back[branch])
        nearby = (branch + 1, branch + 2, sibling, above, branch)
        for child in range(2):
            exchange(w, branch, branch + 1 + child, sibling)
            for index in range(_NEARBY):
                saved[index] = w.lengths[nearby[index]]
            fit_branch(w, branch, _PRECISION)
            totals[row, child] = log_likelihood_at(w, w.lengths[branch])
            longest = max(max(saved[0], saved[1]), max(saved[2], saved[3]))
            if totals[row, child] > hopeless or longest > _LONG:
                for slot in nearby:
                    fit_branch(w, slot, _PRECISION)
                totals[row, child] = log_likelihood_at(w, w.lengths[branch])
            for pattern in range(logs.shape[2]):
                logs[row, child, pattern] = w.logs[PATTERN_LOGS, pattern]

            # Put the lengths and the subtrees back.
            for index in range(_NEARBY):
                if w.lengths[nearby[index]] != saved[index]:
                    focus(w.back, w.facing, w.fresh, nearby[index])
                    w.lengths[nearby[index]] = w.lengths[w.back[nearby[index]]] = saved[index]
            exchange(w, branch, branch + 1 + child, sibling)
    restore_denormals(denormals)
    return totals
