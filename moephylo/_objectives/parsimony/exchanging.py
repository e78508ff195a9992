"""A descent on parsimony by swaps of two subtrees, or rotations of three."""

import numpy as np

from moephylo._arrays import Ints, Parents
from moephylo._jit import kernel
from moephylo._jit.bits import scramble
from moephylo._objectives.parsimony.fitch import States, bounded_steps, load_tips
from moephylo._trees.mutations import draw_exchange, rotate
from moephylo._trees.topology import half_edges, parent_vector

_REACH = 6


@kernel
def descend(
    tips: Ints, sets: Ints, tree: Parents, subtrees: int, patience: int, seed: int, states: States
) -> Parents:
    """Keep each random exchange that is no worse, until `patience` in a row gain nothing."""
    back = half_edges(tree)
    order = np.empty(len(back), np.int64)
    load_tips(sets, tips)
    fewest = bounded_steps(sets, back, order, 1 << 60, states)
    idle = 0 if len(tips) > 3 else patience
    while idle < patience:
        seed = scramble(seed)
        first, second, third = draw_exchange(back, _REACH, subtrees == 3, seed)
        rotate(back, first, second, third)
        steps = bounded_steps(sets, back, order, fewest, states)
        idle = 0 if steps < fewest else idle + 1
        if steps <= fewest:
            fewest = steps
        else:
            rotate(back, second, first, third)
    return parent_vector(back)[0]
