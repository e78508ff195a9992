"""Random rearrangements of one tree. Each draws from its seed alone, and returns a canonical tree.

A tree of three taxa has no other topology, and is returned as it is. The draws of one
move are `scramble(seed)`, `scramble(seed + 1)` and so on, and `& 1` makes a draw a coin toss.
"""

import numpy as np

from moephylo._arrays import Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._trees.moves.neighbourhood import regraft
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

_SMALLEST_WITH_MOVES = 7  # the length of a parent vector on four taxa
_SWAPS_A_ROTATION = 4  # one subtree swap in so many rotates three subtrees
_SEEDS = 1 << 62  # so that a seed plus a small number still fits in an int64


@helper
def _inner_branch(back: Ints, seed: int) -> int:
    """Return a random slot whose branch joins two inner nodes."""
    while True:
        seed = scramble(seed)
        slot = seed % len(back)
        if not is_taxon(back, slot) and not is_taxon(back, back[slot]):
            return slot


@helper
def _wander(back: Ints, slot: int, steps: int, seed: int) -> int:
    """Leave by `slot`, pass up to `steps` random nodes, and return the last one's way out."""
    for _ in range(steps):
        if is_taxon(back, back[slot]):
            break
        seed = scramble(seed)
        slot = following(back[slot]) if seed & 1 else preceding(back[slot])
    return slot


@helper
def _steps(reach: int, seed: int) -> int:
    """Draw a number of steps from 1 to `reach`."""
    return 1 + scramble(seed) % reach


@helper
def _random_spr(back: Ints, reach: int, seed: int) -> int:
    """Make a random SPR move in `back`, and return its pruned slot."""
    way = _inner_branch(back, seed)
    prune = following(way) if scramble(seed + 1) & 1 else preceding(way)
    target = _wander(back, way, _steps(reach, seed + 2), seed + 3)
    regraft(back, prune, target)
    return prune


@kernel
def spr(tree: Parents, reach: int, seed: int) -> Parents:
    """Prune a subtree, and regraft it up to `reach` nodes away. With reach 1 that is an NNI."""
    back = half_edges(tree)
    if len(tree) >= _SMALLEST_WITH_MOVES:
        _random_spr(back, reach, seed)
    return parent_vector(back)[0]


def nni(tree: Parents, reach: int, seed: int) -> Parents:
    """Exchange two subtrees across one inner branch."""
    return spr(tree, 1, seed)


@kernel
def tbr(tree: Parents, reach: int, seed: int) -> Parents:
    """Cut a branch, and join the halves by branches up to `reach` nodes from the cut."""
    back = half_edges(tree)
    if len(tree) >= _SMALLEST_WITH_MOVES:
        other_half = back[_random_spr(back, reach, seed)]
        if not is_taxon(back, other_half):
            way = following(other_half) if scramble(seed + 4) & 1 else preceding(other_half)
            target = _wander(back, way, _steps(reach, seed + 5), seed + 6)
            if target != way:
                regraft(back, other_half, target)
    return parent_vector(back)[0]


@helper
def draw_exchange(back: Ints, reach: int, three: bool, seed: int) -> tuple[int, int, int]:
    """Draw the slots that hold two disjoint subtrees, and a third if asked for, else NONE."""
    way = _inner_branch(back, seed)
    first = following(way) if scramble(seed + 1) & 1 else preceding(way)
    second = _wander(back, way, _steps(reach, seed + 2), seed + 3)
    third = _wander(back, third_slot(way, first), reach, seed + 5) if three else NONE
    return first, second, third


@helper
def rotate(back: Ints, first: int, second: int, third: int) -> None:
    """Each slot takes the next one's subtree. With the first two reversed, this undoes itself."""
    moved = back[first]
    connect(back, first, back[second])
    if third == NONE:
        connect(back, second, moved)
    else:
        connect(back, second, back[third])
        connect(back, third, moved)


@kernel
def subtree_swap(tree: Parents, reach: int, seed: int) -> Parents:
    """Exchange two disjoint subtrees or, one time in four, rotate three."""
    back = half_edges(tree)
    if len(tree) >= _SMALLEST_WITH_MOVES:
        takes_three = scramble(seed + 4) % _SWAPS_A_ROTATION == 0
        first, second, third = draw_exchange(back, reach, takes_three, seed)
        rotate(back, first, second, third)
    return parent_vector(back)[0]


def draw_seed(rng: np.random.Generator) -> int:
    """Draw a seed for a kernel, since passing it a generator is slow."""
    return int(rng.integers(_SEEDS))
