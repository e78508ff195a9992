"""The front in parallel coordinates: an axis for each objective and a line for each tree."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from moephylo._report.figures.axes import AXIS_PEN, TICK_FONT, TICK_LENGTH, TITLE_LINE_HEIGHT, Scale
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.series import (
    Series,
    axis_titles,
    front_title,
    mark_series,
    recommended_series,
    tree_series,
)
from moephylo._summary.findings import Findings

# Lengths, in inches.
_HEIGHT = 3.6
_WIDTH = 5.4
_LEAST_AXIS_GAP = 1.6
_LONE_AXIS_LINE = 0.8  # the length of a tree's line where there is one objective
_TITLE_DROP = 0.18

# The trees' lines fade with the square root of their number, within these bounds.
_MOST_ALPHA = 0.8
_LEAST_ALPHA = 0.25
_ALPHA_OF_ONE_LINE = 4
_TREE_POINTS = 0.9  # the width of a line
_RECOMMENDED_POINTS = 2.8
_LABEL_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


def parallel_figure(runs: Sequence[Findings], labels: Sequence[str]) -> Figure:
    front = runs[0].front
    trees = tree_series(runs, labels)
    marks = mark_series(runs)
    scores = np.concatenate([series.scores for series in trees + marks])
    scales = []
    for objective, column in enumerate(scores.T):
        lower_is_better = bool(front.signs[objective] > 0)
        scales.append(Scale(column, *axis_titles(front, objective), reverse=lower_is_better))
    gap = max(_LEAST_AXIS_GAP, _WIDTH / max(1, len(scales) - 1))
    alpha = min(_MOST_ALPHA, max(_LEAST_ALPHA, _ALPHA_OF_ONE_LINE / len(scores) ** 0.5))

    canvas = Canvas()
    for series in trees:
        faint = series.pen._replace(width=_TREE_POINTS, alpha=alpha)
        _draw_lines(canvas, scales, gap, series._replace(pen=faint))
    for series in marks:
        _draw_lines(canvas, scales, gap, series)
    for series in recommended_series(runs, labels):
        bold = series.pen._replace(width=_RECOMMENDED_POINTS)
        _draw_lines(canvas, scales, gap, series._replace(pen=bold))
    for objective, scale in enumerate(scales):
        is_last_of_several = len(scales) > 1 and objective == len(scales) - 1
        _draw_axis(canvas, scale, objective * gap, ticks_on_right=is_last_of_several)
    return canvas.finish(front_title(runs), "Better is up on every axis.")


def _draw_lines(canvas: Canvas, scales: Sequence[Scale], gap: float, series: Series) -> None:
    places = [scale.place(column) for scale, column in zip(scales, series.scores.T, strict=True)]
    xs = gap * np.arange(len(scales))
    if len(scales) == 1:  # a line needs two ends
        places.append(places[0])
        xs = np.array([0, _LONE_AXIS_LINE])
    paths = [np.column_stack([xs, _HEIGHT * of_tree]) for of_tree in np.transpose(places)]
    canvas.lines(paths, series.pen, series.label)


def _draw_axis(canvas: Canvas, scale: Scale, x: float, ticks_on_right: bool) -> None:
    reach = TICK_LENGTH if ticks_on_right else -TICK_LENGTH
    align = "left" if ticks_on_right else "right"
    ticks = [(_HEIGHT * place, label) for place, label in scale.ticks]
    axis = [(x, 0), (x, _HEIGHT)]
    tick_lines = [[(x, y), (x + reach, y)] for y, _ in ticks]
    canvas.lines([axis, *tick_lines], AXIS_PEN)
    for y, label in ticks:
        canvas.text(x + 2 * reach, y, label, TICK_FONT, align, bbox=_LABEL_BACKING)
    for line, title in enumerate(scale.titles):
        canvas.text(x, -_TITLE_DROP - TITLE_LINE_HEIGHT * line, title, align="center")
