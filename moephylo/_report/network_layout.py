"""Where the lines of a split network go: from a root on the left to a row for each taxon.

Each split is a span of rows. Splits that cross form a knot, drawn as boxes whose opposite sides
are one split. Between knots the network is a tree, whose branches are called bridges here.

A point is a complex number. Its real part counts splits from the root, and its imaginary part
counts rows downward.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from moephylo._report.network_spans import Span, crossing_spans, rooted_spans
from moephylo._summary.findings import Findings
from moephylo._summary.network import Network

_TIED_CORNERS_HEIGHT = 0.42  # rows: under the half by which other corners are apart
_STEPS_PAST_A_KNOT = 1.4  # from a knot to a subtree; the first step is slanted

Corner = frozenset[Span]  # a node of a knot, known by the splits crossed on the way to it


class Edge(NamedTuple):
    split: int
    points: list[complex]


@dataclass
class Layout:
    taxa: list[int]  # by row, as places among the sorted names
    edges: list[Edge] = field(default_factory=list)
    boxes: list[list[complex]] = field(default_factory=list)
    tips: dict[int, float] = field(default_factory=dict)  # by row: where its branch ends

    @property
    def width(self) -> float:
        return max(self.tips.values())


@dataclass
class _Fork:
    """What lies at the far end of a bridge."""

    bridges: list[Span] = field(default_factory=list)  # those that lead on, from the top down
    knot: list[Span] = field(default_factory=list)  # the crossing splits on the way to them


class _Knot(NamedTuple):
    edges: list[tuple[Span, Corner, Corner]]  # a split, and the two ends of one of its edges
    boxes: list[list[Corner]]
    exits: list[Corner]  # for each bridge that leads on, where it leaves the knot


def laid_out(findings: Findings, network: Network) -> Layout:
    taxa, spans = rooted_spans(findings, network)
    root = Span(0, len(taxa) - 1)
    forks = _forks(root, spans)
    rows = _bridge_rows(forks)

    layout = Layout(taxa)
    ends = {root: complex(0, rows[root])}  # of each bridge
    for parent, fork in forks.items():
        exits = _draw_knot(layout, parent, fork, ends[parent])
        for bridge, start in zip(fork.bridges, exits, strict=True):
            if fork.knot:
                bend = complex(start.real + 1, rows[bridge])
                ends[bridge] = complex(start.real + _STEPS_PAST_A_KNOT, rows[bridge])
            else:
                bend = complex(start.real, rows[bridge])
                ends[bridge] = complex(start.real + 1, rows[bridge])
            layout.edges.append(Edge(bridge.split, [start, bend, ends[bridge]]))
        if not fork.bridges:
            layout.tips[parent.first] = ends[parent].real
    return layout


def _forks(root: Span, spans: list[Span]) -> dict[Span, _Fork]:
    """Nest the spans into a tree. Return the fork after each bridge, parents before children."""
    crossing = crossing_spans(spans)
    forks = {span: _Fork() for span in [root, *spans] if span not in crossing}
    ancestors = [root]
    for span in spans:
        while ancestors[-1].last < span.last:
            ancestors.pop()
        fork = forks[ancestors[-1]]
        if span in crossing:
            fork.knot.append(span)
        else:
            fork.bridges.append(span)
            ancestors.append(span)
    return forks


def _bridge_rows(forks: dict[Span, _Fork]) -> dict[Span, float]:
    """Put a bridge to a plain fork between its children, and any other amid its own taxa."""
    rows: dict[Span, float] = {}
    for bridge, fork in reversed(forks.items()):
        if fork.bridges and not fork.knot:
            rows[bridge] = (rows[fork.bridges[0]] + rows[fork.bridges[-1]]) / 2
        else:
            rows[bridge] = bridge.middle
    return rows


def _draw_knot(layout: Layout, parent: Span, fork: _Fork, start: complex) -> list[complex]:
    """Add a fork's knot, if any, to the layout. Return the point where each bridge leaves it."""
    knot = _knot(parent, fork)
    corners = [frozenset([parent]), *(far for _, _, far in knot.edges)]
    points = _corner_points(corners, start - 1j * parent.middle)
    for span, near, far in knot.edges:
        layout.edges.append(Edge(span.split, [points[near], points[far]]))
    for box in knot.boxes:
        layout.boxes.append([points[corner] for corner in box])
    return [points[corner] for corner in knot.exits]


def _knot(parent: Span, fork: _Fork) -> _Knot:
    """Build a knot's edges and boxes by going down its rows.

    At each row a path leads from the parent across the splits that hold the row. A split that ends
    must first be moved to the path's tip, and makes a box with each split that it passes.
    """
    knot = _Knot(edges=[], boxes=[], exits=[])
    path = [parent]
    for bridge in fork.bridges:
        starting = [span for span in fork.knot if span.first == bridge.first]
        for span in starting:
            knot.edges.append((span, frozenset(path), frozenset([*path, span])))
            path.append(span)
        knot.exits.append(frozenset(path))

        ending = [span for span in reversed(path[1:]) if span.last == bridge.last]
        for span in ending:
            old_place = path.index(span)
            path.remove(span)
            for place in range(old_place, len(path)):
                near = frozenset(path[:place])
                far = frozenset(path[: place + 1])
                knot.edges.append((path[place], near, far))
                knot.edges.append((span, far, far | {span}))
                knot.boxes.append([near, far, far | {span}, near | {span}])
    return knot


def _corner_points(corners: list[Corner], shift: complex) -> dict[Corner, complex]:
    """Put each corner amid the rows that it leads to, and spread out any that would coincide."""
    corners_at: dict[complex, list[Corner]] = {}
    for corner in dict.fromkeys(corners):
        first_row = max(span.first for span in corner)
        last_row = min(span.last for span in corner)
        point = complex(len(corner) - 1, (first_row + last_row) / 2)
        corners_at.setdefault(point, []).append(corner)

    points = {}
    for point, tied in corners_at.items():
        gaps = len(tied) - 1
        for index, corner in enumerate(tied):
            nudge = 1j * _TIED_CORNERS_HEIGHT * (index - gaps / 2) / max(1, gaps)
            points[corner] = shift + point + nudge
    return points
