"""The SPR moves of a tree, listed so that a criterion can score each from the one before it.

A move takes the node of its PRUNE slot, with the subtree behind `back[PRUNE]`, and walks DEPTH
nodes away. It enters the last one by the slot ENTRY, and lands on the branch of that node's
slot TARGET. Rows are in depth-first order; PREVIOUS is the row that is one step shorter.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from moephylo._arrays import Flags, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._trees.topology import (
    NONE,
    connect,
    following,
    half_edges,
    is_taxon,
    parent_vector,
    preceding,
    third_slot,
)

_COLUMNS = 5
PRUNE, ENTRY, TARGET, DEPTH, PREVIOUS = range(_COLUMNS)
_SPARE_STACK_ROWS = 6  # beyond the one row that waits at each depth of a walk


@dataclass(frozen=True)
class Neighbourhood:
    """A tree with its half-edges and a list of its SPR moves."""

    tree: Parents
    back: Ints
    moves: Ints  # [move, column]
    distinct: Flags  # [move]; an NNI can be made in four ways, and just one is flagged

    @classmethod
    def of(cls, tree: Parents, radius: int, active: Flags | None = None) -> Self:
        """List the moves of up to `radius` steps that start from an active node."""
        back = half_edges(tree)
        if active is None:
            active = np.ones(len(tree), bool)
        moves, distinct = _list_moves(back, active, radius)
        return cls(tree, back, moves, distinct)

    @property
    def stems(self) -> Ints:
        """For each move, the branch on which the moved subtree hangs, as the node below it."""
        prune = self.moves[:, PRUNE]
        points_upward = prune % 3 == 0
        return np.where(points_upward, prune, self.back[prune]) // 3

    def after(self, chosen: Ints) -> tuple[Parents, Ints]:
        """Make the chosen moves in turn, but none that crosses an earlier one.

        Return the new tree and the moves that were made.
        """
        return _apply_moves(self.back, self.moves, chosen)


def interchanged(tree: Parents, node: int, child: int) -> Parents:
    """Return the tree after the NNI that swaps the node's sibling with its child 0 or 1."""
    back = half_edges(tree)
    to_child = 3 * node + 1 + child
    # The two downward slots of the parent p add up to 6p + 3, and one of them leads to this node.
    to_sibling = 6 * int(tree[node]) + 3 - int(back[3 * node])
    slots = [to_child, to_sibling]
    swapped_subtrees = back[slots][::-1]
    back[slots] = swapped_subtrees
    back[swapped_subtrees] = slots
    return parent_vector(back)[0]


@helper
def regraft(back: Ints, prune: int, target: int) -> None:
    """Move the node of `prune` onto the branch of `target`, which joins `following(prune)`."""
    connect(back, back[following(prune)], back[preceding(prune)])
    connect(back, preceding(prune), back[target])
    connect(back, following(prune), target)


@helper
def is_clear(moves: Ints, move: int, touched: Flags) -> bool:
    """Return whether no node on the move's path is touched."""
    clear = not touched[moves[move, PRUNE] // 3]
    while clear and move != NONE:
        clear = not touched[moves[move, TARGET] // 3]
        move = moves[move, PREVIOUS]
    return clear


@helper
def touch(moves: Ints, move: int, touched: Flags) -> None:
    """Flag the nodes on the move's path as touched."""
    touched[moves[move, PRUNE] // 3] = True
    while move != NONE:
        touched[moves[move, TARGET] // 3] = True
        move = moves[move, PREVIOUS]


@helper
def _walk(back: Ints, active: Flags, radius: int, stack: Ints, moves: Ints) -> int:
    """Count the moves, and write them into the [move, column] `moves` if it has room."""
    count = 0
    first_inner_slot = len(back) // 2 + 3
    for prune in range(first_inner_slot, len(back)):
        if not active[prune // 3]:
            continue
        pending = 0
        left_by = prune
        depth = 0
        previous = NONE
        while True:
            # From the pruned node the walk can go two ways, and from any other node one.
            if depth == 0:
                ways = 2
            elif depth < radius:
                ways = 1
            else:
                ways = 0
            for way in range(ways):
                if depth:
                    slot = left_by
                elif way:
                    slot = preceding(prune)
                else:
                    slot = following(prune)
                entry = back[slot]
                if not is_taxon(back, entry):
                    for target in (following(entry), preceding(entry)):
                        stack[pending, ENTRY] = entry
                        stack[pending, TARGET] = target
                        stack[pending, DEPTH] = depth + 1
                        stack[pending, PREVIOUS] = previous
                        pending += 1
            if pending == 0:
                break
            pending -= 1
            if count < len(moves):
                moves[count, PRUNE] = prune
                for column in range(ENTRY, PREVIOUS + 1):
                    moves[count, column] = stack[pending, column]
            left_by = stack[pending, TARGET]
            depth = stack[pending, DEPTH]
            previous = count
            count += 1
    return count


@kernel
def _list_moves(back: Ints, active: Flags, radius: int) -> tuple[Ints, Flags]:
    """Return the [move, column] moves, and flag one move for each distinct tree."""
    stack = np.empty((radius + _SPARE_STACK_ROWS, _COLUMNS), np.int64)
    count = _walk(back, active, radius, stack, np.empty((0, _COLUMNS), np.int64))
    moves = np.empty((count, _COLUMNS), np.int64)
    _walk(back, active, radius, stack, moves)
    distinct = np.empty(len(moves), np.bool_)
    for move in range(len(moves)):
        prune = moves[move, PRUNE]
        entry = moves[move, ENTRY]
        # Of the four ways to an NNI, the one that prunes at the lowest active slot counts.
        distinct[move] = moves[move, DEPTH] > 1 or (
            prune < third_slot(prune, back[entry]) and (prune < entry or not active[entry // 3])
        )
    return moves, distinct


@kernel
def _apply_moves(original: Ints, moves: Ints, chosen: Ints) -> tuple[Parents, Ints]:
    """Make the chosen moves that do not cross, and return the canonical tree and those moves."""
    back = original.copy()
    touched = np.zeros(len(back) // 3, np.bool_)
    made = np.empty(len(chosen), np.int64)
    count = 0
    for move in chosen:
        if is_clear(moves, move, touched):
            touch(moves, move, touched)
            regraft(back, moves[move, PRUNE], moves[move, TARGET])
            made[count] = move
            count += 1
    return parent_vector(back)[0], made[:count]
