"""The weighted NNI distance between two binary trees, or a lower bound.

A move costs the length of the branch that it is made across, and that branch keeps its length. The
cheapest way from one tree to the other's topology therefore depends on which tree's lengths are
used, and the distance is the mean of the two ways.

Each branch whose split the goal lacks must move once, so the search counts only the excess over
that. A branch with a shared split moves twice or not at all, since its first move makes a split
that the goal lacks. So a region between shared splits can be searched alone, unless its excess is
more than two moves of a branch on its border would cost.
"""

import heapq
import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from moephylo._trees.metrics.nni_distance import Part, interchanges, unshared_parts
from moephylo._trees.rooting import split_lengths
from moephylo._trees.tree import Tree

_EFFORT = 100_000  # splits looked at in one search: enough for all 22,680 states of 7 taxa
_SPLITS_TO_DOUBLE_COST = 4  # each neighbour is a copy of all the splits
_MOST_TAXA_SEARCHED_WHOLE = 16  # larger trees are searched only part by part
_MOVES_OF_A_SHARED_BRANCH = 2  # at least, if it moves at all


class Cost(NamedTuple):
    """A sum of the lengths of moved branches."""

    length: float
    is_exact: bool  # or else a lower bound


def inner_lengths(tree: Tree) -> dict[int, float]:
    """Return the length of each split that an interchange can replace."""
    lengths = split_lengths(tree)
    return {split: lengths[split] for split in tree.topology}


def weighted_nni_distance(tree: Tree, other: Tree) -> Cost:
    """Return the mean cost of the two ways, or a lower bound if the search would take too long."""
    there = _one_way(tree, other)
    back = _one_way(other, tree)
    return Cost((there.length + back.length) / 2, there.is_exact and back.is_exact)


def _one_way(tree: Tree, other: Tree) -> Cost:
    """Return the least cost of giving `tree` the topology of `other`."""
    lengths = inner_lengths(tree)
    tips = tuple(1 << taxon for taxon in range(1, len(tree.names)))
    whole = Part(tips, tree.topology, other.topology)
    excess = _excess_part_by_part(whole, lengths)
    has_shared_splits = bool(whole.start & whole.goal)  # else the one part was the whole
    if not excess.is_exact and has_shared_splits and len(tree.names) <= _MOST_TAXA_SEARCHED_WHOLE:
        searched = _least_excess(whole, lengths, ceiling=math.inf)
        excess = Cost(max(excess.length, searched.length), searched.is_exact)
    unavoidable = math.fsum(lengths[split] for split in whole.start - whole.goal)
    return Cost(unavoidable + excess.length, excess.is_exact)


def _excess_part_by_part(whole: Part, lengths: Mapping[int, float]) -> Cost:
    parts = list(unshared_parts(whole))
    borders = [lengths.keys() & {*part.subtrees, sum(part.subtrees)} for part in parts]
    parts_beside = Counter(split for border in borders for split in border)
    excesses = []
    for part, border in zip(parts, borders, strict=True):
        # The moves of a branch between two parts may serve both, so each is charged half.
        charges = [lengths[split] / parts_beside[split] for split in border]
        detour = _MOVES_OF_A_SHARED_BRANCH * min(charges, default=math.inf)
        excesses.append(_least_excess(part, lengths, ceiling=detour))
    total = math.fsum(excess.length for excess in excesses)
    return Cost(total, all(excess.is_exact for excess in excesses))


def _least_excess(part: Part, lengths: Mapping[int, float], ceiling: float) -> Cost:
    """Find the cheapest path by A*. Give up with a bound at `ceiling`, or when the effort is spent.

    A state is the present split of each branch, with the branches in a fixed order.
    """
    start = tuple(sorted(part.start))
    branch_lengths = [lengths[split] for split in start]
    least_excess_to = {start: 0.0}
    # The least excess comes first, then the tree with the fewest wrong splits.
    queue = [(0.0, len(part.start - part.goal), start)]
    effort = 0
    while True:
        excess, wrong, splits = heapq.heappop(queue)
        if excess > least_excess_to[splits]:
            continue
        if excess > ceiling:
            return Cost(ceiling, is_exact=False)
        effort += len(splits) * max(1, len(splits) // _SPLITS_TO_DOUBLE_COST)
        if not wrong or effort > _EFFORT:
            return Cost(excess, is_exact=not wrong)
        for old, new in interchanges(part.subtrees, frozenset(splits)):
            branch = splits.index(old)
            # To leave a right split wastes this move, and to reach a wrong one calls for another.
            wasted_moves = [old in part.goal, new not in part.goal].count(True)
            new_excess = excess + wasted_moves * branch_lengths[branch]
            neighbour = (*splits[:branch], new, *splits[branch + 1 :])
            if new_excess < least_excess_to.get(neighbour, math.inf):
                least_excess_to[neighbour] = new_excess
                heapq.heappush(queue, (new_excess, wrong + wasted_moves - 1, neighbour))
