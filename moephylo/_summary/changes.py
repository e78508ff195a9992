"""The most parsimonious history of the characters on any tree, polytomies included.

This is Sankoff's algorithm. A table of costs holds, for each [state, pattern], the fewest steps
that a part of the tree needs if a node has that state.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Flags, Ints, StateSets
from moephylo._data.containers import Alignment, Treatment
from moephylo._objectives.parsimony.least_steps import least_steps
from moephylo._trees.tree import Tree, require_same_taxa

Costs = NDArray[np.int32]


class History(NamedTuple):
    states: Ints  # [node, pattern]: one assignment with the fewest changes
    possible: StateSets  # [node, pattern]: the states that a node has in any such assignment
    steps: float  # a whole number, unless weights are not
    consistency: float  # the fewest steps on any tree, over those on this one
    retention: float  # how far this tree is from the worst toward that fewest


def reconstruct(alignment: Alignment, tree: Tree) -> History:
    """Find the ancestral states with the fewest changes, under any ordering and weights.

    Gaps count as unknown. Changes are put as late as they can be (DELTRAN).
    """
    require_same_taxa(tree.names, alignment.names, "the tree", "the data")
    state_sets = alignment.in_order(tree.names).state_sets
    taxa, patterns = state_sets.shape
    is_ordered, character_weights = alignment.treatment or Treatment.plain(patterns)
    weights = character_weights * alignment.weights
    parent = tree.parent.tolist()

    costs_below = _costs_below(state_sets, alignment.alphabet.size, parent, is_ordered)
    states = _latest_changes(costs_below, parent, is_ordered)
    possible = _possible_states(costs_below, parent, is_ordered)

    steps = float(costs_below[-1].min(axis=0) @ weights)
    if steps.is_integer():
        steps = int(steps)
    fewest_by_pattern = list(map(least_steps, state_sets.T, is_ordered.tolist()))
    fewest_steps = float(fewest_by_pattern @ weights)
    # No tree needs more steps than a star does.
    costs_on_star = sum(_across_a_branch(costs_below[taxon], is_ordered) for taxon in range(taxa))
    most_steps = float(np.min(costs_on_star, axis=0) @ weights)

    consistency = fewest_steps / steps if steps else 1.0
    retention = 1.0
    if most_steps > fewest_steps:
        retention = (most_steps - steps) / (most_steps - fewest_steps)
    return History(states, possible, steps, consistency, retention)


def _state_column(state_count: int) -> Ints:
    """Return the states' numbers as a column, which broadcasts against [state, pattern] tables."""
    return np.arange(state_count)[:, None]


def _across_a_branch(costs: Costs, is_ordered: Flags) -> Costs:
    """Turn the costs at one end of a branch into those at its other end.

    A change is one step or, in an ordered character, as many as the states are apart.
    """
    carried: Costs = np.minimum(costs, costs.min(axis=0) + 1)
    each_state = _state_column(len(costs))
    steps_apart = np.abs(each_state - each_state.T)  # [state, state]
    carried[:, is_ordered] = (costs[:, is_ordered] + steps_apart[..., None]).min(axis=1)
    return carried


def _costs_below(
    state_sets: StateSets, state_count: int, parent: list[int], is_ordered: Flags
) -> Costs:
    """Return the [node, state, pattern] costs of each node's subtree, going from the tips up."""
    taxa, patterns = state_sets.shape
    is_observed = state_sets[:, None, :] >> _state_column(state_count) & 1
    impossible = len(parent) * state_count  # more steps than any history has
    costs = np.zeros((len(parent), state_count, patterns), np.int32)
    costs[:taxa] = impossible * (1 - is_observed)
    for node, above in enumerate(parent[:-1]):
        costs[above] += _across_a_branch(costs[node], is_ordered)
    return costs


def _latest_changes(costs_below: Costs, parent: list[int], is_ordered: Flags) -> Ints:
    """Give each node a cheapest state, going from the root down, as [node, pattern]."""
    nodes, state_count, patterns = costs_below.shape
    each_state = _state_column(state_count)
    root = nodes - 1
    states = np.empty((nodes, patterns), np.int64)
    states[root] = costs_below[root].argmin(axis=0)
    for node in reversed(range(root)):
        steps_apart = np.abs(each_state - states[parent[node]])
        steps_on_branch = np.where(is_ordered, steps_apart, steps_apart > 0)
        costs = costs_below[node] + steps_on_branch
        # Of equally cheap states, the one nearest to the parent's wins.
        states[node] = (state_count * costs + steps_on_branch).argmin(axis=0)
    return states


def _possible_states(costs_below: Costs, parent: list[int], is_ordered: Flags) -> StateSets:
    """Return, as [node, pattern] bits, the states that are part of any cheapest history."""
    nodes, state_count, _ = costs_below.shape
    root = nodes - 1
    whole_costs = costs_below.copy()  # of the whole tree, once a node has been reached
    for node in reversed(range(root)):
        from_subtree = _across_a_branch(costs_below[node], is_ordered)
        from_rest_of_tree = whole_costs[parent[node]] - from_subtree
        whole_costs[node] += _across_a_branch(from_rest_of_tree, is_ordered)
    is_cheapest = whole_costs == costs_below[root].min(axis=0)
    possible: StateSets = (is_cheapest << _state_column(state_count)).sum(axis=1).astype(np.uint32)
    return possible
