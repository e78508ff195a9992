"""Felsenstein's pruning, computed on demand and a block of site patterns at a time.

Each inner node keeps one vector of partial likelihoods, which faces the branch in focus. Moving the
focus only marks the nodes on the way as stale; they are computed when a branch is looked at.
A vector is laid out [partition][block][class][state][lane], with one more row in each block that
counts how often each site was doubled to keep it in range.

Every vector carries a hash of the subtree and lengths it was computed from. A newly loaded tree
takes over the vectors that still apply, so a tree near the last one costs little, and the result
is the same to the last bit whatever was loaded before.
"""

from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Ints
from moephylo._jit import helper, kernel
from moephylo._jit.bits import float_bits, scramble
from moephylo._jit.lanes import (
    LANES,
    any_below,
    doublings,
    expm1,
    load,
    power_of_two,
    splat,
    splat_like,
    store_converted,
    width,
)
from moephylo._jit.simd import store
from moephylo._jit.states import dot, expand_sets, load_states, store_states, times, transform
from moephylo._objectives.likelihood.workspace import CLASSES, FIRST, IS_NARROW, START, Workspace
from moephylo._trees.splits import find_key, key_table
from moephylo._trees.topology import NONE, following, is_taxon, preceding

# A site is rescaled below this. The product of two such, across a short branch, is well in range.
_TINY = 2.0**-24


@helper
def partial_at(tips: Any, partials: Any, row: int, pattern: int, offset: int, states: Any) -> Any:
    """Load one class's block from row `row` of the partials, or row `~row` of the tips."""
    if row < 0:
        return expand_sets(tips, ~row * tips.shape[1] + pattern, states, partials)
    return load_states(partials, row * partials.shape[1] + offset, states)


@helper
def rescalings(partials: Floats, left_row: int, right_row: int, offset: int) -> Any:
    """Count how often each site of a block was doubled in two rows together. A tip's never is."""
    count = splat_like(partials, 0.0)
    if left_row >= 0:
        count += load(partials, left_row * partials.shape[1] + offset)
    if right_row >= 0:
        count += load(partials, right_row * partials.shape[1] + offset)
    return count


@helper
def row_of(back: Ints, vector: Ints, slot: int) -> int:
    """Give a subtree's row for `partial_at`, which is negative for a taxon."""
    return ~(slot // 3) if is_taxon(back, slot) else int(vector[slot // 3])


@helper
def _combine(
    w: Workspace, part: int, rows: tuple[int, int, int], lengths: Any, states: Any
) -> None:
    """Compute one partition's stretch of a node's vector, from its two children and their lengths.

    `rows` are those of the node and of the children.
    """
    tips = w.tips
    partials = w.partials
    matrices = w.matrices
    lanes = width(w.partials)
    out, left_row, right_row = rows
    classes = w.layout[part, CLASSES]
    size = len(states)

    # The transition matrix of each child's branch, in each rate class.
    first_speed = part * w.speeds.shape[1]
    for side in range(2):
        for entry in range(0, classes * size, LANES):
            changes = expm1(load(w.speeds, first_speed + entry) * splat(lengths[side]))
            store_converted(w.factors, entry, changes + load(w.is_still, first_speed + entry))
        for entry in range(0, size * size, lanes):
            terms = load_states(w.terms, part * w.terms.shape[1] + entry * size, states)
            for rate in range(classes):
                matrix = (side * classes + rate) * matrices.shape[1]
                store(matrices, matrix + entry, dot(w.factors, rate * size, terms))

    start = out * partials.shape[1]
    offset = w.layout[part, START]
    for pattern in range(w.layout[part, FIRST], w.layout[part + 1, FIRST], lanes):
        block = offset
        magnitude = splat_like(partials, 0.0)
        for rate in range(classes):
            left = partial_at(tips, partials, left_row, pattern, offset, states)
            left = transform(matrices, rate * matrices.shape[1], left)
            right = partial_at(tips, partials, right_row, pattern, offset, states)
            right = transform(matrices, (classes + rate) * matrices.shape[1], right)
            magnitude += store_states(partials, start + offset, times(left, right))
            offset += size * lanes
        count = rescalings(partials, left_row, right_row, offset)
        if any_below(magnitude, splat_like(partials, _TINY)):
            count += doublings(magnitude)
            factor = power_of_two(doublings(magnitude))
            for entry in range(start + block, start + offset, lanes):
                store(partials, entry, load(partials, entry) * factor)
        store(partials, start + offset, count)
        offset += lanes


@helper
def is_narrow(w: Workspace, part: int) -> bool:
    """Tell whether a partition is computed with `few_states`.

    Unless the data are mixed, this is known to be false when compiling.
    """
    return len(w.few_states) < len(w.states) and w.layout[part, IS_NARROW] == 1


@helper
def _branch_hash(subtree: int, length: float) -> int:
    """Hash a subtree together with the length of its branch."""
    return scramble(subtree ^ scramble(float_bits(length)))


@helper
def focus(back: Ints, facing: Ints, fresh: Flags, branch: int) -> None:
    """Turn every node toward this branch. Only then may its length or its ends be changed."""
    for end in (branch, back[branch]):
        slot = end
        while facing[slot // 3] != slot:
            away = facing[slot // 3]
            facing[slot // 3] = slot
            fresh[slot // 3] = False
            slot = back[away]


@helper
def look_at(w: Workspace, branch: int) -> None:
    """Focus on a branch, and compute what is stale behind its two ends."""
    back = w.back
    stack = w.stack
    focus(back, w.facing, w.fresh, branch)
    stack[0] = branch
    stack[1] = back[branch]
    pending = 2
    while pending:
        slot = stack[pending - 1]
        if is_taxon(back, slot) or w.fresh[slot // 3]:
            pending -= 1
            continue
        children = (back[following(slot)], back[preceding(slot)])
        pending_before = pending
        subtree_hash = 0
        for child in children:
            if is_taxon(back, child):
                subtree_hash ^= _branch_hash(child, w.lengths[child])
            elif w.fresh[child // 3]:
                subtree_hash ^= _branch_hash(w.hashes[w.vector[child // 3]], w.lengths[child])
            else:
                stack[pending] = child
                pending += 1
        if pending > pending_before:  # a child is stale, and must be computed first
            continue
        out = w.vector[slot // 3]
        w.fresh[slot // 3] = True
        if w.hashes[out] != subtree_hash:
            w.hashes[out] = subtree_hash
            rows = out, row_of(back, w.vector, children[0]), row_of(back, w.vector, children[1])
            lengths = w.lengths[children[0]], w.lengths[children[1]]
            for part in range(len(w.speeds)):
                if is_narrow(w, part):
                    _combine(w, part, rows, lengths, w.few_states)
                else:
                    _combine(w, part, rows, lengths, w.states)


@helper
def _load_branches(w: Workspace, back: Ints, lengths: Floats) -> None:
    """Copy a canonical tree's half-edges and lengths, with every node facing upward."""
    for slot in range(len(back)):
        w.back[slot] = back[slot]
    for node in range(len(back) // 3):
        w.facing[node] = 3 * node
        if node:
            w.lengths[3 * node] = w.lengths[back[3 * node]] = lengths[node]


@kernel
def load_tree(w: Workspace, back: Ints, lengths: Floats) -> None:
    """Load half-edges straight from a canonical tree, with its lengths by node.

    A node takes over the vector that has its subtree's hash, or else one that no node wants.
    """
    taxa = len(w.tips)
    nodes = len(back) // 3
    table = key_table(w.hashes)
    subtree_hash = np.empty(nodes, np.int64)
    taken = np.zeros(len(w.hashes), np.bool_)
    _load_branches(w, back, lengths)
    for node in range(nodes):
        subtree_hash[node] = 3 * node
        if node >= taxa:
            left = back[3 * node + 1] // 3
            right = back[3 * node + 2] // 3
            subtree_hash[node] = _branch_hash(subtree_hash[left], lengths[left])
            subtree_hash[node] ^= _branch_hash(subtree_hash[right], lengths[right])
            w.vector[node] = find_key(table, w.hashes, subtree_hash[node])
            w.fresh[node] = w.vector[node] != NONE
            if w.fresh[node]:
                taken[w.vector[node]] = True
    free = 0
    for node in range(taxa, nodes):
        if not w.fresh[node]:
            while taken[free]:
                free += 1
            w.vector[node] = free
            taken[free] = True


@helper
def load_for_one_pass(w: Workspace, back: Ints, lengths: Floats) -> None:
    """Load a tree only to look at its top branch, so that each vector overwrites a child's.

    Then so few vectors are in use that they stay in the processor's cache.
    """
    _load_branches(w, back, lengths)
    w.vector[back[0] // 3] = 0
    for node in range(len(w.facing) - 1, len(w.tips) - 1, -1):
        # The children, in the order in which `look_at` computes them.
        first = back[3 * node + 2]
        second = back[3 * node + 1]
        w.fresh[node] = False
        vector = w.vector[node]
        w.vector[first // 3] = vector
        w.vector[second // 3] = vector if is_taxon(back, first) else vector + 1
    for vector in range(len(w.hashes)):
        w.hashes[vector] = 0
