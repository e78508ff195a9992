"""Balanced tree length (Pauplin 2000; Desper and Gascuel 2002)."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import kernel
from moephylo._objectives.subtree_pairs import between
from moephylo._trees.moves.neighbourhood import DEPTH, ENTRY, PRUNE, TARGET
from moephylo._trees.topology import (
    children_of,
    following,
    is_taxon,
    preceding,
    taxon_ranges,
    third_slot,
)


@kernel
def balanced_length(distances: Floats, tree: Parents) -> float:
    """Sum distance * 2^(1 - branches between them) over the pairs of taxa, in O(n^2)."""
    order, start, size = taxon_ranges(tree)
    children = children_of(tree)
    shares = np.full(len(order), 1.0)  # by place in `order`, within the clade reached so far
    total = 0.0
    for node in range(len(distances), len(tree)):
        small = children[node, 0]
        large = children[node, 1]
        if size[small] > size[large]:
            small, large = large, small
        run = slice(start[large], start[large] + size[large])
        large_taxa = order[run]
        large_shares = shares[run]
        average = 0.0
        for place in range(start[small], start[small] + size[small]):
            row = distances[order[place]]
            to_large = 0.0
            for index in range(len(large_taxa)):
                to_large += large_shares[index] * row[np.uint64(large_taxa[index])]
            average += shares[place] * to_large
        total += average if node == len(tree) - 1 else average / 2  # the root is no real node
        for place in range(start[node], start[node] + size[node]):
            shares[place] /= 2
    return total


@kernel
def balanced_lengths(distances: Floats, trees: Parents) -> Floats:
    """Give the balanced length of each row of [tree, node]."""
    lengths = np.empty(len(trees))
    for row in range(len(trees)):
        lengths[row] = balanced_length(distances, trees[row])
    return lengths


@kernel
def balanced_branches(table: Floats, back: Ints) -> Floats:
    """Give the branch lengths, by node, from the `pair_table` of balanced averages."""
    lengths = np.zeros(len(back) // 3 + 1)
    for node in range(1, len(lengths) - 1):
        lengths[node] = table[node, node]
        for slot in (3 * node, back[3 * node]):
            if not is_taxon(back, slot):
                first = back[following(slot)]
                second = back[preceding(slot)]
                lengths[node] -= between(table, back, first, second) / 2
    return lengths


@kernel
def move_changes(table: Floats, back: Ints, moves: Ints) -> Floats:
    """Give the exact change in length by each move, in O(1): each step of the walk is an NNI."""
    changes = np.empty(len(moves))
    # By depth: the change so far, and the average from the moved subtree to all that it passed.
    so_far = np.zeros(len(back))
    to_passed = np.empty(len(back))
    left_behind = 0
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
            to_passed[0] = between(table, back, moved, left_behind)
        moved_to_side = between(table, back, moved, side)
        # The table has the moved subtree still behind, in the place of half of `left_behind`.
        misplaced = (moved_to_side - between(table, back, left_behind, side)) * 0.5**depth
        passed_to_side = between(table, back, back[entry], side) - misplaced
        joined = passed_to_side + between(table, back, moved, ahead)
        parted = to_passed[depth - 1] + between(table, back, side, ahead)
        changes[move] = so_far[depth] = so_far[depth - 1] + (joined - parted) / 4
        to_passed[depth] = (to_passed[depth - 1] + moved_to_side) / 2
    return changes
