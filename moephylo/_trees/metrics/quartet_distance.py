"""The quartet distance, counted over pairs of inner nodes and not quartet by quartet."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Ints
from moephylo._jit import helper, kernel
from moephylo._trees.tree import Tree

# Over all pairs of inner nodes, each quartet that both trees resolve is counted so many times.
_COUNTS_IF_ALIKE = 8
_COUNTS_IF_UNLIKE = 4
# The sums that `_anchored` keeps for each row and each column of its table.
_KINDS_OF_SUM = 4
_TOTAL, _SQUARES, _REST_SQUARES, _CROSS = range(_KINDS_OF_SUM)


class _Layout(NamedTuple):
    """A tree with its taxa numbered by sorted name."""

    parent: Ints
    children: Ints  # of all nodes, one node after another
    starts: Ints  # where each node's children begin


def quartet_distances(trees: Sequence[Tree], others: Sequence[Tree] | None = None) -> Ints:
    """Count the sets of four taxa whose shapes differ, between `trees` and `others` or themselves.

    Unresolved is a shape of its own. A pair costs O(n^2), times the lesser of the two trees'
    largest degrees.
    """
    taxa = len(trees[0].names)
    layouts = [_layout(tree) for tree in [*trees, *(others or ())]]
    resolved = [_shared_quartets(taxa, *layout, *layout)[0] for layout in layouts]
    first_column = 0 if others is None else len(trees)  # as a place in `layouts`
    distances = np.zeros((len(trees), len(layouts) - first_column), np.int64)
    for row in range(len(trees)):
        for other in range(max(row + 1, first_column), len(layouts)):
            alike, unlike = _shared_quartets(taxa, *layouts[row], *layouts[other])
            different = resolved[row] + resolved[other] - 2 * alike - unlike
            distances[row, other - first_column] = different
    if others is None:
        return distances + distances.T
    return distances


def _layout(tree: Tree) -> _Layout:
    taxa = len(tree.names)
    by_name = sorted(range(taxa), key=lambda taxon: tree.names[taxon])
    parent = tree.parent.astype(np.int64)
    parent[:taxa] = parent[by_name]
    children = np.argsort(parent[:-1], kind="stable")
    starts = np.searchsorted(parent[children], np.arange(len(parent) + 1))
    return _Layout(parent, children, starts)


@kernel
def _shared_quartets(
    taxa: int,
    parent: Ints,
    children: Ints,
    starts: Ints,
    other_parent: Ints,
    other_children: Ints,
    other_starts: Ints,
) -> tuple[int, int]:
    """Count the quartets that two trees, each a `_Layout`, resolve alike, and unlike."""
    common = np.zeros((len(parent), len(other_parent)), np.int32)  # taxa below both nodes
    for taxon in range(taxa):
        node = taxon
        while node >= 0:
            common[taxon, node] = 1
            node = other_parent[node]
    for node in range(len(parent) - 1):
        for other in range(len(other_parent)):
            common[parent[node], other] += common[node, other]
    # Taxa in both parts, for each part around one node and each around the other.
    table = np.zeros((_widest(starts) + 1, _widest(other_starts) + 1), np.int64)
    row_sums = np.zeros((_KINDS_OF_SUM, taxa + 1), np.int64)
    column_sums = np.zeros((_KINDS_OF_SUM, taxa + 1), np.int64)
    alike = 0
    unlike = 0
    for node in range(taxa, len(parent)):
        rows = starts[node + 1] - starts[node]
        for other in range(taxa, len(other_parent)):
            columns = other_starts[other + 1] - other_starts[other]
            for row in range(rows):
                child = children[starts[node] + row]
                for column in range(columns):
                    table[row, column] = common[child, other_children[other_starts[other] + column]]
                table[row, columns] = common[child, -1] - common[child, other]
            for column in range(columns):
                child = other_children[other_starts[other] + column]
                table[rows, column] = common[-1, child] - common[node, child]
            table[rows, columns] = taxa - common[node, -1] - common[-1, other] + common[node, other]
            same, different = _anchored(table, rows + 1, columns + 1, taxa, row_sums, column_sums)
            alike += same
            unlike += different
    return alike // _COUNTS_IF_ALIKE, unlike // _COUNTS_IF_UNLIKE


@helper
def _widest(starts: Ints) -> int:
    """Return the most children that any node has."""
    widest = 0
    for node in range(len(starts) - 1):
        widest = max(widest, starts[node + 1] - starts[node])
    return widest


@helper
def _anchored(
    table: Ints, rows: int, columns: int, taxa: int, by_row: Ints, by_column: Ints
) -> tuple[int, int]:
    """Count the quartets with two taxa in one part and the others in a part each, at both nodes.

    `table` has the taxa in each part around one node (rows) and around the other (columns).
    Return the counts of those resolved alike and unlike. `by_row` and `by_column` are overwritten.
    """
    for kind in range(_KINDS_OF_SUM):
        for row in range(rows):
            by_row[kind, row] = 0
        for column in range(columns):
            by_column[kind, column] = 0
    all_squares = 0
    for row in range(rows):
        for column in range(columns):
            cell = table[row, column]
            by_row[_TOTAL, row] += cell
            by_column[_TOTAL, column] += cell
            by_row[_SQUARES, row] += cell * cell
            by_column[_SQUARES, column] += cell * cell
            all_squares += cell * cell
    for row in range(rows):
        for column in range(columns):
            cell = table[row, column]
            in_row = by_row[_TOTAL, row] - cell
            in_column = by_column[_TOTAL, column] - cell
            by_row[_REST_SQUARES, row] += in_column * in_column
            by_column[_REST_SQUARES, column] += in_row * in_row
            by_row[_CROSS, row] += cell * in_column
            by_column[_CROSS, column] += cell * in_row
    alike = 0
    unlike = 0
    for row in range(rows):
        for column in range(columns):
            cell = table[row, column]
            in_row = by_row[_TOTAL, row] - cell
            in_column = by_column[_TOTAL, column] - cell
            outside = taxa - cell - in_row - in_column
            # Ordered pairs outside this row and column that share neither a row nor a column.
            apart = outside * outside + in_row * in_row + in_column * in_column
            apart -= by_row[_REST_SQUARES, row] + by_column[_REST_SQUARES, column]
            apart += all_squares - by_row[_SQUARES, row] - by_column[_SQUARES, column] + cell * cell
            alike += cell * (cell - 1) * apart
            # One taxon in this cell, one in its row, one in its column, and one in line with none.
            triples = outside * in_row * in_column
            triples -= in_row * (by_column[_CROSS, column] - cell * in_row)
            triples -= in_column * (by_row[_CROSS, row] - cell * in_column)
            unlike += cell * triples
    # A last taxon in line with two of the others was taken off twice.
    return alike, unlike + _rectangles(table, rows, columns)


@helper
def _rectangles(table: Ints, rows: int, columns: int) -> int:
    """Sum the products of four corners of the table, over ordered pairs of rows and of columns."""
    rectangles = 0
    is_wide = rows <= columns  # pairs are taken along the shorter side
    for line in range(min(rows, columns)):
        for other_line in range(line):
            products = 0
            squares = 0
            for place in range(max(rows, columns)):
                if is_wide:
                    product = table[line, place] * table[other_line, place]
                else:
                    product = table[place, line] * table[place, other_line]
                products += product
                squares += product * product
            rectangles += 2 * (products * products - squares)
    return rectangles
