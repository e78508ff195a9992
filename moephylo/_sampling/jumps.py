"""Resolving a whole region anew, as the run's chains have resolved it before.

From one clade down, forks are drawn by their shares until every part is a clade that the tree has.
One that has got a new sister may be drawn anew too, since its own fork may depend on that. The way
back would end at the same parts, so the Hastings ratio is that of the two regions' shares.
Each length's root is shifted by the difference of its means. So a chain crosses in one step to any
peak that it or a hotter one has seen, however deep the valley between.

Trees here are straight from a parent vector: slot 3v points upward.
"""

import math

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH, log_likelihood
from moephylo._objectives.likelihood.partials import load_tree
from moephylo._objectives.likelihood.workspace import Workspace
from moephylo._sampling.forks import Forks, place_key
from moephylo._sampling.metropolis import Target, accepts, below, uniform
from moephylo._trees.splits import find_key, key_table, split_keys
from moephylo._trees.topology import NONE, connect, half_edges, parent_vector

# A region is an array with a row for each fork, breadth first, and these columns.
_CLADE = 0  # the clade's key
_ABOVE = 1  # the key of the clade above it
_FORK = 2  # its index in `Forks`
_FIRST = 3  # a part: a node of the tree or, if the part is a fork of the region too, ~row
_SECOND = 4  # the other part
_NODE = 5  # the node that holds the fork, in the old region
_COLUMNS = 6

_CHANCE_TO_GO_ON = 0.7  # into a clade that the tree has, but that has got a new sister


@helper
def _draw_region(
    forks: Forks, tree: Parents, keys: Ints, table: Ints, top: int, new: Ints, stream: Ints
) -> int:
    """Draws forks into the region `new`, from the node `top` down.

    Returns the number of forks, or 0 on meeting a place that no chain has visited.
    """
    new[0, _CLADE] = keys[top]
    new[0, _ABOVE] = keys[tree[top]]
    count = 1
    row = 0
    while row < count:
        clade = new[row, _CLADE]
        place = place_key(clade, new[row, _ABOVE])
        fork = find_key(forks.table, forks.places, place)
        if fork == NONE:
            return 0
        left = uniform(stream) - forks.shares[fork]
        while left > 0 and fork and forks.places[fork - 1] == place:
            fork -= 1
            left -= forks.shares[fork]
        new[row, _FORK] = fork
        for side in range(2):
            part = forks.parts[fork] ^ (clade * side)  # the second part is the rest of the clade
            node = new[row, _FIRST + side] = find_key(table, keys, part)
            has_moved = 2 * node > len(tree) and keys[tree[node]] != clade
            if node == NONE or (has_moved and uniform(stream) < _CHANCE_TO_GO_ON):
                new[count, _CLADE] = part
                new[count, _ABOVE] = clade
                new[row, _FIRST + side] = ~count
                count += 1
        row += 1
    return count


@helper
def _is_part(region: Ints, count: int, node: int) -> bool:
    """Whether the region ends at this node of the tree."""
    for row in range(count):  # noqa: SIM110
        if region[row, _FIRST] == node or region[row, _SECOND] == node:
            return True
    return False


@helper
def _present_region(
    forks: Forks, tree: Parents, keys: Ints, back: Ints, top: int, new: Ints, count: int, old: Ints
) -> bool:
    """Fills `old` with the tree's present forks between `top` and the parts at which `new` ends.

    Returns False if one of those forks could not be drawn, so that there is no way back.
    """
    old[0, _NODE] = top
    end = 1
    for row in range(count):
        node = old[row, _NODE]
        left = back[3 * node + 1] // 3
        right = back[3 * node + 2] // 3
        parts = (left, right) if keys[left] < keys[right] else (right, left)
        place = place_key(keys[node], keys[tree[node]])
        fork = find_key(forks.table, forks.places, place)
        while fork >= 0 and forks.places[fork] == place and forks.parts[fork] != keys[parts[0]]:
            fork -= 1
        if fork < 0 or forks.places[fork] != place:
            return False
        old[row, _FORK] = fork
        for side in range(2):
            old[row, _FIRST + side] = parts[side]
            if not _is_part(new, count, parts[side]):
                old[end, _NODE] = parts[side]
                old[row, _FIRST + side] = ~end
                end += 1
    return True


@helper
def _rebuild(forks: Forks, old: Ints, new: Ints, count: int, back: Ints, shifts: Floats) -> float:
    """Joins the half-edges `back` as the new region has them. Returns the log Hastings ratio.

    Each new fork takes the node of the old one in its row. `shifts` [node] gets the change in the
    root of each length. A branch between two forks has a mean from each, and takes the middle.
    """
    hastings = 0.0
    for region, sign in ((old, -1.0), (new, 1.0)):
        for row in range(count):
            node = old[row, _NODE]
            fork = region[row, _FORK]
            hastings -= sign * math.log(forks.shares[fork])
            shifts[node] += sign * forks.roots[fork, 0] * (0.5 if row else 1.0)
            for side in range(2):
                part = region[row, _FIRST + side]
                child = old[~part, _NODE] if part < 0 else part
                shifts[child] += sign * forks.roots[fork, 1 + side] * (0.5 if part < 0 else 1.0)
                connect(back, 3 * node + 1 + side, 3 * child)
    return hastings


@helper
def _shift(lengths: Floats, shifts: Floats, length_rate: float) -> float:
    """Shifts the lengths' roots in place. Returns the log of the Jacobian times the prior ratio."""
    ratio = 0.0
    for node in range(len(lengths)):
        if shifts[node]:
            old = math.sqrt(lengths[node])
            new = old + shifts[node]
            if not 0 < new < math.sqrt(LONGEST_BRANCH):
                return -math.inf
            ratio += math.log(new / old) - length_rate * (new * new - lengths[node])
            lengths[node] = new * new
    return ratio


@kernel
def jumps(
    w: Workspace,
    forks: Forks,
    tree: Parents,
    lengths: Floats,
    tries: int,
    target: Target,
    stream: Ints,
    current: float,
) -> tuple[Parents, Floats, float]:
    """Proposes jumps below random nodes. Returns the tree, its lengths and its log-likelihood."""
    taxa = len(w.tips)
    old = np.empty((taxa, _COLUMNS), np.int64)
    new = np.empty((taxa, _COLUMNS), np.int64)
    back = half_edges(tree)
    keys = split_keys(tree)
    table = key_table(keys)
    for _ in range(tries):
        top = taxa + below(stream, taxa - 2)
        count = _draw_region(forks, tree, keys, table, top, new, stream)
        if count < 2 or not _present_region(forks, tree, keys, back, top, new, count, old):
            continue
        rejoined = back.copy()
        shifted = lengths.copy()
        shifts = np.zeros(len(tree))
        log_ratio = _rebuild(forks, old, new, count, rejoined, shifts)
        log_ratio += _shift(shifted, shifts, target.length_rate)
        if log_ratio == -math.inf:
            continue
        new_tree, upward = parent_vector(rejoined)
        new_back = half_edges(new_tree)
        new_lengths = np.zeros(len(tree))
        for node in range(1, len(tree) - 1):
            new_lengths[node] = shifted[upward[node] // 3]
        load_tree(w, new_back, new_lengths)
        proposed = log_likelihood(w, new_back[0])
        if accepts(stream, target.heat * (proposed - current) + log_ratio):
            tree = new_tree
            lengths = new_lengths
            back = new_back
            current = proposed
            keys = split_keys(tree)
            table = key_table(keys)
    return tree, lengths, current
