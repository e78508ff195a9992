"""A descent on parsimony by swaps of two subtrees, or rotations of three."""

import math

import numpy as np

from moephylo._arrays import Ints, Parents
from moephylo._jit import helper, kernel
from moephylo._jit.bits import scramble
from moephylo._objectives.parsimony.fitch import UNBOUNDED, States, bounded_steps, load_tips
from moephylo._trees.moves.mutations import draw_exchange, rotate
from moephylo._trees.topology import half_edges, parent_vector

_REACH = 3  # how far apart `draw_exchange` may take the subtrees
_LENIENT_TRIES = 5  # times the patience

# While a descent is lenient, its heat is the mean loss in steps that it allows.
_COLDEST = 0.2  # where the heat ends
_HOTTEST = 1.0  # the most at which it starts
_LEAST_START_SHARE = 0.4  # of that; each descent draws a share between this and one

# These are added to a seed, to draw a number apart from those that the seed itself gives.
_START_DRAW = 1
_LOSS_DRAW = 9


@helper
def _uniform(seed: int) -> float:
    """Turn a seed into a number that is above 0 and at most 1."""
    return (scramble(seed) + 1.0) / 2.0**63


@kernel
def descend(
    tips: Ints, sets: Ints, tree: Parents, subtrees: int, patience: int, seed: int, states: States
) -> tuple[Parents, int]:
    """Keep each random exchange that is no worse, until `patience` in a row gain nothing.

    Swaps start leniently: one that loses a few steps is kept too, ever more seldom.
    Returns the tree and the number of trees scored.
    """
    back = half_edges(tree)
    order = np.empty(len(back), np.int64)
    load_tips(sets, tips)
    steps = bounded_steps(sets, back, order, UNBOUNDED, states)
    lenient_left = _LENIENT_TRIES * patience if subtrees == 2 else 0
    start_share = _LEAST_START_SHARE + (1 - _LEAST_START_SHARE) * _uniform(seed + _START_DRAW)
    start_heat = _HOTTEST * start_share
    tries_in_vain = 0 if len(tips) > 3 else patience  # three taxa have only one tree
    tries = 0
    while tries_in_vain < patience:
        seed = scramble(seed)
        tries += 1
        first, second, third = draw_exchange(back, _REACH, subtrees == 3, seed)
        most_steps = steps
        if lenient_left:
            heat = _COLDEST + (start_heat - _COLDEST) * lenient_left / (_LENIENT_TRIES * patience)
            most_steps += int(-heat * math.log(_uniform(seed + _LOSS_DRAW)))
        rotate(back, first, second, third)
        new_steps = bounded_steps(sets, back, order, most_steps, states)
        if new_steps < steps or lenient_left:
            tries_in_vain = 0
        else:
            tries_in_vain += 1
        lenient_left = max(0, lenient_left - 1)
        if new_steps <= most_steps:
            steps = new_steps
        else:
            rotate(back, second, first, third)
    return parent_vector(back)[0], tries
