"""Lazy SPR: make a move, fit only the branches beside it, and take it back unless it pays."""

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.lanes import flush_denormals, restore_denormals
from moephylo._objectives.likelihood.branches import fit_branch, log_likelihood_at
from moephylo._objectives.likelihood.editing import edited_tree, move_node, set_length
from moephylo._objectives.likelihood.workspace import PATTERN_LOGS, Workspace
from moephylo._trees.moves.neighbourhood import DEPTH, ENTRY, PRUNE, TARGET, is_clear, touch
from moephylo._trees.topology import following, is_taxon, preceding, third_slot

_LEAST_GAIN = 0.01  # log units that a move must gain, beyond its cost, to be kept
_PRECISION = 0.1  # log units: a branch is fitted until a step gains less
_NEAR = 3.0  # log units; an SPR that is short by less has the next ring of branches fitted too

# What it takes to undo a move: slots, and their lengths before it. The entries between the named
# ones are the branches that were fitted, in that order.
Undo = tuple[Ints, Floats]
_UNDO_SIZE = 22  # the four named entries, five branches beside the move, and 13 in a wider fit
_WAY_BACK = 0  # the slot to return to, and the length of the branch that the move divided
_STEM = 1  # the branch on which the moved subtree hangs
_FIRST_FITTED = 2
_CLOSED_NEAR = -2  # with the next, the lengths of the two branches that closed up
_CLOSED_FAR = -1


@helper
def _listed(slots: Ints, count: int, branches: tuple[int, ...]) -> int:
    """Add the branches after the first `count` slots, and return the new count."""
    for branch in branches:
        slots[count] = branch
        count += 1
    return count


@helper
def _make(
    w: Workspace, move: Ints, needed: float, hopeless: float, in_full: bool, undo: Undo
) -> tuple[float, int]:
    """Make a move, and fit more branches around it the nearer it comes to what is `needed`.

    Returns the log-likelihood, and the number of entries in `undo` for `_take_back`. Unless
    `in_full`, it stops at an NNI whose new branch has no length, which cannot gain.
    """
    back = w.back
    lengths = w.lengths
    slots, old_lengths = undo
    prune = move[PRUNE]
    entry = move[ENTRY]
    target = move[TARGET]
    is_nni = move[DEPTH] == 1
    left_behind = back[following(prune)]
    side = third_slot(entry, target)
    near = lengths[following(prune)]
    far = lengths[preceding(prune)]
    whole = lengths[target]

    slots[_WAY_BACK] = left_behind
    slots[_STEM] = prune
    old_lengths[_WAY_BACK] = whole
    old_lengths[_STEM] = lengths[prune]
    old_lengths[_CLOSED_NEAR] = near
    old_lengths[_CLOSED_FAR] = far

    if is_nni:
        move_node(w, prune, target, near + far - lengths[entry], lengths[entry], whole)
    else:
        inner = min(near, far, whole / 2)
        move_node(w, prune, target, near + far, inner, whole - inner)
        fit_branch(w, prune, _PRECISION)
    fit_branch(w, target, _PRECISION)
    reached = log_likelihood_at(w, lengths[target])

    # Each list of branches ends with `target`, so that its table is the one in place afterward.
    fitted = listed = _FIRST_FITTED
    if reached > needed - hopeless and (in_full or lengths[target] > w.shortest or not is_nni):
        listed = _listed(slots, listed, (preceding(prune), prune, side, left_behind, target))
    may_widen = not is_nni
    while fitted < listed:
        for index in range(fitted, listed):
            old_lengths[index] = lengths[slots[index]]
            fit_branch(w, slots[index], _PRECISION)
        fitted = listed
        reached = log_likelihood_at(w, lengths[target])
        if may_widen and needed - _NEAR < reached <= needed:
            ends = (back[prune], back[preceding(prune)], back[left_behind], left_behind, target)
            for end in ends:
                first_slot = end - end % 3
                for branch in range(first_slot, first_slot + 3):
                    if branch != end and not is_taxon(back, end):
                        slots[listed] = branch
                        listed += 1
            listed = _listed(slots, listed, (left_behind, prune, target))
            may_widen = False
    return reached, fitted


@helper
def _take_back(w: Workspace, undo: Undo, entries: int) -> None:
    """Restore the lengths and the tree from before `_make`."""
    slots, old_lengths = undo
    for index in range(entries - 1, _WAY_BACK, -1):
        set_length(w, slots[index], old_lengths[index])
    whole = old_lengths[_WAY_BACK]
    near = old_lengths[_CLOSED_NEAR]
    far = old_lengths[_CLOSED_FAR]
    move_node(w, slots[_STEM], slots[_WAY_BACK], whole, near, far)


@kernel
def move_logs(w: Workspace, moves: Ints, current: float, hopeless: float, logs: Floats) -> Floats:
    """Give the log-likelihood after each move alone, and put the patterns' in [move, pattern]."""
    totals = np.empty(len(moves))
    undo = (np.empty(_UNDO_SIZE, np.int64), np.empty(_UNDO_SIZE))
    denormals = flush_denormals()
    for move in range(len(moves)):
        totals[move], entries = _make(w, moves[move], current, hopeless, True, undo)
        for pattern in range(logs.shape[1]):
            logs[move, pattern] = w.logs[PATTERN_LOGS, pattern]
        _take_back(w, undo, entries)
    restore_denormals(denormals)
    return totals


@kernel
def try_moves(
    w: Workspace, moves: Ints, chosen: Ints, costs: Floats, current: float, hopeless: float
) -> tuple[Parents, Floats, float]:
    """Keep each move that gains more than its cost. Returns the tree, lengths and log-likelihood.

    A move is dropped early if, with its new branch fitted, it is still short by `hopeless`.
    """
    touched = np.zeros(len(w.facing), np.bool_)
    undo = (np.empty(_UNDO_SIZE, np.int64), np.empty(_UNDO_SIZE))
    denormals = flush_denormals()
    for index in range(len(chosen)):
        move = chosen[index]
        needed = current + costs[index] + _LEAST_GAIN
        if not is_clear(moves, move, touched):
            continue
        reached, entries = _make(w, moves[move], needed, hopeless, False, undo)
        if reached > needed:
            current = reached
            touch(moves, move, touched)
        else:
            _take_back(w, undo, entries)
    restore_denormals(denormals)

    tree, lengths = edited_tree(w)
    return tree, lengths, current
