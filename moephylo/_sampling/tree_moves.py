"""One generation's moves of a chain's topology and lengths."""

from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats, Ints, Parents
from moephylo._jit import kernel
from moephylo._jit.lanes import flush_denormals, restore_denormals
from moephylo._objectives.likelihood.branches import log_likelihood
from moephylo._objectives.likelihood.editing import edited_tree
from moephylo._objectives.likelihood.partials import load_tree
from moephylo._objectives.likelihood.workspace import Workspace
from moephylo._objectives.parsimony.fitch import States
from moephylo._sampling.forks import Forks
from moephylo._sampling.jumps import jumps
from moephylo._sampling.metropolis import Target
from moephylo._sampling.regrafts import regrafts
from moephylo._sampling.tour import tour
from moephylo._trees.topology import half_edges


class Tries(NamedTuple):
    """How many proposals of each kind a generation makes."""

    regrafts: int
    jumps: int


@kernel
def moved_tree(
    w: Workspace,
    guide: tuple[Ints, Ints, States],
    forks: Forks,
    tree: Parents,
    lengths: Floats,
    tries: Tries,
    target: Target,
    seed: int,
) -> tuple[Parents, Floats, float]:
    """Makes a tour, then regrafts, then jumps. Returns the tree, lengths and log-likelihood.

    `tree` and `lengths` are indexed by node. `guide` holds the parsimony arrays for the regrafts.
    """
    denormals = flush_denormals()
    stream = np.full(1, seed, np.int64)
    load_tree(w, half_edges(tree), lengths)
    current = log_likelihood(w, w.back[0])
    current = tour(w, np.empty(len(w.facing), np.bool_), target, stream, current)
    current = regrafts(w, guide, tries.regrafts, target, stream, current)
    tree, lengths = edited_tree(w)
    result = jumps(w, forks, tree, lengths, tries.jumps, target, stream, current)
    restore_denormals(denormals)
    return result
