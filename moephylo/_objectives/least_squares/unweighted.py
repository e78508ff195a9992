"""Unweighted least squares on a tree in O(n), with any set of branches held at zero.

The normal equations are eliminated from the tips inward. What a subtree adds to the sum of squares,
at its own best lengths, is a parabola in U, the summed distance to it from all other taxa:
constant + 2 * depth * U - stiffness * U^2. Its taxa's summed depth is then depth - stiffness * U.
With no branch held this is the closed form of Bryant and Waddell (1998).

For a branch, `inside` and `outside` count the taxa on its two sides, `crossing` is the sum of the
distances between those sides, and `beyond` is U at its inner end. In the longer formulas a, b and c
are the depth, stiffness and constant of two parabolas.
"""

from typing import TypeAlias

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._objectives.least_squares.pivoting import MOST_PIVOTS_PER_BRANCH, first_basis, pivot
from moephylo._objectives.subtree_pairs import between, branch_node, is_clade
from moephylo._trees.moves.neighbourhood import DEPTH, ENTRY, PRUNE, TARGET
from moephylo._trees.topology import (
    children_of,
    following,
    is_taxon,
    preceding,
    taxon_ranges,
    third_slot,
)

Parabola: TypeAlias = tuple[float, float, float]
_DEPTH = 0
_STIFFNESS = 1
_CONSTANT = 2


@helper
def _get(rows: Floats, row: int) -> Parabola:
    return rows[row, _DEPTH], rows[row, _STIFFNESS], rows[row, _CONSTANT]


@helper
def _put(rows: Floats, row: int, parabola: Parabola) -> None:
    rows[row, _DEPTH], rows[row, _STIFFNESS], rows[row, _CONSTANT] = parabola


@helper
def _joined(first: Parabola, second: Parabola) -> Parabola:
    """Give the parabola at the node where two subtrees meet."""
    a1, b1, c1 = first
    a2, b2, c2 = second
    scale = 1 / (1 - b1 * b2)
    depth = (a1 * (1 - b2) + a2 * (1 - b1)) * scale
    stiffness = (b1 + b2 - 2 * b1 * b2) * scale
    constant = c1 + c2 + (2 * a1 * a2 - b1 * a2 * a2 - b2 * a1 * a1) * scale
    return depth, stiffness, constant


@helper
def _freed(below: Parabola, inside: float, outside: float, crossing: float) -> Parabola:
    """Give the parabola at the far end of a branch whose length is free."""
    depth, stiffness, constant = below
    gain = (crossing - outside * depth) ** 2 / (outside * (inside - outside * stiffness))
    return crossing / outside, inside / outside, constant - gain


@helper
def _pull(below: Parabola, inside: float, outside: float, crossing: float, beyond: float) -> float:
    """Give how much a branch at zero wants to grow: minus half the slope of the sum of squares."""
    depth, stiffness, _ = below
    return crossing - outside * depth - (inside - outside * stiffness) * beyond


@kernel
def crossing_sums(distances: Floats, row_sums: Floats, tree: Parents) -> Floats:
    """Sum, for each branch, the distances between the taxa on its two sides, in O(n^2)."""
    order, start, size = taxon_ranges(tree)
    children = children_of(tree)
    crossing = np.empty(len(tree))
    for node in range(len(tree) - 1):
        if node < len(distances):
            crossing[node] = row_sums[node]
            continue
        small = children[node, 0]
        large = children[node, 1]
        if size[small] > size[large]:
            small, large = large, small
        large_taxa = order[start[large] : start[large] + size[large]]
        between_children = 0.0
        for place in range(start[small], start[small] + size[small]):
            row = distances[order[place]]
            for index in range(len(large_taxa)):
                # An unsigned index needs no check for a negative one.
                between_children += row[np.uint64(large_taxa[index])]
        crossing[node] = crossing[small] + crossing[large] - 2 * between_children
    crossing[0] = crossing[-1] = 0
    return crossing


@kernel
def residual_squares(distances: Floats, weights: Floats, tree: Parents, lengths: Floats) -> float:
    """Sum weight * (distance - path length)^2 in O(n^2). Empty `weights` stand for all ones."""
    order, start, size = taxon_ranges(tree)
    children = children_of(tree)
    depth = np.empty(len(tree))
    depth[-1] = 0
    for node in range(len(tree) - 2, -1, -1):
        depth[node] = depth[tree[node]] + lengths[node]
    depth_by_place = np.empty(len(order))
    for place in range(len(order)):
        depth_by_place[place] = depth[order[place]]

    # Each pair of taxa is met once, at the node where their paths join.
    total = 0.0
    for node in range(len(distances), len(tree)):
        small = children[node, 0]
        large = children[node, 1]
        if size[small] > size[large]:
            small, large = large, small
        run = slice(start[large], start[large] + size[large])
        large_taxa = order[run]
        large_depths = depth_by_place[run]
        for place in range(start[small], start[small] + size[small]):
            taxon = order[place]
            offset = depth_by_place[place] - 2 * depth[node]
            for index in range(len(large_taxa)):
                other = np.uint64(large_taxa[index])
                square = (distances[taxon, other] - offset - large_depths[index]) ** 2
                total += square * weights[taxon, other] if len(weights) else square
    return total


@kernel
def solve_free(tree: Parents, crossing: Floats, free: Flags) -> tuple[Floats, Floats]:
    """Give the best lengths with all but the `free` branches at zero, and each branch's pull."""
    taxa = (len(tree) + 1) // 2
    top = len(tree) - 2
    _, _, size = taxon_ranges(tree)
    children = children_of(tree)

    # Upward: each clade's parabola at its node, and at the upper end of its branch.
    at_node = np.zeros((len(tree), 3))
    at_end = np.empty((len(tree), 3))
    for node in range(1, top + 1):
        if node >= taxa:
            joined = _joined(_get(at_end, children[node, 0]), _get(at_end, children[node, 1]))
            _put(at_node, node, joined)
        below = _get(at_node, node)
        inside = float(size[node])
        if free[node]:
            below = _freed(below, inside, taxa - inside, crossing[node])
        _put(at_end, node, below)

    # Downward: each length follows from those above it.
    lengths = np.zeros(len(tree))
    pull = np.zeros(len(tree))
    beyond = np.zeros(len(tree))
    for node in range(top, 0, -1):
        below = _get(at_node, node)
        inside = float(size[node])
        outside = taxa - inside
        pull[node] = _pull(below, inside, outside, crossing[node], beyond[node])
        if free[node]:
            lengths[node] = pull[node] / (outside * (inside - outside * below[_STIFFNESS]))
        if node >= taxa:
            first = children[node, 0]
            second = children[node, 1]
            a1, b1, _c1 = _get(at_end, first)
            a2, b2, _c2 = _get(at_end, second)
            above = beyond[node] + outside * lengths[node]
            beyond[first] = above + (a2 - b2 * a1 - b2 * (1 - b1) * above) / (1 - b1 * b2)
            beyond[second] = above + (a1 - b1 * a2 - b1 * (1 - b2) * above) / (1 - b1 * b2)
    return lengths, pull


@kernel
def move_changes(
    table: Floats, tree: Parents, back: Ints, moves: Ints, crossing: Floats, free: Flags
) -> Floats:
    """Give the change in the sum of squares by each move, in O(1), from the `pair_table` of sums.

    It is exact, except that branches off the move's path stay free, or at zero, as they are now.
    """
    taxa = (len(tree) + 1) // 2
    top = len(tree) - 2
    _, _, clade_size = taxon_ranges(tree)

    # By slot: the subtree's number of taxa, and its parabola at the far end of its branch.
    size = np.empty(len(back))
    at_end = np.empty((len(back), 3))
    for step in range(2 * top):  # every clade upward, then what each leaves out downward
        node = step + 1 if step < top else 2 * top - step
        slot = 3 * node if step < top else back[3 * node]
        size[slot] = clade_size[node] if is_clade(slot) else taxa - clade_size[node]
        below = (0.0, 0.0, 0.0)
        if not is_taxon(back, slot):
            first = _get(at_end, back[following(slot)])
            second = _get(at_end, back[preceding(slot)])
            below = _joined(first, second)
        if free[node]:
            below = _freed(below, size[slot], taxa - size[slot], crossing[node])
        _put(at_end, slot, below)
    squares_now = at_end[3 * top, _CONSTANT]

    changes = np.empty(len(moves))
    # By depth: the parabola of all that the walk has passed, and its distances to what moves.
    behind = np.empty((taxa, 3))
    to_moved = np.empty(taxa)
    for move in range(len(moves)):
        prune = moves[move, PRUNE]
        entry = moves[move, ENTRY]
        target = moves[move, TARGET]
        depth = moves[move, DEPTH]
        moved = back[prune]
        side = back[third_slot(entry, target)]
        ahead = back[target]
        if depth == 1:
            left_behind = back[third_slot(prune, back[entry])]
            _put(behind, 0, _get(at_end, left_behind))
            to_moved[0] = between(table, back, moved, left_behind)
        to_moved[depth] = to_moved[depth - 1] + between(table, back, moved, side)

        # The step makes one new branch, between what has been passed and the rest.
        passed = _joined(_get(behind, depth - 1), _get(at_end, side))
        rest = _joined(_get(at_end, moved), _get(at_end, ahead))
        inside = size[target] - size[moved]
        across = crossing[branch_node(back, target)] + 2 * to_moved[depth]
        across -= table[branch_node(back, moved), branch_node(back, moved)]
        beyond = rest[_DEPTH] - rest[_STIFFNESS] * passed[_DEPTH]
        beyond /= 1 - rest[_STIFFNESS] * passed[_STIFFNESS]
        if _pull(passed, inside, taxa - inside, across, beyond) > 0:
            passed = _freed(passed, inside, taxa - inside, across)
        _put(behind, depth, passed)
        changes[move] = _joined(passed, rest)[_CONSTANT] - squares_now
    return changes


@kernel
def least_squares_of_each(distances: Floats, row_sums: Floats, trees: Parents) -> Floats:
    """Give the least sum of squares, with no negative branch, of each row of [tree, node]."""
    sums = np.empty(len(trees))
    no_weights = np.empty((0, 0))
    for row in range(len(trees)):
        crossing = crossing_sums(distances, row_sums, trees[row])
        free, record, rounding = first_basis(crossing)
        for _ in range(MOST_PIVOTS_PER_BRANCH * len(free)):
            lengths, pull = solve_free(trees[row], crossing, free)
            if not pivot(free, record, rounding, lengths, pull):
                break
        sums[row] = residual_squares(distances, no_weights, trees[row], lengths)
    return sums
