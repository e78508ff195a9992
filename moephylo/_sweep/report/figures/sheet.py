"""Panels under a title and a legend, placed in inches: a layout engine would double the time."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from moephylo._report.figures.axes import ROUND_STEPS, TICK_FONT
from moephylo._report.figures.canvas import SMALL_FONT, TITLE_FONT
from moephylo._report.figures.names import short_names
from moephylo._report.figures.rendering import text_width
from moephylo._report.symbols import GREY

Style = dict[str, Any]  # a Line2D's properties

# Lengths, in inches.
LINE_HEIGHT = 0.15  # of small text
_SIDE_MARGIN = 0.3
_TITLE_DROP = 0.15
_TITLE_LINE_HEIGHT = 0.2
_TITLE_PADDING = 0.2  # above and below it, together
_LEGEND_KEY_WIDTH = 0.65
_LEGEND_ROW_GAP = 0.05
_LEGEND_PADDING = 0.1
_HEADING_PADDING = 0.1
_PADDING_WITHOUT_HEADING = 0.05
_FOOT_HEIGHT = 0.55  # under a panel, for its tick labels and its axis's title
_LEAST_TEXT_WIDTH = 0.01  # so that an empty text does not divide by zero

_WIDEST_TEXT_EMS = 120  # before it is wrapped: contenders are named by all their settings
_WRAP_SHARE = 0.95  # of the letters of average width that a line would hold
_LEAST_LETTERS_IN_LINE = 8
_X_INTERVALS_PER_INCH = 1.5  # between ticks, at most
_Y_INTERVALS = 4  # and one more for each whole inch
_PLAIN_POWERS = (-4, 8)  # of ten, between which ticks are not in scientific notation


class Grid(NamedTuple):
    """How the panels are arranged. Lengths are in inches."""

    columns: int
    panel_width: float
    panel_height: float
    left_margin: float = 1.0
    column_gap: float = 1.0


class _Legend(NamedTuple):
    labels: list[str]  # wrapped
    columns: int
    rows_height: float


def wrapped(texts: Sequence[str], inches: float, size: float = SMALL_FONT) -> list[str]:
    """Wrap each text to a width. Only very long ones are shortened, and they stay distinct."""
    shown = short_names(texts, _WIDEST_TEXT_EMS)
    return [_filled(shown[text], inches, size) for text in texts]


def _filled(text: str, inches: float, size: float) -> str:
    letters_that_fit = len(text) * inches / max(text_width(text, size), _LEAST_TEXT_WIDTH)
    if letters_that_fit < len(text):
        line_length = max(_LEAST_LETTERS_IN_LINE, int(letters_that_fit * _WRAP_SHARE))
    else:
        line_length = len(text) + 1
    return textwrap.fill(text, line_length)


def line_count(text: str) -> int:
    return text.count("\n") + 1


def thin_ticks(axes: Axes) -> None:
    """Drop every other tick along the foot if long labels, such as a likelihood's, would touch."""
    low, high = axes.get_xlim()
    ticks = [tick for tick in axes.get_xticks().tolist() if low <= tick <= high]
    if len(ticks) < 2:
        return
    labels = axes.xaxis.get_major_formatter().format_ticks(ticks)
    panel_inches = axes.bbox.width / axes.figure.dpi
    inches_between_ticks = panel_inches * (ticks[1] - ticks[0]) / (high - low)
    if max(text_width(label, SMALL_FONT) for label in labels) > inches_between_ticks:
        axes.set_xticks(ticks[::2])


def sheet(
    title: str, legend: Mapping[str, Style], headings: list[str], grid: Grid
) -> tuple[Figure, list[Axes]]:
    """Make a figure with an empty panel for each heading. A heading may itself be empty."""
    column_width = grid.panel_width + grid.column_gap
    width = grid.left_margin + grid.columns * column_width - grid.column_gap + _SIDE_MARGIN
    text_room = width - 2 * _SIDE_MARGIN
    (title,) = wrapped([title], text_room, TITLE_FONT)
    fitted_legend = _fitted_legend(list(legend), text_room)
    headings = wrapped(headings, grid.panel_width + grid.column_gap / 3)

    title_height = _TITLE_PADDING + _TITLE_LINE_HEIGHT * line_count(title)
    header_height = title_height + _LEGEND_PADDING + fitted_legend.rows_height
    row_height = _headings_height(headings) + grid.panel_height + _FOOT_HEIGHT
    height = header_height + math.ceil(len(headings) / grid.columns) * row_height

    # Matplotlib takes every place as shares of the figure's width and height.
    figure = Figure(figsize=(width, height))
    figure.text(_SIDE_MARGIN / width, 1 - _TITLE_DROP / height, title, size=TITLE_FONT, va="top")
    if legend:
        figure.legend(
            [Line2D([], [], **style) for style in legend.values()],
            fitted_legend.labels,
            loc="upper left",
            bbox_to_anchor=(_SIDE_MARGIN / width, 1 - title_height / height),
            ncols=fitted_legend.columns,
            fontsize=SMALL_FONT,
            frameon=False,
            borderaxespad=0,
        )
    panels = []
    for index, heading in enumerate(headings):
        row, column = divmod(index, grid.columns)
        left = grid.left_margin + column * column_width
        bottom = height - header_height - (row + 1) * row_height + _FOOT_HEIGHT
        axes = figure.add_axes(
            (left / width, bottom / height, grid.panel_width / width, grid.panel_height / height)
        )
        _style_panel(axes, heading, grid)
        panels.append(axes)
    return figure, panels


def _fitted_legend(labels: list[str], room: float) -> _Legend:
    """Wrap the labels, and arrange them in as many columns as fit in the room."""
    labels = wrapped(labels, room - _LEGEND_KEY_WIDTH)
    widest = max((text_width(label, SMALL_FONT) for label in labels), default=0)
    columns = max(1, min(len(labels), int(room / (widest + _LEGEND_KEY_WIDTH))))
    rows = math.ceil(len(labels) / columns)
    row_height = _LEGEND_ROW_GAP + LINE_HEIGHT * max(map(line_count, labels), default=0)
    return _Legend(labels, columns, rows * row_height)


def _headings_height(headings: list[str]) -> float:
    if not any(headings):
        return _PADDING_WITHOUT_HEADING
    return _HEADING_PADDING + LINE_HEIGHT * max(map(line_count, headings))


def _style_panel(axes: Axes, heading: str, grid: Grid) -> None:
    axes.set_title(heading, size=SMALL_FONT, y=1, pad=5)
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=TICK_FONT, color=GREY)
    axes.ticklabel_format(useOffset=False, scilimits=_PLAIN_POWERS)
    x_intervals = round(_X_INTERVALS_PER_INCH * grid.panel_width)
    y_intervals = _Y_INTERVALS + int(grid.panel_height)
    axes.xaxis.set_major_locator(MaxNLocator(x_intervals, steps=ROUND_STEPS))
    axes.yaxis.set_major_locator(MaxNLocator(y_intervals, steps=ROUND_STEPS))
