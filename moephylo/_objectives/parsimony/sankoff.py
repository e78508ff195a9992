"""Parsimony with a cost for each change (Sankoff 1975)."""

import numpy as np

from moephylo._arrays import Floats, Parents, StateSets
from moephylo._jit import kernel


@kernel
def subtree_costs(sets: StateSets, costs: Floats, tree: Parents) -> Floats:
    """Give, by [node, state, pattern], the least cost below each node if it is in that state.

    The root has taxon 0's states, so its least entry for a pattern is the whole tree's cost.
    """
    taxa, patterns = sets.shape
    states = len(costs)
    root = len(tree) - 1
    below = np.zeros((len(tree), states, patterns))
    for taxon in range(taxa):
        node = root if taxon == 0 else taxon
        for state in range(states):
            for pattern in range(patterns):
                is_allowed = (sets[taxon, pattern] >> state) & 1
                below[node, state, pattern] = 0 if is_allowed else np.inf
    least = np.empty(patterns)
    for node in range(1, root):
        for parent_state in range(states):
            least[:] = np.inf
            for state in range(states):
                at_node = below[node, state]
                change = costs[parent_state, state]
                for pattern in range(patterns):
                    least[pattern] = min(least[pattern], at_node[pattern] + change)
            at_parent = below[tree[node], parent_state]
            for pattern in range(patterns):
                at_parent[pattern] += least[pattern]
    return below


def pattern_costs(sets: StateSets, costs: Floats, tree: Parents) -> Floats:
    """Give each pattern's least cost on the whole tree."""
    at_root = subtree_costs(sets, costs, tree)[-1]
    least: Floats = at_root.min(axis=0)
    return least


def branch_costs(sets: StateSets, weights: Floats, costs: Floats, tree: Parents) -> Floats:
    """Give the cost on each branch, under one of the cheapest assignments of states to nodes."""
    below = subtree_costs(sets, costs, tree)
    states = np.empty((len(tree), sets.shape[1]), np.int64)
    states[-1] = below[-1].argmin(axis=0)
    lengths = np.zeros(len(tree))
    for node in range(len(tree) - 2, 0, -1):
        parent_states = states[tree[node]]
        states[node] = (below[node] + costs[parent_states].T).argmin(axis=0)
        lengths[node] = costs[parent_states, states[node]] @ weights
    return lengths
