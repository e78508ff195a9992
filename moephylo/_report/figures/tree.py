"""One tree: as a phylogram, a cladogram, an outline or unrooted."""

import math

import numpy as np
from matplotlib.figure import Figure

from moephylo._arrays import Floats
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.names import short_names, short_objectives
from moephylo._report.figures.rendering import POINT
from moephylo._report.figures.tree_layout import (
    cladogram_depths,
    drawable_lengths,
    equal_angles,
    ladderised,
    node_rows,
    root_distances,
)
from moephylo._report.symbols import COLOURS, GREY, PALE, SLATE, Pen
from moephylo._summary.findings import Findings
from moephylo._trees.tree import Tree

OUTLINE = "outline"  # the style of a phylogram on one page, without names
MOST_TAXA_WHEN_SMALL = 50  # a larger tree gets smaller names

BRANCH_PEN = Pen(width=0.9)
_WEAK_PEN = Pen(SLATE, line=":", width=1.1)
_OUTLINE_PEN = Pen(width=0.4 * BRANCH_PEN.width)
_WEAK_OUTLINE_PEN = Pen(COLOURS[1], width=1.1)  # dots would not show
_LEADER_PEN = Pen(PALE, line=":", width=0.7)  # from a tip to its name
_SCALE_BAR_PEN = Pen(shape="|", size=5, line="-", width=0.9, fill="none")
_SUPPORT_DOTS = (  # the least percentage, its label and the dot's fill
    (95, "95% or more", "black"),
    (70, "70 to 94%", COLOURS[5]),
    (0, "under 70%", "white"),
)

# Font sizes, in points.
_LARGE_NAME_FONT = 9
_SMALL_NAME_FONT = 7
_SCALE_BAR_FONT = 8
_SUPPORT_FONT_SHARE = 0.75  # of the names' size

# Lengths, in inches.
NAME_GAP = 0.05
_SUPPORT_GAP = 0.03
_WIDTH = 4.8
_OUTLINE_HEIGHT = 8
_LEAST_RADIUS = 1.9
_SCALE_BAR_BELOW_ROOTED = 0.35
_SCALE_BAR_BELOW_UNROOTED = 0.2
_SCALE_BAR_LABEL_GAP = 0.08

_ARC_EMS_PER_NAME = 1.3  # on the circle round an unrooted tree
_FARTHEST_TIP = 0.95  # as a share of that circle's radius


def tree_figure(findings: Findings, row: int, style: str) -> Figure:
    tree = findings.pictured(row)
    canvas = Canvas()
    if style == "unrooted":
        _draw_unrooted(canvas, tree)
    else:
        draw_rooted(canvas, tree, style, findings.weak_below)
    return canvas.finish(tree_title(findings, row), _note(findings, row, style))


def tree_title(findings: Findings, row: int) -> str:
    """Return a title such as "Tree 2 of 5 (best parsimony)"."""
    front = findings.front
    title = f"Tree {row + 1} of {len(front.trees)}"
    if row == findings.recommendation.row:
        return f"{title} (recommended)"
    roles = [
        f"best {objective}"
        for objective, best_row in zip(
            short_objectives(front.objectives), front.best_rows, strict=True
        )
        if best_row == row
    ]
    return f"{title} ({', '.join(roles)})" if roles else title


def rooting_in_words(findings: Findings) -> str:
    return "on the outgroup" if findings.config.get("outgroup") else "at the midpoint"


def _note(findings: Findings, row: int, style: str) -> str:
    """Say what the figure's numbers or dots mean, and where its root is."""
    tree = findings.front.trees[row]
    meaning = findings.label_meaning
    rooting = rooting_in_words(findings)
    sentences = []
    if style == OUTLINE:
        sentences.append(f"{len(tree.names):,} taxa, rooted {rooting}. report.html names them.")
    elif style == "unrooted":
        if meaning:
            sentences.append(f"Dots: {meaning}.")
    else:
        if meaning:
            sentences.append(f"Numbers (%): {meaning}.")
        sentences.append(f"Rooted {rooting}.")
    if style != "cladogram" and (tree.lengths < 0).any():
        sentences.append("Negative lengths are drawn as 0.")
    return " ".join(sentences)


def name_size(tree: Tree) -> float:
    """Return the font size of the taxa's names, in points."""
    return _LARGE_NAME_FONT if len(tree.names) <= MOST_TAXA_WHEN_SMALL else _SMALL_NAME_FONT


def row_height(tree: Tree) -> float:
    """Return the inches that a name needs, with a support value below it."""
    return 2 * name_size(tree) * POINT


def elbows(tree: Tree, x: Floats, y: Floats) -> Floats:
    """Return the branch above each node but the root, as [node, point, x or y].

    Its three points are the parent, the corner and the node, so the last two are its level part.
    """
    parent = tree.parent[:-1]
    points = [(x[parent], y[parent]), (x[parent], y[:-1]), (x[:-1], y[:-1])]
    return np.array(points).transpose(2, 0, 1)


def write_support(canvas: Canvas, tree: Tree, x: Floats, y: Floats, on_right: bool = True) -> None:
    """Write each branch's support, as a percentage, beside the node below it."""
    size = _SUPPORT_FONT_SHARE * name_size(tree)
    offset = _SUPPORT_GAP if on_right else -_SUPPORT_GAP
    align = "left" if on_right else "right"
    for node, percent in _percentages(tree).items():
        canvas.text(x[node] + offset, y[node], str(percent), size, align, color=GREY)


def _percentages(tree: Tree) -> dict[int, int]:
    """Return support by node. The two branches at a root are one split, which is shown once."""
    if tree.support is None:
        return {}
    node_of = {split: node for node, split in enumerate(tree.splits) if split in tree.topology}
    return {
        node: round(100 * tree.support[node])
        for node in node_of.values()
        if not math.isnan(tree.support[node])
    }


def draw_rooted(canvas: Canvas, tree: Tree, style: str, weak_below: float) -> None:
    """Draw a phylogram, cladogram or outline, and mark branches with support under `weak_below`."""
    children = ladderised(tree)
    depths = root_distances(tree, drawable_lengths(tree))
    is_to_scale = style != "cladogram" and depths.max() > 0
    relative_depths = depths / depths.max() if is_to_scale else cladogram_depths(children)
    row_inches = _OUTLINE_HEIGHT / len(tree.names) if style == OUTLINE else row_height(tree)
    x = _WIDTH * relative_depths
    y = -row_inches * node_rows(children)

    _draw_elbows(canvas, tree, elbows(tree, x, y), style, weak_below)
    if style != OUTLINE:
        for taxon, name in enumerate(short_names(tree.names).values()):
            canvas.text(x[taxon] + NAME_GAP, y[taxon], name, name_size(tree))
        write_support(canvas, tree, x, y)
    if is_to_scale:
        draw_scale_bar(canvas, 0, y.min() - _SCALE_BAR_BELOW_ROOTED, _WIDTH / depths.max())


def _draw_elbows(
    canvas: Canvas, tree: Tree, branches: Floats, style: str, weak_below: float
) -> None:
    pen = _OUTLINE_PEN if style == OUTLINE else BRANCH_PEN
    weak_pen = _WEAK_OUTLINE_PEN if style == OUTLINE else _WEAK_PEN
    assert tree.support is not None
    is_weak = tree.support[:-1] < weak_below
    upright_parts = branches[:, :2]
    level_parts = branches[:, 1:]
    canvas.lines([*upright_parts, *level_parts[~is_weak]], pen)
    canvas.lines(list(level_parts[is_weak]), weak_pen, f"under {100 * weak_below:g}%")


def _draw_unrooted(canvas: Canvas, tree: Tree) -> None:
    """Draw the tree inside a circle of names. Beside the tips, close relatives' would collide."""
    taxa = len(tree.names)
    circumference = taxa * _ARC_EMS_PER_NAME * name_size(tree) * POINT
    radius = max(_LEAST_RADIUS, circumference / math.tau)

    lengths = drawable_lengths(tree)
    directions = equal_angles(ladderised(tree))
    is_to_scale = bool(lengths[:-1].any())
    steps = directions * lengths[:, None] if is_to_scale else directions
    unscaled_points = root_distances(tree, steps)
    inches_per_unit = _FARTHEST_TIP * radius / np.linalg.norm(unscaled_points, axis=1).max()
    points = unscaled_points * inches_per_unit
    on_circle = radius * directions[:taxa]

    leaders = np.stack([points[:taxa], on_circle], axis=1)
    branches = np.stack([points[tree.parent[:-1]], points[:-1]], axis=1)
    canvas.lines(list(leaders), _LEADER_PEN)
    canvas.lines(list(branches), BRANCH_PEN)
    _write_names_outward(canvas, tree, on_circle * (1 + NAME_GAP / radius))
    _draw_support_dots(canvas, tree, branches)
    if is_to_scale:
        y = canvas.bounds().bottom - _SCALE_BAR_BELOW_UNROOTED
        draw_scale_bar(canvas, -radius, y, inches_per_unit)


def _write_names_outward(canvas: Canvas, tree: Tree, points: Floats) -> None:
    size = name_size(tree)
    for name, (x, y) in zip(short_names(tree.names).values(), points, strict=True):
        angle = math.degrees(math.atan2(y, x))
        if x >= 0:
            canvas.text(x, y, name, size, "left", angle)
        else:  # turned over, or it would be upside down
            canvas.text(x, y, name, size, "right", angle + 180)


def _draw_support_dots(canvas: Canvas, tree: Tree, branches: Floats) -> None:
    undrawn = _percentages(tree)
    for least, label, fill in _SUPPORT_DOTS:
        nodes = [node for node, percent in undrawn.items() if percent >= least]
        undrawn = {node: percent for node, percent in undrawn.items() if percent < least}
        middles = branches[nodes].mean(axis=1)
        pen = Pen(shape="o", size=5, width=0.6, fill=fill)
        canvas.plot(middles[:, 0], middles[:, 1], pen, label)


def draw_scale_bar(canvas: Canvas, x: float, y: float, inches_per_unit: float) -> None:
    length = _round_length(inches_per_unit)
    end = x + length * inches_per_unit
    canvas.plot([x, end], [y, y], _SCALE_BAR_PEN)
    canvas.text(end + _SCALE_BAR_LABEL_GAP, y, f"{length:g} (branch length)", _SCALE_BAR_FONT)


def _round_length(inches_per_unit: float) -> float:
    """Return the longest branch length of 1, 2 or 5 times a power of ten that fits in an inch."""
    power = 10.0 ** math.floor(-math.log10(inches_per_unit))
    for length in (5 * power, 2 * power):
        if length * inches_per_unit <= 1:
            return length
    return power
