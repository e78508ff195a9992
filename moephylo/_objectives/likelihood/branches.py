"""The likelihood as a function of one branch's length, and the fitting of lengths.

A slope is a first derivative in that length, and a bend is a second derivative.
"""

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
from moephylo._objectives.likelihood.workspace import (
    ASC_SITES,
    CLASSES,
    FIRST,
    INVARIANT_SHARE,
    START,
    Workspace,
)
from moephylo._trees.topology import is_taxon, preorder

# IQ-TREE's bounds. On long alignments the lower one shows in the log-likelihood.
_SHORTEST = 1e-6  # substitutions per site
_FEWEST_CHANGES = 0.1  # substitutions in the whole alignment
LONGEST_BRANCH = 10.0  # substitutions per site

_MOST_NEWTON_STEPS = 30
# Newton's step is taken as a share of the branch's length.
_STEP_TO_ZERO = -2  # one below this goes straight to the lower bound
_LONG_STEP = 0.8  # from here on, length / (1 - step) would grow without bound
_LONG_STEP_GROWTH = 5.0  # the factor that it gives at that step, and the least for a longer one
_BLIND_GROWTH = 4  # the factor on a length, up or down, where the curve does not bend downward

_LEAST_EXPONENT = -1000.0  # of two: a site's likelihood is kept above zero, to have a logarithm
_MOST_DOUBLINGS = 100.0  # past them, the invariant class is all of a site's likelihood


def shortest_length(sites: int, scales_with_sites: bool) -> float:
    """Give the lower bound on a branch's length.

    On a genome the usual bound is several changes, and would hide real clades.
    """
    if scales_with_sites:
        return min(_SHORTEST, _FEWEST_CHANGES / sites)
    return _SHORTEST


@helper
def _tabulate_part(w: Workspace, part: int, left_row: int, right_row: int, states: Any) -> None:
    """Compute one partition's stretch of a branch's table, from the rows of its two ends."""
    tips = w.tips
    partials = w.partials
    size = len(states)
    lanes = width(w.partials)
    table = (len(partials) - 1) * partials.shape[1]
    offset = w.layout[part, START]
    basis = part * w.bases.shape[1]
    for pattern in range(w.layout[part, FIRST], w.layout[part + 1, FIRST], lanes):
        for _ in range(w.layout[part, CLASSES]):
            left = partial_at(tips, partials, left_row, pattern, offset, states)
            right = partial_at(tips, partials, right_row, pattern, offset, states)
            at_no_length = dot(w.bases, basis + size * (size - 1), times(left, right))
            left = transform(w.bases, basis, left)
            right = transform(w.bases, basis, right)
            store_states(partials, table + offset, times(left, right))
            offset += size * lanes
            store(partials, table + offset - lanes, at_no_length)
        store(partials, table + offset, rescalings(partials, left_row, right_row, offset))
        offset += lanes


@helper
def tabulate(w: Workspace, branch: int) -> None:
    """Multiply the two ends' partials in eigen-space: a site's likelihood is then a dot product."""
    look_at(w, branch)
    left_row = row_of(w.back, w.vector, branch)
    right_row = row_of(w.back, w.vector, w.back[branch])
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            _tabulate_part(w, part, left_row, right_row, w.few_states)
        else:
            _tabulate_part(w, part, left_row, right_row, w.states)


@helper
def _set_factors(w: Workspace, part: int, entries: int, length: float) -> None:
    """Set the factors on the table's entries: a row each for the likelihood, slope and bend."""
    row = w.speeds.shape[1]
    for entry in range(0, entries, LANES):
        at = part * row + entry
        speed = load(w.speeds, at)
        share = load(w.shares, at)
        change = expm1(speed * splat(length))
        slope = share * (change + splat(1.0)) * speed
        store_converted(w.factors, entry, share * (change + load(w.is_still, at)))
        store_converted(w.factors, row + entry, slope)
        store_converted(w.factors, 2 * row + entry, slope * speed)


@helper
def _with_invariant(invariants: Floats, pattern: int, value: Any, count: Any) -> tuple[Any, Any]:
    """Add the invariant class to a block's likelihoods. Also gives the doublings that they hold."""
    invariant = load(invariants, pattern)
    most = splat_like(invariants, _MOST_DOUBLINGS)
    bounded = where_below(count, most, count, most)
    count = where_below(splat_like(invariants, 0.0), invariant, bounded, count)
    return value + invariant * power_of_two(bounded), count


@helper
def _above_zero(like: Floats, value: Any) -> Any:
    """Raise a block's likelihoods to a tiny least value, in the precision of `like`."""
    least = power_of_two(splat_like(like, _LEAST_EXPONENT))
    return where_below(value, least, least, value)


@helper
def _part_log_likelihood(w: Workspace, part: int, length: float, states: Any) -> float:
    """Give one partition's log-likelihood from a branch's table, and put its patterns' in `logs`.

    On the way, the three rows of `logs` hold each pattern's likelihood, doublings and weight.
    """
    partials = w.partials
    size = len(states)
    lanes = width(w.partials)
    patterns = w.logs.shape[1]
    first = w.layout[part, FIRST]
    end = w.layout[part + 1, FIRST]
    offset = (len(partials) - 1) * partials.shape[1] + w.layout[part, START]
    zero = splat_like(partials, 0.0)
    asc_sites = w.extras[part, ASC_SITES]
    unseen = zero
    _set_factors(w, part, w.layout[part, CLASSES] * size, length)
    for pattern in range(first, end, lanes):
        value = zero
        for rate in range(w.layout[part, CLASSES]):
            value += dot(w.factors, rate * size, load_states(partials, offset, states))
            offset += size * lanes
        count = load(partials, offset)
        offset += lanes
        if w.extras[part, INVARIANT_SHARE]:
            value, count = _with_invariant(w.invariant, pattern, value, count)
        if asc_sites:
            unseen += load(w.unseen, pattern) * value * power_of_two(zero - count)
        store_converted(w.logs, pattern, _above_zero(partials, value))
        store_converted(w.logs, patterns + pattern, count)
        store_converted(w.logs, 2 * patterns + pattern, load(w.weights, pattern))
    logarithms = splat(0.0)
    for pattern in range(first, end, LANES):  # in doubles, since the sum is large
        scaled_log = log(load(w.logs, pattern))
        value_log = scaled_log - load(w.logs, patterns + pattern) * splat(math.log(2))
        store(w.logs, pattern, value_log)
        logarithms += load(w.logs, 2 * patterns + pattern) * value_log
    correction = asc_sites * math.log1p(-total(unseen)) if asc_sites else 0.0
    return total(logarithms) - correction  # type: ignore[no-any-return]


@helper
def log_likelihood_at(w: Workspace, length: float) -> float:
    """Give the log-likelihood if the branch that was last tabulated had this length."""
    result = 0.0
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            result += _part_log_likelihood(w, part, length, w.few_states)
        else:
            result += _part_log_likelihood(w, part, length, w.states)
    return result


@helper
def log_likelihood(w: Workspace, branch: int) -> float:
    """Give the tree's log-likelihood. Any branch gives the same, but that in focus costs least."""
    tabulate(w, branch)
    return log_likelihood_at(w, w.lengths[branch])


@helper
def _part_slopes(w: Workspace, part: int, length: float, states: Any) -> tuple[float, float]:
    """Give the slope and the bend of one partition's log-likelihood, from a branch's table."""
    partials = w.partials
    size = len(states)
    lanes = width(w.partials)
    row = w.factors.shape[1]
    offset = (len(partials) - 1) * partials.shape[1] + w.layout[part, START]
    zero = splat_like(partials, 0.0)
    first = second = zero
    # For +ASC: the chance that a site varies and so is seen, with its two derivatives.
    seen = 1.0
    seen_slope = seen_bend = 0.0
    asc_sites = w.extras[part, ASC_SITES]
    _set_factors(w, part, w.layout[part, CLASSES] * size, length)
    for pattern in range(w.layout[part, FIRST], w.layout[part + 1, FIRST], lanes):
        value = slope = bend = zero
        for rate in range(w.layout[part, CLASSES]):
            entries = load_states(partials, offset, states)
            value += dot(w.factors, rate * size, entries)
            slope += dot(w.factors, row + rate * size, entries)
            bend += dot(w.factors, 2 * row + rate * size, entries)
            offset += size * lanes
        if asc_sites:
            unseen = load(w.unseen, pattern) * power_of_two(zero - load(partials, offset))
            seen -= total(unseen * value)
            seen_slope -= total(unseen * slope)
            seen_bend -= total(unseen * bend)
        if w.extras[part, INVARIANT_SHARE]:
            value, _ = _with_invariant(w.invariant, pattern, value, load(partials, offset))
        offset += lanes
        inverse = splat_like(partials, 1.0) / _above_zero(partials, value)
        weight = load(w.weights, pattern)
        slope = slope * inverse
        first += weight * slope
        second += weight * (bend * inverse - slope * slope)
    return (
        total(first) - asc_sites * seen_slope / seen,
        total(second) - asc_sites * (seen_bend / seen - (seen_slope / seen) ** 2),
    )


@helper
def _slopes_at(w: Workspace, length: float) -> tuple[float, float]:
    """Give the first and second derivative of `log_likelihood_at`."""
    first = second = 0.0
    for part in range(len(w.speeds)):
        if is_narrow(w, part):
            slope, bend = _part_slopes(w, part, length, w.few_states)
        else:
            slope, bend = _part_slopes(w, part, length, w.states)
        first += slope
        second += bend
    return first, second


@helper
def fit_branch(w: Workspace, branch: int, precision: float) -> float:
    """Fit a length by Newton's method within a bracket, until a step gains under `precision`.

    Returns roughly the gain, and leaves the branch's table in place.
    """
    tabulate(w, branch)
    length = w.lengths[branch]
    low = 0.0
    high = math.inf
    gained = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        slope, bend = _slopes_at(w, length)
        if slope > 0:
            low = length
        else:
            high = length
        if bend < 0:
            # The curve is nearer to k log t - m t than to a parabola, unless it peaks at zero.
            step = -slope / (bend * length)
            if step < _STEP_TO_ZERO:
                proposal = 0.0
            elif step < _LONG_STEP:
                proposal = length / (1 - step)
            else:
                proposal = length * max(_LONG_STEP_GROWTH, 1 + step)
        elif slope > 0:
            proposal = length * _BLIND_GROWTH
        else:
            proposal = length / _BLIND_GROWTH
        if not low <= proposal <= high:
            proposal = math.sqrt(low * high)
        proposal = min(max(proposal, w.shortest), LONGEST_BRANCH)
        gain = abs(slope * (proposal - length))
        gained += gain / 2
        # A length that doubles with its slope hardly falling may gain more than this step shows.
        is_settled = gain < precision and (proposal < 2 * length or bend * length > -slope / 2)
        length = proposal
        if is_settled:
            break
    w.lengths[branch] = w.lengths[w.back[branch]] = length
    return gained


@helper
def smooth(w: Workspace, active: Flags, order: Ints, precision: float, rounds: int) -> float:
    """Fit the branches at active nodes. One that gains `precision` wakes its two ends.

    Returns roughly the last round's gain.
    """
    count = preorder(w.back, w.back[0], order)
    gained = 0.0
    due = order[count:]  # [node]: the last round in which its branches need fitting
    for node in range(len(w.facing)):
        due[node] = 0 if active[node] and not is_taxon(w.back, 3 * node) else -1
    for turn in range(rounds):
        has_woken = False
        gained = 0.0
        for index in range(count):
            branch = order[index]
            near_node = branch // 3
            far_node = w.back[branch] // 3
            is_due = max(due[near_node], due[far_node]) >= turn
            gain = fit_branch(w, branch, precision) if is_due else 0.0
            gained += gain
            if gain > precision:
                due[near_node] = due[far_node] = turn + 1
                has_woken = True
        if not has_woken:
            break
    return gained


@kernel
def fit_lengths(
    w: Workspace, active: Flags, precision: float, rounds: int, out: Floats
) -> tuple[float, float]:
    """Smooth the loaded tree, and write its lengths to `out` by node.

    Returns the log-likelihood, and roughly the last round's gain.
    """
    denormals = flush_denormals()
    gained = smooth(w, active, np.empty(len(w.back), np.int64), precision, rounds)
    for node in range(1, len(w.facing)):
        out[node] = w.lengths[3 * node]
    reached = log_likelihood(w, w.back[0])
    restore_denormals(denormals)
    return reached, gained


@kernel
def one_pass(w: Workspace, back: Ints, lengths: Floats) -> float:
    """Give the log-likelihood of a canonical tree's half-edges, with its lengths by node."""
    denormals = flush_denormals()
    load_for_one_pass(w, back, lengths)
    reached = log_likelihood(w, w.back[0])
    restore_denormals(denormals)
    return reached


@kernel
def all_slopes(w: Workspace, first: Floats, second: Floats) -> None:
    """Write the log-likelihood's two derivatives in each branch of the loaded tree, by node."""
    for node in range(len(w.facing) - 1, 0, -1):
        tabulate(w, 3 * node)
        first[node], second[node] = _slopes_at(w, w.lengths[3 * node])
