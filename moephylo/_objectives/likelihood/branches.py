"""The likelihood as a function of one branch's length, and the fitting of lengths."""

import math
from typing import Any

import numpy as np

from moephylo._arrays import Flags, Floats, Ints
from moephylo._jit import helper, kernel
from moephylo._jit.lanes import (
    LANES,
    expm1,
    flush_denormals,
    load,
    log,
    power_of_two,
    restore_denormals,
    splat,
    splat_like,
    store_converted,
    total,
    where_below,
    width,
)
from moephylo._jit.simd import store
from moephylo._jit.states import dot, load_states, store_states, times, transform
from moephylo._objectives.likelihood.partials import (
    is_narrow,
    load_for_one_pass,
    look_at,
    partial_at,
    rescalings,
    row_of,
)
from moephylo._objectives.likelihood.workspace import CLASSES, FIRST, START, Workspace
from moephylo._trees.topology import is_taxon, preorder

# IQ-TREE's bounds. On long alignments the lower one shows in the log-likelihood.
_SHORTEST, _FEWEST_CHANGES, LONGEST = 1e-6, 0.1, 10.0
_MOST_NEWTON_STEPS = 30
_MOST_DOUBLINGS = 100.0  # past them, the invariant class is all of a site's likelihood


def shortest_length(sites: int, scales_with_sites: bool) -> float:
    """On a genome the usual bound is several changes, and would hide real clades."""
    return min(_SHORTEST, _FEWEST_CHANGES / sites) if scales_with_sites else _SHORTEST


@helper
def _tabulate_part(w: Workspace, part: int, one: int, other: int, states: Any) -> None:
    tips, partials, size, lanes = w.tips, w.partials, len(states), width(w.partials)
    table, offset = (len(partials) - 1) * partials.shape[1], w.layout[part, START]
    basis = part * w.bases.shape[1]
    for pattern in range(w.layout[part, FIRST], w.layout[part + 1, FIRST], lanes):
        for _ in range(w.layout[part, CLASSES]):
            left = partial_at(tips, partials, one, pattern, offset, states)
            right = partial_at(tips, partials, other, pattern, offset, states)
            at_no_length = dot(w.bases, basis + size * (size - 1), times(left, right))
            left, right = transform(w.bases, basis, left), transform(w.bases, basis, right)
            store_states(partials, table + offset, times(left, right))
            offset += size * lanes
            store(partials, table + offset - lanes, at_no_length)
        store(partials, table + offset, rescalings(partials, one, other, offset))
        offset += lanes


@helper
def tabulate(w: Workspace, branch: int) -> None:
    """Multiply the two ends' partials in eigen-space: a site's likelihood is then a dot product."""
    look_at(w, branch)
    one, other = row_of(w.back, w.vector, branch), row_of(w.back, w.vector, w.back[branch])
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            _tabulate_part(w, part, one, other, w.few_states)
        else:
            _tabulate_part(w, part, one, other, w.states)


@helper
def _set_factors(w: Workspace, part: int, entries: int, length: float) -> None:
    """Those of the table's entries in the likelihood and in its two derivatives."""
    row = w.speeds.shape[1]
    for entry in range(0, entries, LANES):
        at = part * row + entry
        speed, share = load(w.speeds, at), load(w.shares, at)
        change = expm1(speed * splat(length))
        slope = share * (change + splat(1.0)) * speed
        store_converted(w.factors, entry, share * (change + load(w.is_still, at)))
        store_converted(w.factors, row + entry, slope)
        store_converted(w.factors, 2 * row + entry, slope * speed)


@helper
def _with_invariant(invariants: Floats, pattern: int, value: Any, count: Any) -> tuple[Any, Any]:
    """A site's whole likelihood, and the doublings that it holds."""
    invariant, most = load(invariants, pattern), splat_like(invariants, _MOST_DOUBLINGS)
    bounded = where_below(count, most, count, most)
    count = where_below(splat_like(invariants, 0.0), invariant, bounded, count)
    return value + invariant * power_of_two(bounded), count


@helper
def _above_zero(like: Floats, value: Any) -> Any:
    least = power_of_two(splat_like(like, -1000.0))
    return where_below(value, least, least, value)


@helper
def _part_log_likelihood(w: Workspace, part: int, length: float, states: Any) -> float:
    partials, size, lanes, patterns = w.partials, len(states), width(w.partials), w.logs.shape[1]
    first, end = w.layout[part, FIRST], w.layout[part + 1, FIRST]
    offset = (len(partials) - 1) * partials.shape[1] + w.layout[part, START]
    zero, unseen_weight = splat_like(partials, 0.0), w.extras[part, 1]
    unseen = zero
    _set_factors(w, part, w.layout[part, CLASSES] * size, length)
    for pattern in range(first, end, lanes):
        value = zero
        for rate in range(w.layout[part, CLASSES]):
            value += dot(w.factors, rate * size, load_states(partials, offset, states))
            offset += size * lanes
        count = load(partials, offset)
        offset += lanes
        if w.extras[part, 0]:
            value, count = _with_invariant(w.invariant, pattern, value, count)
        if unseen_weight:
            unseen += load(w.unseen, pattern) * value * power_of_two(zero - count)
        store_converted(w.logs, pattern, _above_zero(partials, value))
        store_converted(w.logs, patterns + pattern, count)
        store_converted(w.logs, 2 * patterns + pattern, load(w.weights, pattern))
    logarithms = splat(0.0)
    for pattern in range(first, end, LANES):  # in doubles, since the sum is large
        value_log = log(load(w.logs, pattern)) - load(w.logs, patterns + pattern) * splat(
            math.log(2)
        )
        store(w.logs, pattern, value_log)
        logarithms += load(w.logs, 2 * patterns + pattern) * value_log
    correction = unseen_weight * math.log1p(-total(unseen)) if unseen_weight else 0.0
    return total(logarithms) - correction  # type: ignore[no-any-return]


@helper
def log_likelihood_at(w: Workspace, length: float) -> float:
    """From the table of a branch."""
    result = 0.0
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            result += _part_log_likelihood(w, part, length, w.few_states)
        else:
            result += _part_log_likelihood(w, part, length, w.states)
    return result


@helper
def log_likelihood(w: Workspace, branch: int) -> float:
    """Any branch gives the same. The one in focus costs least."""
    tabulate(w, branch)
    return log_likelihood_at(w, w.lengths[branch])


@helper
def _part_slopes(w: Workspace, part: int, length: float, states: Any) -> tuple[float, float]:
    partials, size, lanes, row = w.partials, len(states), width(w.partials), w.factors.shape[1]
    offset = (len(partials) - 1) * partials.shape[1] + w.layout[part, START]
    zero = splat_like(partials, 0.0)
    first, second = zero, zero
    seen, seen_slope, seen_bend, unseen_weight = 1.0, 0.0, 0.0, w.extras[part, 1]
    _set_factors(w, part, w.layout[part, CLASSES] * size, length)
    for pattern in range(w.layout[part, FIRST], w.layout[part + 1, FIRST], lanes):
        value, slope, bend = zero, zero, zero
        for rate in range(w.layout[part, CLASSES]):
            entries = load_states(partials, offset, states)
            value += dot(w.factors, rate * size, entries)
            slope += dot(w.factors, row + rate * size, entries)
            bend += dot(w.factors, 2 * row + rate * size, entries)
            offset += size * lanes
        if unseen_weight:
            unseen = load(w.unseen, pattern) * power_of_two(zero - load(partials, offset))
            seen -= total(unseen * value)
            seen_slope -= total(unseen * slope)
            seen_bend -= total(unseen * bend)
        if w.extras[part, 0]:
            value, _ = _with_invariant(w.invariant, pattern, value, load(partials, offset))
        offset += lanes
        inverse = splat_like(partials, 1.0) / _above_zero(partials, value)
        weight, slope = load(w.weights, pattern), slope * inverse
        first += weight * slope
        second += weight * (bend * inverse - slope * slope)
    return (
        total(first) - unseen_weight * seen_slope / seen,
        total(second) - unseen_weight * (seen_bend / seen - (seen_slope / seen) ** 2),
    )


@helper
def _slopes_at(w: Workspace, length: float) -> tuple[float, float]:
    """The first and second derivative of `log_likelihood_at`."""
    first = second = 0.0
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            slope, bend = _part_slopes(w, part, length, w.few_states)
        else:
            slope, bend = _part_slopes(w, part, length, w.states)
        first, second = first + slope, second + bend
    return first, second


@helper
def fit_branch(w: Workspace, branch: int, precision: float) -> float:
    """Newton's method within a bracket, until a step gains less than `precision`.

    Returns roughly the gain, and leaves the branch's table in place.
    """
    tabulate(w, branch)
    length = w.lengths[branch]
    low, high, gained = 0.0, math.inf, 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        slope, bend = _slopes_at(w, length)
        low, high = (length, high) if slope > 0 else (low, length)
        if bend < 0:
            # The curve is nearer to k log t - m t than to a parabola, unless it peaks at zero.
            step = -slope / (bend * length)
            if step < -2:
                proposal = 0.0
            elif step < 0.8:
                proposal = length / (1 - step)
            else:
                proposal = length * max(5.0, 1 + step)
        else:
            proposal = length * 4 if slope > 0 else length / 4
        if not low <= proposal <= high:
            proposal = math.sqrt(low * high)
        proposal = min(max(proposal, w.shortest), LONGEST)
        gain = abs(slope * (proposal - length))
        gained += gain / 2
        is_settled = gain < precision and (proposal < 2 * length or bend * length > -slope / 2)
        length = proposal
        if is_settled:
            break
    w.lengths[branch] = w.lengths[w.back[branch]] = length
    return gained


@helper
def smooth(w: Workspace, active: Flags, order: Ints, precision: float, rounds: int) -> float:
    """Fit the branches at active nodes. One that gains `precision` wakes its two ends.

    Gives roughly the last round's gain.
    """
    count, gained = preorder(w.back, w.back[0], order), 0.0
    due = order[count:]  # [node]: the last round in which its branches need fitting
    for node in range(len(w.facing)):
        due[node] = 0 if active[node] and not is_taxon(w.back, 3 * node) else -1
    for turn in range(rounds):
        moved, gained = False, 0.0
        for index in range(count):
            branch = order[index]
            one, other = branch // 3, w.back[branch] // 3
            gain = fit_branch(w, branch, precision) if max(due[one], due[other]) >= turn else 0.0
            gained += gain
            if gain > precision:
                due[one] = due[other] = turn + 1
                moved = True
        if not moved:
            break
    return gained


@kernel
def fit_lengths(
    w: Workspace, active: Flags, precision: float, rounds: int, out: Floats
) -> tuple[float, float]:
    """Smooth the loaded tree, its lengths going `out` by node. Gives log-likelihood and gain."""
    denormals = flush_denormals()
    gained = smooth(w, active, np.empty(len(w.back), np.int64), precision, rounds)
    for node in range(1, len(w.facing)):
        out[node] = w.lengths[3 * node]
    reached = log_likelihood(w, w.back[0])
    restore_denormals(denormals)
    return reached, gained


@kernel
def one_pass(w: Workspace, back: Ints, lengths: Floats) -> float:
    denormals = flush_denormals()
    load_for_one_pass(w, back, lengths)
    reached = log_likelihood(w, w.back[0])
    restore_denormals(denormals)
    return reached


@kernel
def all_slopes(w: Workspace, first: Floats, second: Floats) -> None:
    """The log-likelihood's two derivatives in each branch of the loaded tree, by node."""
    for node in range(len(w.facing) - 1, 0, -1):
        tabulate(w, 3 * node)
        first[node], second[node] = _slopes_at(w, w.lengths[3 * node])
