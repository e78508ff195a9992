"""The front as points: one panel for two objectives, and one for each pair of more."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import Figure

from moephylo._arrays import Floats
from moephylo._report.figures.axes import TICK_FONT, Panel, Scale, Tick
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.front_trees import ChosenTrees, draw_beside
from moephylo._report.figures.series import (
    Series,
    axis_titles,
    best_series,
    front_title,
    mark_series,
    recommended_series,
    tree_series,
)
from moephylo._report.symbols import SLATE, Pen
from moephylo._summary.findings import Findings

# Lengths, in inches.
_SINGLE_PANEL = (5.0, 3.8)  # width and height
_GRID_PANEL = (2.2, 1.9)
_COLUMN_GAP = 0.35
_ROW_GAP = _COLUMN_GAP / 2
_STRIP_WIDTH = 4.5
_STRIP_HEIGHT = 0.35
_STRIPS_PADDING = 0.4  # above and below them, together
_NUMBER_OFFSET = 0.1  # left of a chosen tree's point and below it, clear of the line to its tree
_TOUCHING = 0.16

_RING_PEN = Pen(SLATE, shape="o", size=13, width=0.8, fill="none")


def front_figure(
    runs: Sequence[Findings], labels: Sequence[str], chosen: ChosenTrees | None = None
) -> Figure:
    """Draw the runs' fronts and, beside them, any trees that are chosen from the first."""
    front = runs[0].front
    trees = tree_series(runs, labels) + mark_series(runs)
    recommended = recommended_series(runs, labels)
    scores = np.concatenate([series.scores for series in trees])
    scales = [
        Scale(column, *axis_titles(front, objective)) for objective, column in enumerate(scores.T)
    ]
    canvas = Canvas()
    if len(scales) == 1:
        strips = _draw_strips(canvas, scales[0], trees, recommended)
    else:
        panels = _draw_panels(canvas, scales, trees + best_series(runs) + recommended)
    if chosen is None:
        return canvas.finish(front_title(runs))

    chosen_scores = front.scores[list(chosen.rows)]
    if len(scales) == 1:
        points = [strips.point(score[0], -_level_of(score, trees)) for score in chosen_scores]
        _ring(canvas, points, chosen.rows)
    else:
        # The last panel is the rightmost, and the lines to the trees start from its points.
        for (x, y), panel in panels.items():
            points = [panel.point(score[x], score[y]) for score in chosen_scores]
            _ring(canvas, points, chosen.rows)
    note = draw_beside(canvas, chosen, points)
    return canvas.finish(front_title(runs), note)


def _ring(canvas: Canvas, points: Sequence[tuple[float, float]], rows: Sequence[int]) -> None:
    """Ring the chosen trees' points and number them. Points that touch share one label."""
    numbers: dict[tuple[float, float], list[str]] = {}
    for point, row in zip(points, rows, strict=True):
        canvas.plot(*point, _RING_PEN)
        touching = (other for other in numbers if math.dist(point, other) < _TOUCHING)
        numbers.setdefault(next(touching, point), []).append(str(row + 1))
    for (x, y), together in numbers.items():
        canvas.text(x - _NUMBER_OFFSET, y - _NUMBER_OFFSET, ", ".join(together), TICK_FONT, "right")


def _level_of(score: Floats, strips: Sequence[Series]) -> int:
    return next(level for level, strip in enumerate(strips) if score in strip.scores)


def _draw_panels(
    canvas: Canvas, scales: Sequence[Scale], series: Sequence[Series]
) -> dict[tuple[int, int], Panel]:
    """Draw a triangle of panels, with objective x along the foot and objective y up the side."""
    panels = {}
    width, height = _SINGLE_PANEL if len(scales) == 2 else _GRID_PANEL
    for x, y in combinations(range(len(scales)), 2):
        left = x * (width + _COLUMN_GAP)
        bottom = -y * (height + _ROW_GAP)
        panel = Panel(canvas, left, bottom, width, height, scales[x], scales[y])
        panel.draw_axes(label_x=y == len(scales) - 1, label_y=x == 0)
        for label, pen, scores in series:
            panel.plot(scores[:, x], scores[:, y], pen._replace(line=""), label)
        panels[x, y] = panel
    return panels


def _draw_strips(
    canvas: Canvas, scale: Scale, strips: Sequence[Series], recommended: Sequence[Series]
) -> Panel:
    """Draw one objective, with each series on a level of its own so that equal scores all show."""
    levels = Scale([0.5, 0.5 - len(strips)])  # the strips lie at 0, -1, -2 and so on
    levels.ticks = [
        Tick(float(levels.place(-level)), strip.label) for level, strip in enumerate(strips)
    ]
    height = _STRIPS_PADDING + _STRIP_HEIGHT * len(strips)
    panel = Panel(canvas, 0, 0, _STRIP_WIDTH, height, scale, levels)
    panel.draw_axes()
    for level, (_, pen, scores) in enumerate(strips):
        panel.plot(scores, np.full(len(scores), -level), pen._replace(line=""))
    for run, (label, pen, score) in enumerate(recommended):
        level = run if len(recommended) > 1 else _level_of(score, strips)
        panel.plot(score, -level, pen._replace(line=""), label)
    return panel
