"""Chosen trees of a front, in a column beside its plot, each with a line to its point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._report.figures.canvas import TEXT_FONT, Canvas
from moephylo._report.figures.names import short_names
from moephylo._report.figures.rendering import POINT
from moephylo._report.figures.tree import (
    BRANCH_PEN,
    MOST_TAXA_WHEN_SMALL,
    NAME_GAP,
    OUTLINE,
    draw_scale_bar,
    elbows,
    rooting_in_words,
    tree_title,
)
from moephylo._report.figures.tree_layout import (
    cladogram_depths,
    drawable_lengths,
    ladderised,
    node_rows,
    root_distances,
)
from moephylo._report.symbols import COLOURS, SLATE, Pen
from moephylo._summary.findings import Findings
from moephylo._trees.tree import Tree

_LEADER_PEN = Pen(SLATE, line="--", width=0.6)
_OUTLINE_PEN = Pen(width=0.4)
_DIFFERENCE_PEN = Pen(COLOURS[1], shape="o", size=3, width=1.6)  # the dot shows a length of 0
_NAME_FONT = 7  # points

# Lengths, in inches.
_TREE_WIDTH = 2.0
_ROW_HEIGHT = 1.2 * _NAME_FONT * POINT
_OUTLINE_HEIGHT = 2.0
_GAP_TO_PLOT = 0.6
_TITLE_HEIGHT = 0.2
_GAP_BETWEEN_TREES = 0.35
_SCALE_BAR_DROP = 0.25
_LEADER_GAP = 0.06


class ChosenTrees(NamedTuple):
    """The trees to draw beside a front, and how."""

    run: Findings
    rows: Sequence[int]
    style: str
    title_prefix: str  # names the run, where several are drawn

    @property
    def has_names(self) -> bool:
        return self.style != OUTLINE and len(self.run.names) <= MOST_TAXA_WHEN_SMALL


def draw_beside(canvas: Canvas, chosen: ChosenTrees, points: Sequence[tuple[float, float]]) -> str:
    """Draw the trees right of all that is drawn, in the order of their points. Return a note."""
    trees = [chosen.run.pictured(row) for row in chosen.rows]
    common_splits = frozenset.intersection(*(tree.topology for tree in trees))
    depths = [root_distances(tree, drawable_lengths(tree)) for tree in trees]
    deepest = max(depth.max() for depth in depths)
    is_to_scale = chosen.style != "cladogram" and deepest > 0
    gaps_between_tips = len(chosen.run.names) - 1
    height = _ROW_HEIGHT * gaps_between_tips if chosen.has_names else _OUTLINE_HEIGHT
    pitch = _TITLE_HEIGHT + height + _GAP_BETWEEN_TREES

    plot = canvas.bounds()
    left = plot.right + _GAP_TO_PLOT
    column_top = (plot.top + plot.bottom + pitch * len(trees) - _GAP_BETWEEN_TREES) / 2
    highest_first = sorted(range(len(trees)), key=lambda index: -points[index][1])
    for place, index in enumerate(highest_first):
        tree = trees[index]
        children = ladderised(tree)
        top = column_top - pitch * place
        relative_depths = depths[index] / deepest if is_to_scale else cladogram_depths(children)
        x = left + _TREE_WIDTH * relative_depths
        y = top - _TITLE_HEIGHT - height * node_rows(children) / gaps_between_tips
        title = chosen.title_prefix + tree_title(chosen.run, chosen.rows[index])
        canvas.text(left, top, title, TEXT_FONT)
        canvas.lines([[points[index], (left - _LEADER_GAP, top)]], _LEADER_PEN)
        _draw_tree(canvas, tree, x, y, common_splits, chosen.has_names)
    if is_to_scale:
        draw_scale_bar(canvas, left, y.min() - _SCALE_BAR_DROP, _TREE_WIDTH / deepest)

    sentences = [f"Trees are rooted {rooting_in_words(chosen.run)}."]
    if not chosen.has_names:
        sentences.append("report.html names their taxa.")
    if is_to_scale and any((tree.lengths < 0).any() for tree in trees):
        sentences.append("Negative lengths are drawn as 0.")
    return " ".join(sentences)


def _draw_tree(
    canvas: Canvas, tree: Tree, x: Floats, y: Floats, common_splits: frozenset[int], has_names: bool
) -> None:
    branches = elbows(tree, x, y)
    canvas.lines(list(branches), BRANCH_PEN if has_names else _OUTLINE_PEN)
    own_splits = tree.topology - common_splits
    differs = np.array([split in own_splits for split in tree.splits[:-1]])
    level_parts = branches[differs, 1:]
    canvas.lines(list(level_parts), _DIFFERENCE_PEN)
    middles = level_parts.mean(axis=1)
    canvas.plot(middles[:, 0], middles[:, 1], _DIFFERENCE_PEN, "branch not in every tree shown")
    if has_names:
        for taxon, name in enumerate(short_names(tree.names).values()):
            canvas.text(x[taxon] + NAME_GAP, y[taxon], name, _NAME_FONT)
