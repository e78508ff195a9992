"""The fewest nearest-neighbour interchanges between two binary trees, or a lower bound.

A move replaces one split, so trees that each have k splits of their own are k moves apart or more.
Paths that keep the shared splits fall into independent parts, which are searched one by one.
A shortest path need not keep them, but one that does not takes at least k + 2 moves: the move that
breaks a shared split makes one that the goal lacks, and another move must bring it back.
"""

import functools
import heapq
from collections.abc import Iterator
from typing import NamedTuple

from moephylo._trees.tree import Tree

_EFFORT = 60_000  # splits looked at in one search: enough to visit every tree of 8 taxa
_SPLITS_TO_DOUBLE_COST = 16  # a neighbour costs more to make in a large tree
_MOST_TAXA_SEARCHED_WHOLE = 16  # larger trees are searched only part by part
_DETOUR = 2  # the extra moves, at least, of a path that breaks a shared split


class Moves(NamedTuple):
    """A number of interchanges between two trees."""

    number: int
    is_exact: bool  # or else a lower bound


class Part(NamedTuple):
    """A region that two trees resolve differently. Sets of taxa are bits."""

    subtrees: tuple[int, ...]  # those around it, which no move within it changes
    start: frozenset[int]  # one tree's clades in it
    goal: frozenset[int]  # the other's


def nni_distance(tree: Tree, other: Tree) -> Moves:
    """Return the NNI distance, or a lower bound if the search for it would take too long."""
    # Splits leave out the first taxon, so they are the clades of the tree hung from it.
    tips = tuple(1 << taxon for taxon in range(1, len(tree.names)))
    whole = Part(tips, tree.topology, other.topology)
    extra_moves = 0  # beyond one for each unshared split
    is_exact = True
    for part in unshared_parts(whole):
        fewest = len(part.start)
        moves = _search(part, fewest + _DETOUR - extra_moves)
        extra_moves += moves.number - fewest
        is_exact = is_exact and moves.is_exact
        if extra_moves > _DETOUR:  # a path that breaks a shared split might be shorter
            break
    bound = len(whole.start - whole.goal) + min(extra_moves, _DETOUR)
    if is_exact or len(tree.names) > _MOST_TAXA_SEARCHED_WHOLE:
        return Moves(bound, is_exact)
    moves = _search(whole, _EFFORT)  # the effort runs out before that ceiling is reached
    return Moves(max(bound, moves.number), moves.is_exact)


def unshared_parts(whole: Part) -> Iterator[Part]:
    """Yield each region between shared splits in which the trees differ."""
    tips, start, goal = whole
    if start == goal:
        return
    # Subtrees are found by their first taxon: `bits & -bits` is the lowest bit that is set.
    subtrees = {tip: tip for tip in tips}
    unshared = set(start ^ goal)
    for clade in [*sorted(start & goal), sum(tips)]:
        around = []
        remaining = clade
        while remaining:
            subtree = subtrees.pop(remaining & -remaining)
            around.append(subtree)
            remaining ^= subtree
        subtrees[clade & -clade] = clade
        if len(around) > 2:
            inside = {split for split in unshared if split & clade == split}
            unshared -= inside
            yield Part(tuple(around), start & inside, goal & inside)


@functools.lru_cache(maxsize=4096)
def _search(part: Part, ceiling: int) -> Moves:
    """Find the shortest path by A*, with the splits still wrong as the estimate of what is left.

    The search gives up, with a lower bound, beyond `ceiling` moves or when its effort is spent.
    """
    subtrees, start, goal = part
    fewest_moves_to = {start: 0}
    # The least bound comes first, then the tree with most moves made, then the one seen first.
    queue = [(len(start - goal), 0, 0, start)]
    effort = 0
    while True:
        bound, minus_moves, _, clades = heapq.heappop(queue)
        moves_made = -minus_moves
        if moves_made > fewest_moves_to[clades]:
            continue
        effort += len(clades) * (1 + len(clades) // _SPLITS_TO_DOUBLE_COST)
        if bound > ceiling or clades == goal or effort > _EFFORT:
            return Moves(bound, is_exact=clades == goal and bound <= ceiling)
        moves = moves_made + 1
        for old, new in interchanges(subtrees, clades):
            estimate = bound + 1
            if old in goal:
                estimate += 1
            if new in goal:
                estimate -= 1
            if estimate > ceiling + 1:
                continue
            neighbour = clades ^ {old, new}
            if moves < fewest_moves_to.get(neighbour, moves + 1):
                fewest_moves_to[neighbour] = moves
                heapq.heappush(queue, (estimate, -moves, len(fewest_moves_to), neighbour))


def interchanges(subtrees: tuple[int, ...], clades: frozenset[int]) -> Iterator[tuple[int, int]]:
    """Yield, for each NNI, the clade that goes and the one that comes."""
    largest = {subtree & -subtree: subtree for subtree in subtrees}  # so far, by lowest bit
    first_child = {}
    for clade in [*sorted(clades), sum(subtrees)]:
        first_child[clade] = largest[clade & -clade]
        largest[clade & -clade] = clade
        for child in (first_child[clade], clade ^ first_child[clade]):
            if child in clades:
                yield child, clade ^ first_child[child]
                yield child, clade ^ child ^ first_child[child]
