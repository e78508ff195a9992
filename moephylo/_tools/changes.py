"""The tables of `moephylo changes`."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from moephylo._analysis.analysis import Analysis
from moephylo._data.containers import Alignment
from moephylo._errors import errors_about
from moephylo._summary.changes import History, reconstruct
from moephylo._summary.findings import rooted_as_asked
from moephylo._trees.tree import Tree, quoted

Rows = Iterator[list[object]]


class _Site(NamedTuple):
    number: int  # in the file, from 1
    pattern: int
    symbols: str  # of its states


class _Table(NamedTuple):
    header: list[str]
    rows_of_tree: Callable[[Alignment, Tree, History], Rows]


def change_table(analysis: Analysis, trees: Sequence[Tree], kind: str) -> dict[str, list[Any]]:
    """Trace the characters on each tree, and return the columns of one of the `TABLES`."""
    table = TABLES[kind]
    settings = analysis.settings
    rows: list[list[object]] = []
    with errors_about(settings.data):
        alignment = analysis.dataset.alignment_for("tracing changes")
        for number, tree in enumerate(trees, 1):
            rooted = rooted_as_asked(tree, settings.outgroup, settings.midpoint)
            history = reconstruct(alignment, rooted)
            rows += ([number, *row] for row in table.rows_of_tree(alignment, rooted, history))
    header = ["tree", *table.header]
    return {name: [row[column] for row in rows] for column, name in enumerate(header)}


def _changes(alignment: Alignment, tree: Tree, history: History) -> Rows:
    """Yield a row for each change. It is certain if every most parsimonious history has it."""
    sites = _sites(alignment)
    for node, parent in enumerate(tree.parent[:-1].tolist()):
        clade = _clade_names(tree, node)
        old = history.states[parent]
        new = history.states[node]
        is_certain = (history.possible[parent] == 1 << old) & (history.possible[node] == 1 << new)
        changed_patterns = set(np.flatnonzero(old != new).tolist())
        for number, pattern, symbols in sites:
            if pattern in changed_patterns:
                old_symbol = symbols[old[pattern]]
                new_symbol = symbols[new[pattern]]
                yield [clade, number, old_symbol, new_symbol, int(is_certain[pattern])]


def _states(alignment: Alignment, tree: Tree, history: History) -> Rows:
    """Yield a row for each ancestor, with the states that it may have at each site."""
    sites = _sites(alignment)
    for node in range(len(tree.names), len(tree.parent)):
        possible = history.possible[node].tolist()
        cells = (_symbols_of(possible[site.pattern], site.symbols) for site in sites)
        # Spaced, or a spreadsheet would read a row of digits as one number.
        yield [_clade_names(tree, node), " ".join(cells)]


def _indices(alignment: Alignment, tree: Tree, history: History) -> Rows:
    yield [history.steps, history.consistency, history.retention]


TABLES = {
    "changes": _Table(["clade", "site", "from", "to", "certain"], _changes),
    "states": _Table(["clade", "states"], _states),
    "indices": _Table(["steps", "consistency_index", "retention_index"], _indices),
}


def _clade_names(tree: Tree, node: int) -> str:
    clade = tree.clades[node]
    names = sorted(tree.names)
    return ",".join(quoted(name) for taxon, name in enumerate(names) if clade >> taxon & 1)


def _symbols_of(state_set: int, symbols: str) -> str:
    return "".join(symbol for state, symbol in enumerate(symbols) if state_set >> state & 1)


def _sites(alignment: Alignment) -> list[_Site]:
    """Return the sites in the order of the file, which partitions may have changed."""
    if alignment.partitions:
        columns = [
            (column, partition.alignment.alphabet.states)
            for partition in alignment.partitions
            for column in partition.columns.tolist()
        ]
    else:
        columns = [
            (column, alignment.alphabet.states) for column in alignment.file_columns.tolist()
        ]
    in_file_order = sorted(zip(columns, alignment.site_patterns.tolist(), strict=True))
    return [_Site(column + 1, pattern, symbols) for (column, symbols), pattern in in_file_order]
