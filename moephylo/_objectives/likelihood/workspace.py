"""The arrays that the likelihood kernels work in, in double or in single precision.

With eigenvalues v, exp(Qt) is taken as 1 + the sum of expm1(vt) times each one's matrix. The
eigenvalue 0 adds nothing to that, so its place, the last, is given to the 1. Nothing cancels on a
short branch then, which is what lets single precision serve.

In the kernels of this folder, `w` is always a `Workspace`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from moephylo._arrays import Flags, Floats, Ints, StateSets
from moephylo._data.containers import Alignment
from moephylo._jit import kernel
from moephylo._jit.lanes import SINGLE_LANES, width
from moephylo._jit.simd import aligned_empty
from moephylo._models.substitution import Model

# The columns of `Workspace.layout`, which has a row for each partition.
FIRST = 0  # its first pattern
START = 1  # where it starts in a vector
CLASSES = 2  # its number of rate classes
IS_NARROW = 3  # 1 if it is computed with `few_states`
_LAYOUT_COLUMNS = 4

# The columns of `Workspace.extras`, likewise.
INVARIANT_SHARE = 0
ASC_SITES = 1  # its number of sites if its model is +ASC, and else 0

PATTERN_LOGS = 0  # the row of `Workspace.logs` that has the log-likelihoods last computed


class Patterns(NamedTuple):
    """One partition's site patterns, padded to whole blocks with patterns of weight zero."""

    tips: StateSets  # [taxon, pattern]
    weights: Floats  # [pattern]: its number of sites
    unseen: Floats  # [pattern]: for +ASC, 1 for the constant patterns added after the data's
    constant_as: Floats  # [pattern, state]: whether all taxa could be in that state
    of_sites: Ints  # [site]: its pattern
    classes: int  # of rates across sites


class Workspace(NamedTuple):
    """One thread's arrays. Those marked * have the workspace's precision, the rest are doubles.

    A partition is computed with `few_states` if those are enough, and else with `states`.
    """

    states: tuple[int, ...]  # only its length counts
    few_states: tuple[int, ...]
    shortest: float  # the bound on a branch's length
    layout: Ints  # [partition, column], and one more row for the end
    tips: StateSets  # [taxon, pattern]
    weights: Floats  # * [pattern]
    invariant: Floats  # * [pattern]: the likelihood from sites that cannot change
    unseen: Floats  # * [pattern]: for +ASC, 1 for the constant patterns added after the data's
    extras: Floats  # [partition, 2]: the invariant share, and for +ASC the number of sites
    speeds: Floats  # [partition, class and state]: the class's rate times each eigenvalue
    is_still: Floats  # likewise: 1 in each class's last place
    shares: Floats  # likewise: the class's share of the sites
    bases: Floats  # * [partition, state and state]: eigenvectors as rows, and last the frequencies
    terms: Floats  # * [partition, chunk and state and lane]: each eigenvalue's matrix, in chunks
    partials: Floats  # * [vector, entry]; the last vector is a branch's table
    hashes: Ints  # [vector]: of the subtree and lengths that it was computed from
    matrices: Floats  # * [side and class, state and state], scratch
    factors: Floats  # * [3, class and state], scratch
    logs: Floats  # [3, pattern]: the log-likelihoods last computed, and scratch
    back: Ints  # [slot]: the tree, as half-edges
    lengths: Floats  # [slot], the same at both ends of a branch
    vector: Ints  # [node]: its row of `partials`
    facing: Ints  # [node]: the slot toward the focus
    fresh: Flags  # [node]: whether its vector is up to date
    stack: Ints  # scratch, for the slots whose vectors wait to be computed


def _whole_blocks(count: int) -> int:
    """Round a count up to whole blocks of lanes."""
    return (count + SINGLE_LANES - 1) // SINGLE_LANES * SINGLE_LANES


def padded_patterns(alignment: Alignment, model: Model) -> Patterns:
    """Merge the patterns that the likelihood cannot tell apart, and pad them for the kernels."""
    states = alignment.alphabet.size
    sets, merged_into = np.unique(alignment.state_sets, axis=1, return_inverse=True)
    merged_into = merged_into.ravel()
    taxa, observed = sets.shape
    constant = states if model.variable_only else 0  # +ASC needs the chance of each such pattern
    padded = _whole_blocks(observed + constant)

    tips = np.full((taxa, padded), alignment.alphabet.any_state, np.uint32)
    tips[:, :observed] = sets
    tips[:, observed : observed + constant] = 1 << np.arange(constant)
    unseen = np.zeros(padded)
    unseen[observed : observed + constant] = 1
    in_all_taxa = np.bitwise_and.reduce(tips, axis=0)
    return Patterns(
        tips=tips,
        weights=np.bincount(merged_into, alignment.weights, padded).astype(float),
        unseen=unseen,
        constant_as=((in_all_taxa[:, None] >> np.arange(states)) & 1).astype(float),
        of_sites=merged_into[alignment.site_patterns],
        classes=model.classes,
    )


def _layout(parts: Sequence[Patterns], sizes: Ints, is_narrow: Flags) -> Ints:
    """Make `Workspace.layout`. `sizes` count the states that each part is computed with."""
    patterns = np.array([len(part.weights) for part in parts])
    classes = np.array([part.classes for part in parts])
    entries_per_pattern = classes * sizes + 1  # the one more counts its doublings
    layout = np.zeros((len(parts) + 1, _LAYOUT_COLUMNS), np.int64)
    layout[1:, FIRST] = patterns.cumsum()
    layout[1:, START] = (patterns * entries_per_pattern).cumsum()
    layout[:-1, CLASSES] = classes
    layout[:-1, IS_NARROW] = is_narrow
    return layout


def allocated(parts: Sequence[Patterns], tips: StateSets, shortest: float, dtype: Any) -> Workspace:
    """Make a workspace of this precision, with no models or tree in it yet."""
    part_states = np.array([part.constant_as.shape[1] for part in parts])
    states = int(part_states.max())
    is_narrow = part_states < states
    few_states = int(max(part_states[is_narrow], default=states))
    sizes = np.where(is_narrow, few_states, states)
    layout = _layout(parts, sizes, is_narrow)
    classes = layout[:-1, CLASSES]

    taxa, patterns = tips.shape
    nodes = 2 * taxa - 2
    inner_nodes = taxa - 2
    square = _whole_blocks(states**2)
    entries = _whole_blocks(int((classes * sizes).max()))
    is_last_of_class = np.arange(1, entries + 1) % sizes[:, None] == 0
    return Workspace(
        states=(0,) * states,
        few_states=(0,) * few_states,
        shortest=shortest,
        layout=layout,
        tips=tips,
        weights=np.concatenate([part.weights for part in parts], dtype=dtype),
        invariant=np.zeros(patterns, dtype),
        unseen=np.concatenate([part.unseen for part in parts], dtype=dtype),
        extras=np.zeros((len(parts), 2)),
        speeds=np.zeros((len(parts), entries)),
        is_still=is_last_of_class.astype(float),
        shares=np.zeros((len(parts), entries)),
        bases=np.zeros((len(parts), square), dtype),
        terms=aligned_empty((len(parts), square * states), dtype),
        partials=aligned_empty((inner_nodes + 1, layout[-1, START]), dtype),
        hashes=np.zeros(inner_nodes, np.int64),
        matrices=aligned_empty((2 * classes.max(), square), dtype),
        factors=np.empty((3, entries), dtype),
        logs=np.empty((3, patterns)),
        back=np.empty(3 * nodes, np.int64),
        lengths=np.zeros(3 * nodes),
        vector=np.empty(nodes, np.int64),
        facing=np.empty(nodes, np.int64),
        fresh=np.empty(nodes, bool),
        stack=np.empty(nodes + 2, np.int64),
    )


def set_models(w: Workspace, parts: Sequence[Patterns], models: Sequence[Model]) -> None:
    """Put a model for each partition in the workspace, which outdates all of its vectors."""
    w.hashes[:] = 0
    for index, (model, part) in enumerate(zip(models, parts, strict=True)):
        size = len(w.few_states if w.layout[index, IS_NARROW] else w.states)
        entries = model.classes * size
        eigenvalues, left, right = model.spectrum
        states = len(eigenvalues)  # the model's own, which may be fewer than `size`

        speeds = w.speeds[index, :entries].reshape(-1, size)
        speeds[:, : states - 1] = (model.rate * model.class_rates)[:, None] * eigenvalues[:-1]
        shares = w.shares[index, :entries].reshape(-1, size)
        shares[:] = model.class_shares[:, None]
        bases = w.bases[index, : size**2].reshape(size, size)
        bases[: states - 1, :states] = right[:-1]
        bases[-1, :states] = model.frequencies
        _set_terms(w.terms[index], size, left, right)

        w.extras[index, INVARIANT_SHARE] = model.invariant
        w.extras[index, ASC_SITES] = len(part.of_sites) if model.variable_only else 0
        patterns = slice(w.layout[index, FIRST], w.layout[index + 1, FIRST])
        if model.invariant:
            w.invariant[patterns] = (model.invariant * part.constant_as) @ model.frequencies
        else:
            w.invariant[patterns] = 0


@kernel
def _set_terms(terms: Floats, size: int, left: Floats, right: Floats) -> None:
    """Write each eigenvalue's matrix as [chunk, eigenvalue, lane], and last the identity matrix.

    The rate matrix is left @ diag(eigenvalues) @ right.
    """
    lanes = width(terms)
    chunks = (size * size + lanes - 1) // lanes
    for entry in range(chunks * lanes):
        row = entry // size
        column = entry % size
        first = entry // lanes * lanes * size + entry % lanes
        for term in range(size - 1):
            is_in_model = max(row, column, term + 1) < len(left)
            value = left[row, term] * right[term, column] if is_in_model else 0.0
            terms[first + term * lanes] = value
        terms[first + (size - 1) * lanes] = 1.0 if row == column else 0.0
