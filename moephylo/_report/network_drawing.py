"""A split network's strokes and words, for the figure and the page alike.

The unit of length is the height of a row. A point is a complex number, as in network_layout.py.
Where only some criteria's best trees have a split, its edges get a strand for each of them.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from moephylo._errors import counted
from moephylo._report.network_layout import Layout, laid_out
from moephylo._report.symbols import COLOURS, SLATE, LineStyle, Pen
from moephylo._summary.findings import Findings
from moephylo._summary.labels import joined, label_in_words, taxa_in_words
from moephylo._summary.network import Network, split_network
from moephylo._summary.split_table import SplitRow, smaller_side

BOX_FILL = "#ECEFF1"

# A step is the width of one split. It gives the network the wanted width, within its own bounds.
_WANTED_WIDTH = 36.0
_LONGEST_STEP = 1.8
_SHORTEST_STEP = 0.7

_STRAND_GAP = 0.1
_WIDEST_BAND = 0.32  # of one edge's strands together; more criteria get closer, thinner strands
_STRAND_POINTS = 1.4  # a strand's width at the full gap
_LINE_STYLES: tuple[LineStyle, ...] = ("-", "--", ":", "-.")  # one for each round of the colours

_AGREED = "all criteria"
_AGREED_PEN = Pen(line="-", width=0.9)
_OTHERS = "other trees of the front"
_OTHERS_PEN = Pen(SLATE, line="-", width=1.1)

Line = list[complex]


class NetworkDrawing(NamedTuple):
    names: list[str]  # by row, all at x = `width`
    width: float
    boxes: list[Line]
    strokes: dict[str, tuple[Pen, list[Line]]]  # by label in the legend; a line has two points
    left_out: list[str]  # the splits that would not fit in the plane, in words
    note: str


def network_drawing(findings: Findings) -> NetworkDrawing:
    objectives = findings.front.objectives
    names = findings.names
    network = split_network(findings)
    layout = laid_out(findings, network)
    step = min(_LONGEST_STEP, max(_SHORTEST_STEP, _WANTED_WIDTH / layout.width))
    width = step * layout.width
    gap = min(_STRAND_GAP, _WIDEST_BAND / max(1, len(objectives) - 1))

    lines = _strands(layout, network, objectives, step, gap)
    for row, tip in layout.tips.items():
        lines[_AGREED].append([complex(step * tip, row), complex(width, row)])
    pens = _pens(objectives, gap)
    return NetworkDrawing(
        names=[names[taxon] for taxon in layout.taxa],
        width=width,
        boxes=[_stretched(box, step) for box in layout.boxes],
        strokes={label: (pen, lines[label]) for label, pen in pens.items() if lines[label]},
        left_out=[_split_in_words(row, names) for row in network.left_out],
        note=_note(layout, network),
    )


def _pens(objectives: tuple[str, ...], gap: float) -> dict[str, Pen]:
    """Return the pen for each label, in the order of the legend."""
    pens = {_AGREED: _AGREED_PEN}
    width = _STRAND_POINTS * gap / _STRAND_GAP
    for index, objective in enumerate(objectives):
        rounds, colour = divmod(1 + index, len(COLOURS))  # as in the figures of the front
        style = _LINE_STYLES[rounds % len(_LINE_STYLES)]
        pens[label_in_words(objective)] = Pen(COLOURS[colour], line=style, width=width)
    pens[_OTHERS] = _OTHERS_PEN
    return pens


def _strands(
    layout: Layout, network: Network, objectives: tuple[str, ...], step: float, gap: float
) -> defaultdict[str, list[Line]]:
    """Return the straight pieces of all edges, by label. An edge's strands lie side by side."""
    best_under = {row.split: row.best_under for row in network.drawn}
    strands: defaultdict[str, list[Line]] = defaultdict(list)
    for split, points in layout.edges:
        holders = best_under[split] if split else objectives  # every tree has a taxon's own branch
        labels = _strand_labels(holders, objectives)
        for start, end in pairwise(_stretched(points, step)):
            if start == end:
                continue
            for index, label in enumerate(labels):
                sideways = (index - (len(labels) - 1) / 2) * gap
                # Multiplying by 1j turns the edge's direction through a right angle.
                shift = sideways * 1j * (end - start) / abs(end - start)
                strands[label].append([start + shift, end + shift])
    return strands


def _strand_labels(holders: tuple[str, ...], objectives: tuple[str, ...]) -> list[str]:
    """Label the strands of a split, given the objectives whose best trees hold it."""
    if holders == objectives:
        return [_AGREED]
    if not holders:
        return [_OTHERS]
    return [label_in_words(objective) for objective in holders]


def _stretched(line: Line, step: float) -> Line:
    return [complex(step * point.real, point.imag) for point in line]


def _note(layout: Layout, network: Network) -> str:
    if layout.boxes:
        note = "A box is two splits in conflict. Lengths mean nothing."
    else:
        note = "No splits conflict, so this is a tree. Lengths mean nothing."
    if network.rare:
        note += f" Not shown: {counted(network.rare, 'split')} that few trees have."
    return note


def _split_in_words(row: SplitRow, names: list[str]) -> str:
    taxa = taxa_in_words(smaller_side(row.split, names))
    details = f"{row.share:.0%} of the front"
    if row.best_under:
        criteria = joined([label_in_words(objective) for objective in row.best_under])
        details = f"best under {criteria}; {details}"
    return f"{taxa} ({details})"
