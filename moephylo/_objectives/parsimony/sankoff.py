"""Parsimony with a cost for each change (Sankoff 1975)."""

import numpy as np

from moephylo._arrays import Floats, Parents, StateSets
from moephylo._jit import kernel


@kernel
def subtree_costs(sets: StateSets, costs: Floats, tree: Parents) -> Floats:
    """[node, state, pattern]: the least cost below each node if it is in that state.

    The root has taxon 0's states, so its least entry for a pattern is the whole tree's cost.
    """
    (taxa, patterns), states = sets.shape, len(costs)
    below = np.zeros((len(tree), states, patterns))
    for taxon in range(taxa):
        node = taxon if taxon else len(tree) - 1
        for state in range(states):
            for pattern in range(patterns):
                below[node, state, pattern] = 0 if sets[taxon, pattern] >> state & 1 else np.inf
    least = np.empty(patterns)
    for node in range(1, len(tree) - 1):
        for state in range(states):
            least[:] = np.inf
            for child_state in range(states):
                row, cost = below[node, child_state], costs[state, child_state]
                for pattern in range(patterns):
                    least[pattern] = min(least[pattern], row[pattern] + cost)
            row = below[tree[node], state]
            for pattern in range(patterns):
                row[pattern] += least[pattern]
    return below


def branch_costs(sets: StateSets, weights: Floats, costs: Floats, tree: Parents) -> Floats:
    """The cost on each branch, under one of the cheapest assignments of states to nodes."""
    below = subtree_costs(sets, costs, tree)
    states = np.empty((len(tree), sets.shape[1]), np.int64)
    states[-1] = below[-1].argmin(axis=0)
    lengths = np.zeros(len(tree))
    for node in range(len(tree) - 2, 0, -1):
        above = states[tree[node]]
        states[node] = (below[node] + costs[above].T).argmin(axis=0)
        lengths[node] = costs[above, states[node]] @ weights
    return lengths
