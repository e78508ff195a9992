"""The fewest steps that a character can have on any tree, and the costs of its changes.

A cell is the set of states that one taxon may have, with a bit for each state.
"""

from itertools import combinations

import numpy as np

from moephylo._arrays import Floats, Ints, StateSets


def step_costs(states: int, is_ordered: bool) -> Floats:
    """Give the [state, state] steps of a change: one, or if ordered one for each state passed."""
    ranks = np.arange(states, dtype=float)
    apart = np.abs(np.subtract.outer(ranks, ranks))
    costs: Floats = apart if is_ordered else np.sign(apart)
    return costs


def least_steps(cells: StateSets, is_ordered: bool) -> int:
    """Count the steps of one character on the tree that suits it best."""
    distinct_cells = set(cells.tolist())
    if is_ordered:
        return _narrowest_range(distinct_cells)
    return _fewest_states(distinct_cells) - 1


def _narrowest_range(cells: set[int]) -> int:
    """Count the steps across the narrowest range of states in which every cell has a state."""
    states = max(cells).bit_length()
    for steps in range(states - 1):
        lowest_range = (1 << (steps + 1)) - 1
        for lowest_state in range(states - steps):
            in_range = lowest_range << lowest_state
            if all(cell & in_range for cell in cells):
                return steps
    return states - 1


def _fewest_states(cells: set[int]) -> int:
    """Give the size of the smallest set of states that has one in every cell."""
    certain = sum(cell for cell in cells if cell.bit_count() == 1)
    open_cells = [cell for cell in cells if not cell & certain]
    candidates = []
    for state in range(max(open_cells, default=0).bit_length()):
        if any(cell & (1 << state) for cell in open_cells):
            candidates.append(1 << state)
    for size in range(len(candidates)):
        for chosen in combinations(candidates, size):
            if all(cell & sum(chosen) for cell in open_cells):
                return certain.bit_count() + size
    return certain.bit_count() + len(candidates)


def new_states(present: StateSets, later: StateSets, states: int) -> Ints:
    """Count, for each column, the states that a later taxon has and no present taxon can have."""
    possible = np.bitwise_or.reduce(present, axis=0)
    counts = np.zeros(len(possible), np.int64)
    for state in range(states):
        bit = 1 << state
        counts += (later == bit).any(axis=0) & ((possible & bit) == 0)
    return counts
