"""Box plots of the final fronts' indicators, with a row for each contender."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moephylo._arrays import Floats
from moephylo._report.figures.canvas import SMALL_FONT
from moephylo._report.figures.rendering import text_width
from moephylo._report.symbols import COLOURS, GREY, PALE
from moephylo._sweep.comparison.blocks import Block
from moephylo._sweep.comparison.measures import INDICATORS
from moephylo._sweep.report.figures.panels import is_crowded, leaders_colours
from moephylo._sweep.report.figures.sheet import (
    LINE_HEIGHT,
    Grid,
    Style,
    line_count,
    sheet,
    wrapped,
)

_ALWAYS_SHOWN = ("hypervolume", "igd_plus", "epsilon")

# Lengths, in inches.
_WIDEST_NAME = 3.2
_NAME_PADDING = 0.35
_LEAST_ROW_HEIGHT = 0.28
_ROW_PADDING = 0.06
_PANEL_WIDTH = 2.4
_LEAST_PANEL_HEIGHT = 1.2
_COLUMN_GAP = 0.35

# Heights, in rows.
_BOX_HEIGHT = 0.62
_POINT_SPREAD = 0.25  # each way from a row's middle
_PAST_OUTER_ROWS = 0.6  # from their middles to the panel's edges

_POINT: Style = {"markersize": 3.5, "markeredgewidth": 0, "alpha": 0.75, "zorder": 3}
_STRIPE: Style = {"color": "#F4F4F4", "linewidth": 0, "zorder": 0}


def boxed_indicators(block: Block) -> list[str]:
    return list(dict.fromkeys([*_ALWAYS_SHOWN, *block.indicators]))


def boxes_figure(block: Block) -> Figure:
    indicators = boxed_indicators(block)
    names = wrapped([contender.name for contender in block.contenders], _WIDEST_NAME)
    rows = len(names)
    headings = [""] * len(indicators)
    figure, all_axes = sheet(
        f"{block.title}: final fronts", {}, headings, _grid(names, len(indicators))
    )
    colour_of = {} if is_crowded(block) else leaders_colours(block)
    colours = [COLOURS[colour_of.get(contender.name, 0)] for contender in block.contenders]
    for axes, indicator in zip(all_axes, indicators, strict=True):
        samples = [contender.values(indicator) for contender in block.contenders]
        _draw_boxes(axes, samples, colours)
        axes.set_ylim(rows - 1 + _PAST_OUTER_ROWS, -_PAST_OUTER_ROWS)  # the first row is on top
        axes.set_yticks([])
        entry = INDICATORS[indicator]
        axes.set_xlabel(f"{entry.title} ({entry.better} is better)", size=SMALL_FONT)
        for row in range(1, rows, 2):
            axes.axhspan(row - 0.5, row + 0.5, **_STRIPE)
    all_axes[0].set_yticks(range(rows), names, size=SMALL_FONT)
    return figure


def _grid(names: list[str], columns: int) -> Grid:
    """Size the panels and the margin to fit the contenders' wrapped names."""
    lines = [line for name in names for line in name.split("\n")]
    widest_line = max(text_width(line, SMALL_FONT) for line in lines)
    tallest_name = LINE_HEIGHT * max(map(line_count, names))
    row_height = max(_LEAST_ROW_HEIGHT, tallest_name + _ROW_PADDING)
    return Grid(
        columns=columns,
        panel_width=_PANEL_WIDTH,
        panel_height=max(_LEAST_PANEL_HEIGHT, row_height * len(names)),
        left_margin=_NAME_PADDING + widest_line,
        column_gap=_COLUMN_GAP,
    )


def _draw_boxes(axes: Axes, samples: list[Floats], colours: list[str]) -> None:
    """Draw a box for each sample, with whiskers to its extremes and a point for each run."""
    axes.boxplot(
        samples,
        positions=range(len(samples)),
        orientation="horizontal",
        widths=_BOX_HEIGHT,
        whis=(0, 100),
        showcaps=False,
        showfliers=False,
        manage_ticks=False,
        boxprops={"color": GREY},
        whiskerprops={"color": PALE},
        medianprops={"color": "black", "linewidth": 1.6},
    )
    for row, (values, colour) in enumerate(zip(samples, colours, strict=True)):
        offsets = np.linspace(-_POINT_SPREAD, _POINT_SPREAD, len(values) + 2)[1:-1]
        axes.plot(values, row + offsets, "o", color=colour, **_POINT)
