"""SPR to anywhere in the tree, with places drawn by their parsimony score (Zhang and others 2020).

The subtree's own place is among those drawn, so one that is well placed costs no likelihood.
"""

import math

import numpy as np

from moephylo._arrays import Floats, Ints
from moephylo._jit import helper, kernel
from moephylo._objectives.likelihood.branches import LONGEST_BRANCH, log_likelihood
from moephylo._objectives.likelihood.editing import move_node
from moephylo._objectives.likelihood.workspace import Workspace
from moephylo._objectives.parsimony import fitch
from moephylo._sampling.metropolis import Target, accepts, below, uniform
from moephylo._trees.topology import following, preceding

# How strongly parsimony guides, in log units for each step. Each proposal draws its own strength
# between these, since parsimony guides well only on some data.
_WEAKEST = 0.3
_STRONGEST = 2.5


@helper
def _drawn_place(steps: Floats, count: int, strength: float, stream: Ints) -> int:
    """Draws one of the first `count` places, in proportion to exp(-strength * steps[place])."""
    fewest = steps[0]
    for place in range(count):
        fewest = min(fewest, steps[place])
    total = 0.0
    for place in range(count):
        total += math.exp(strength * (fewest - steps[place]))
    left = uniform(stream) * total
    for place in range(count):
        left -= math.exp(strength * (fewest - steps[place]))
        if left < 0:
            return place
    return 0


@helper
def _moved(
    w: Workspace, prune: int, place: int, hastings: float, target: Target, stream: Ints, old: float
) -> tuple[bool, float]:
    """Proposes one regraft. Returns whether it was accepted, and the log-likelihood after it.

    The two branches that the subtree leaves become one, and the one where it lands is cut anywhere.
    """
    near = w.lengths[following(prune)]
    far = w.lengths[preceding(prune)]
    landing = w.lengths[place]
    home = w.back[following(prune)]
    cut = uniform(stream) * landing
    if near + far >= LONGEST_BRANCH:
        return False, old
    move_node(w, prune, place, near + far, cut, landing - cut)
    new = log_likelihood(w, prune)
    if accepts(stream, target.heat * (new - old) + hastings + math.log(landing / (near + far))):
        return True, new
    move_node(w, prune, home, landing, near, far)
    return False, old


@kernel
def regrafts(
    w: Workspace,
    guide: tuple[Ints, Ints, fitch.States],
    tries: int,
    target: Target,
    stream: Ints,
    current: float,
) -> float:
    """Proposes to regraft random subtrees of the loaded tree. Returns the new log-likelihood."""
    tips, sets, states = guide
    back = w.back
    places = np.empty((len(back), 2), np.int64)  # the first is the subtree's own
    steps = np.empty(len(back))  # by place
    order = np.empty(len(back), np.int64)
    are_sets_stale = True
    fitch.load_tips(sets, tips)
    for _ in range(tries):
        if are_sets_stale:
            fitch.fill_sets(sets, back, order, states)
        prune = 3 * len(tips) + below(stream, len(back) - 3 * len(tips))
        count = fitch.list_places(sets, back, prune, len(back), places, 0, len(back), states)
        for place in range(count):
            row = len(back) + 2 * place
            steps[place] = fitch.steps_between(sets, row, back[prune], fitch.UNBOUNDED, states)
        strength = target.heat * _WEAKEST * (_STRONGEST / _WEAKEST) ** uniform(stream)
        place = _drawn_place(steps, count, strength, stream)
        are_sets_stale = False
        if place:
            slot = places[place, fitch.SLOT]
            hastings = strength * (steps[place] - steps[0])
            are_sets_stale, current = _moved(w, prune, slot, hastings, target, stream, current)
    return current
