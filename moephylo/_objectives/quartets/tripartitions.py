"""The weight of the gene trees' quartets around one node of a species tree, eight nodes at a time.

The node's three subtrees colour the taxa. A quartet ab|cd belongs to it if a and b have two of the
colours, and c and d both the third. Each quartet of a species tree belongs to two of its nodes.
One pass over a gene tree sums their weights, keeping for each subtree and each colour x:

- OPEN: its taxa of colour x, each times exp(-distance).
- SAME, MIXED: its pairs with both of colour x, or one of each other colour, times exp(-distance
  between them). Each sum is split in two: FIRM has the chance that some branch above the pair is
  right, and WEAK has the rest.
- WAITING: a firm pair and a third taxon, which lack only a taxon of colour x.

A subtree all of one colour holds no quartet, and its sums are known beforehand: `Forest.plain`.
Most subtrees are so, and skipping them changes no bit of the result.

A subtree's sums are laid out [kind of sum][colour][lane], with a lane for each of the eight nodes.
Below, x, y and z are the offsets of the three colours.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from moephylo._arrays import Flags, Floats, Ints
from moephylo._jit import helper, kernel
from moephylo._jit.lanes import LANES, load, splat
from moephylo._jit.simd import store
from moephylo._objectives.quartets.forest import Forest

_COLOURS = 3
ABSENT = 3  # the colour of a taxon that is in no quartet

# Where each kind of sum starts among a subtree's sums. Each WEAK row follows its FIRM row.
_ROW = _COLOURS * LANES
_OPEN = 0 * _ROW
_SAME_FIRM = 1 * _ROW
_SAME_WEAK = 2 * _ROW
_MIXED_FIRM = 3 * _ROW
_MIXED_WEAK = 4 * _ROW
_WAITING = 5 * _ROW
_SIZE = 6 * _ROW
_PLAIN_ROWS = 3  # OPEN and the two SAME rows, which are all that a subtree of one colour has
_RESERVED = 2 * _SIZE  # at the start of the sums, for a join's children that have one colour

# A subtree's colours are a bit for each colour and lane.
_SEVERAL = -1  # in their place, if the subtree has more than one colour in some lane
_ALL_LANES = (1 << LANES) - 1
_ALL_COLOURS = (1 << _ROW) - 1
# [bits, lane]: 1.0 in the lanes whose bit is set.
_LANE_MASKS = ((np.arange(1 << LANES)[:, None] >> np.arange(LANES)) & 1).astype(float)
_COLOURINGS_OF_A_QUARTET = 12  # that make it belong to a node, if each taxon has all three colours

# The rows of the integers that `_gene_weight` works in.
_COLOURS_BY_NODE = 0
_PLACES_BY_NODE = 1  # where its sums are
_DUE_JOINS = 2  # those that must be computed
_FREE_PLACES = 3  # in the sums, which can be used again
_WORK_ROWS = 4


@helper
def _set_plain(sums: Floats, place: int, colours: int, plain: tuple[float, float, float]) -> None:
    """Write the sums of a subtree that has one colour in each lane, from its `Forest.plain`."""
    open_sum, same_firm, same_weak = plain
    for colour in range(_COLOURS):
        x = place + colour * LANES
        lane_bits = (colours >> (colour * LANES)) & _ALL_LANES
        mask = load(_LANE_MASKS, lane_bits * LANES)
        store(sums, x + _OPEN, mask * splat(open_sum))
        store(sums, x + _SAME_FIRM, mask * splat(same_firm))
        store(sums, x + _SAME_WEAK, mask * splat(same_weak))
        for row in (_MIXED_FIRM, _MIXED_WEAK, _WAITING):
            store(sums, x + row, splat(0.0))


@helper
def _pairs_met(sums: Floats, same: int, mixed: int) -> Any:
    """Weigh the quartets with a pair in each of two subtrees, unless both pairs are weak."""
    firm = load(sums, mixed + _MIXED_FIRM)
    either = firm + load(sums, mixed + _MIXED_WEAK)
    return load(sums, same + _SAME_FIRM) * either + load(sums, same + _SAME_WEAK) * firm


@helper
def _triples(sums: Floats, pair: int, third: int, x: int, y: int, z: int) -> Any:
    """Weigh the triples that wait for colour x, with their firm pair in the subtree `pair`."""
    triples = load(sums, pair + x + _WAITING)
    triples += load(sums, pair + x + _MIXED_FIRM) * load(sums, third + x + _OPEN)
    triples += load(sums, pair + y + _SAME_FIRM) * load(sums, third + z + _OPEN)
    return triples + load(sums, pair + z + _SAME_FIRM) * load(sums, third + y + _OPEN)


@helper
def _carry_pairs(sums: Floats, out: int, left: int, right: int, new: Any, support: float) -> None:
    """Take two subtrees' pairs and the `new` ones up a branch, whose support makes some firm.

    The offsets are of FIRM rows.
    """
    weak = load(sums, left + _ROW) + load(sums, right + _ROW) + new
    store(sums, out, load(sums, left) + load(sums, right) + weak * splat(support))
    store(sums, out + _ROW, weak * splat(1 - support))


@helper
def _join(sums: Floats, out: int, left: int, right: int, decay: float, support: float) -> Any:
    """Join two subtrees and go up the branch above. Gives the weight of the quartets completed."""
    completed = splat(0.0)
    for colour in range(_COLOURS):
        x = colour * LANES
        y = (colour + 1) % _COLOURS * LANES
        z = (colour + 2) % _COLOURS * LANES
        left_open = load(sums, left + x + _OPEN)
        right_open = load(sums, right + x + _OPEN)
        completed += (
            load(sums, left + x + _WAITING) * right_open
            + load(sums, right + x + _WAITING) * left_open
        )
        completed += _pairs_met(sums, left + x, right + x) + _pairs_met(sums, right + x, left + x)

        waiting = _triples(sums, left, right, x, y, z) + _triples(sums, right, left, x, y, z)
        store(sums, out + x + _WAITING, waiting * splat(decay))
        store(sums, out + x + _OPEN, (left_open + right_open) * splat(decay))

        row = x + _SAME_FIRM
        _carry_pairs(sums, out + row, left + row, right + row, left_open * right_open, support)
        mixed = load(sums, left + y + _OPEN) * load(sums, right + z + _OPEN)
        mixed += load(sums, left + z + _OPEN) * load(sums, right + y + _OPEN)
        row = x + _MIXED_FIRM
        _carry_pairs(sums, out + row, left + row, right + row, mixed, support)
    return completed


@helper
def _gene_weight(
    forest: Forest, gene: int, taxa: int, work: Ints, sums: Floats, skips: bool
) -> Any:
    """Give one gene tree's weight in each lane. `work` must hold the taxa's colours.

    Unless it `skips` subtrees of one colour, it notes their sums in `forest.plain`.
    """
    colours = work[_COLOURS_BY_NODE]
    places = work[_PLACES_BY_NODE]
    due = work[_DUE_JOINS]
    free = work[_FREE_PLACES]

    # Each join is written to the list, and stays only if it is counted: that needs no branch.
    first_join = forest.starts[gene]
    due_count = 0
    for join in range(first_join, forest.starts[gene + 1]):
        left_colours = colours[forest.children[join, 0]]
        right_colours = colours[forest.children[join, 1]]
        is_several = (left_colours != right_colours) | (left_colours == _SEVERAL) | (not skips)
        colours[taxa + join - first_join] = _SEVERAL if is_several else left_colours
        due[due_count] = join
        due_count += is_several

    weight = splat(0.0)
    free_count = 0
    unused = _RESERVED
    for index in range(due_count):
        join = due[index]
        for side in range(2):
            child = forest.children[join, side]
            if colours[child] != _SEVERAL:
                plain = forest.plain[join, side]
                places[child] = side * _SIZE
                _set_plain(sums, side * _SIZE, colours[child], (plain[0], plain[1], plain[2]))
            elif not skips:
                for row in range(_PLAIN_ROWS):
                    forest.plain[join, side, row] = sums[places[child] + row * _ROW]
        if free_count:
            free_count -= 1
            out = free[free_count]
        else:
            out = unused
            unused += _SIZE
        left = places[forest.children[join, 0]]
        right = places[forest.children[join, 1]]
        weight += _join(sums, out, left, right, forest.decay[join], forest.support[join])
        places[taxa + join - first_join] = out
        for place in (left, right):
            free[free_count] = place
            free_count += place >= _RESERVED
    return weight


@kernel
def node_weights(forest: Forest, colours: NDArray[np.int8], by_gene: bool) -> Floats:
    """Give the [gene, node] weights for [node, taxon] colours; unless `by_gene`, their sums."""
    taxa = colours.shape[1]
    genes = len(forest.starts) - 1
    weights = np.zeros((genes if by_gene else 1, len(colours) + LANES))
    gene_stride = weights.shape[1] if by_gene else 0
    work = np.empty((_WORK_ROWS, 2 * taxa), np.int64)
    sums = np.empty(_RESERVED + (taxa + 1) * _SIZE)
    for first_node in range(0, len(colours), LANES):
        for taxon in range(taxa):
            work[_COLOURS_BY_NODE, taxon] = 0
            for lane in range(min(LANES, len(colours) - first_node)):
                colour = colours[first_node + lane, taxon]
                work[_COLOURS_BY_NODE, taxon] |= (colour != ABSENT) << (colour * LANES + lane)
        for gene in range(genes):
            place = gene * gene_stride + first_node
            weight = _gene_weight(forest, gene, taxa, work, sums, True)
            store(weights, place, load(weights, place) + weight)
    return weights[:, : len(colours)]


@kernel
def fill_plain(forest: Forest, present: Flags) -> float:
    """Fill `forest.plain`, and give the weight of all quartets among the taxa `present`."""
    taxa = len(present)
    lanes = np.zeros(LANES)
    work = np.empty((_WORK_ROWS, 2 * taxa), np.int64)
    sums = np.empty(_RESERVED + (taxa + 1) * _SIZE)
    for taxon in range(taxa):
        work[_COLOURS_BY_NODE, taxon] = _ALL_COLOURS if present[taxon] else 0
    for gene in range(len(forest.starts) - 1):
        store(lanes, 0, load(lanes, 0) + _gene_weight(forest, gene, taxa, work, sums, False))
    return float(lanes[0] / _COLOURINGS_OF_A_QUARTET)
