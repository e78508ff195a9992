"""The pictures of a Bayesian sample."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from moephylo._report.figures.axes import Panel, Scale
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.fonts import warn_of_boxes
from moephylo._report.figures.names import short_names
from moephylo._report.figures.rendering import figure_settings
from moephylo._report.figures.tree import OUTLINE, draw_rooted
from moephylo._report.symbols import COLOURS, GREY, PALE, Pen
from moephylo._sampling.posterior import MOST_GAP, Posterior
from moephylo._summary.findings import MIN_SUPPORT, MOST_NAMES_DRAWN
from moephylo._trees.tree import Tree

# Lengths, in inches.
_TRACE_WIDTH = 3.6
_TRACE_HEIGHT = 1.15
_COLUMN_GAP = 1.15
_ROW_GAP = 0.2
_AGREEMENT_SIDE = 3.0

_WIDEST_TITLE_EMS = 16
_TRACE_COLUMNS = 2
_SKIPPED_SHARE = 0.05  # of the draws: the climb from the start would flatten the rest


def traces_figure(posterior: Posterior, names: Sequence[str]) -> Figure:
    """Draw a panel for each named column of the trace, with a line for each run."""
    warn_of_boxes(names, drawn="".join(names))
    with figure_settings("".join(names)):  # they may hold the names of partitions
        return _traces(posterior, names)


def _traces(posterior: Posterior, names: Sequence[str]) -> Figure:
    trace = posterior.whole_trace  # [run, draw, column]
    generations = posterior.interval * np.arange(trace.shape[1])
    first_draw = int(_SKIPPED_SHARE * len(generations))
    burn_in_end = generations[posterior.burn_in]
    x_scale = Scale(generations, "generation")

    canvas = Canvas()
    titles = short_names(names, _WIDEST_TITLE_EMS)
    for index, name in enumerate(names):
        values = trace[:, first_draw:, posterior.columns.index(name)]
        row, column = divmod(index, _TRACE_COLUMNS)
        left = column * (_TRACE_WIDTH + _COLUMN_GAP)
        bottom = -row * (_TRACE_HEIGHT + _ROW_GAP)
        y_scale = Scale(values, titles[name])
        panel = Panel(canvas, left, bottom, _TRACE_WIDTH, _TRACE_HEIGHT, x_scale, y_scale)
        is_lowest_in_column = index + _TRACE_COLUMNS >= len(names)
        panel.draw_axes(label_x=is_lowest_in_column)
        for run, run_values in enumerate(values):
            pen = Pen(COLOURS[run], line="-", width=0.4, alpha=0.65)
            canvas.add_to_legend(f"run {run + 1}", pen._replace(width=1.5, alpha=1))
            panel.plot(generations[first_draw:], run_values, pen)
        full_height = [values.min(), values.max()]
        panel.plot([burn_in_end, burn_in_end], full_height, Pen(line="--"), "end of the burn-in")
    return canvas.finish("Traces", "Runs that agree cover the same band, and do not drift.")


def agreement_figure(posterior: Posterior) -> Figure:
    """Draw each split's frequency in one run against its frequency in the other."""
    canvas = Canvas()
    x_scale = Scale([0, 0.5, 1], "frequency in run 1")  # the 0.5 allows ticks between 0 and 1
    y_scale = Scale([0, 0.5, 1], "frequency in run 2")
    panel = Panel(canvas, 0, 0, _AGREEMENT_SIDE, _AGREEMENT_SIDE, x_scale, y_scale)
    panel.draw_axes()
    panel.plot([0, 1], [0, 1], Pen(PALE, line="-"))

    lower = np.array([0, 1 - MOST_GAP])
    higher = lower + MOST_GAP
    limit_pen = Pen(GREY, line=":", width=0.8)
    panel.plot(lower, higher, limit_pen, f"{MOST_GAP} apart")
    panel.plot(higher, lower, limit_pen)

    frequencies = np.reshape([row.by_run for row in posterior.splits], (-1, 2))
    split_pen = Pen(COLOURS[0], shape="o", alpha=0.7)
    panel.plot(frequencies[:, 0], frequencies[:, 1], split_pen, "a split")
    return canvas.finish("The two runs' split frequencies")


def consensus_figure(tree: Tree, rooting: str) -> Figure:
    """Draw the majority consensus. `rooting` says in words where its root is."""
    canvas = Canvas()
    style = "phylogram" if len(tree.names) <= MOST_NAMES_DRAWN else OUTLINE
    draw_rooted(canvas, tree, style, MIN_SUPPORT)
    if style != OUTLINE:
        warn_of_boxes(tree.names, drawn="".join(tree.names))
    note = f"Numbers (%): posterior probability. Rooted {rooting}."
    return canvas.finish("Majority consensus", note)
