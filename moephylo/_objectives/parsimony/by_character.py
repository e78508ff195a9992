"""Fitch parsimony with each column's steps kept apart, which the bit counts of fitch.py cannot do.

State sets are [row, column], with a bit for each state.
"""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents, StateSets
from moephylo._jit import helper, kernel
from moephylo._trees.moves.neighbourhood import DEPTH, ENTRY, PRUNE, TARGET
from moephylo._trees.topology import (
    children_of,
    following,
    is_taxon,
    preceding,
    preorder,
    third_slot,
)


@helper
def _merge(sets: StateSets, out: int, first: int, second: int) -> None:
    """Apply Fitch's rule: row `out` gets the states that two rows share, or else all of theirs."""
    for column in range(sets.shape[1]):
        shared = sets[first, column] & sets[second, column]
        either = sets[first, column] | sets[second, column]
        sets[out, column] = shared if shared else either


@helper
def _takes_step(sets: StateSets, first: int, second: int, column: int) -> bool:
    """Tell whether two rows share no state in a column, so that joining them costs a step."""
    return bool((sets[first, column] & sets[second, column]) == 0)


@kernel
def column_steps(tips: StateSets, trees: Parents) -> Ints:
    """Count the [tree, column] steps of [taxon, column] `tips` on each row of [tree, node]."""
    taxa, columns = tips.shape
    steps = np.zeros((len(trees), columns), np.int64)
    sets = np.empty((trees.shape[1], columns), np.uint32)
    for taxon in range(taxa):
        for column in range(columns):
            sets[taxon, column] = tips[taxon, column]
    for row in range(len(trees)):
        children = children_of(trees[row])
        for node in range(taxa, len(sets)):
            first = children[node, 0]
            second = children[node, 1]
            for column in range(columns):
                steps[row, column] += _takes_step(sets, first, second, column)
            _merge(sets, node, first, second)
    return steps


@helper
def _fill_sets(sets: StateSets, tips: StateSets, back: Ints, order: Ints) -> None:
    """Compute each subtree's set in its slot's row: first toward taxon 0, then away from it."""
    for taxon in range(len(tips)):
        for column in range(tips.shape[1]):
            sets[3 * taxon, column] = tips[taxon, column]
    branches = preorder(back, back[0], order)
    for step in range(2 * branches):
        slot = order[branches - 1 - step] if step < branches else back[order[step - branches]]
        if not is_taxon(back, slot):
            _merge(sets, slot, back[following(slot)], back[preceding(slot)])


@kernel
def move_costs(tips: StateSets, ends: Ints, costs: Floats, back: Ints, moves: Ints) -> Floats:
    """Give the change in cost by each row of a neighbourhood's `moves`.

    Character k has the columns up to `ends[k]`. `costs[k]` has the change in its cost for each
    change in its steps, and its middle entry is for no change.
    """
    sets = np.empty((2 * len(back), tips.shape[1]), np.uint32)
    _fill_sets(sets, tips, back, np.empty(len(back), np.int64))
    changes = np.zeros(len(moves))
    # This scratch row is for the branch reached. Those after it hold what was passed, by depth.
    reached = len(back)
    for move in range(len(moves)):
        prune = moves[move, PRUNE]
        entry = moves[move, ENTRY]
        target = moves[move, TARGET]
        passed = reached + moves[move, DEPTH]
        behind = passed - 1
        if moves[move, DEPTH] == 1:
            behind = back[third_slot(prune, back[entry])]
        _merge(sets, passed, behind, back[third_slot(entry, target)])
        _merge(sets, reached, passed, back[target])

        moved = back[prune]
        column = 0
        total = 0.0
        for character in range(len(ends)):
            place = costs.shape[1] // 2
            while column < ends[character]:
                place += _takes_step(sets, reached, moved, column)
                place -= _takes_step(sets, prune, moved, column)
                column += 1
            total += costs[character, place]
        changes[move] = total
    return changes
