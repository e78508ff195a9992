"""The final fronts in pairs of objectives: attainment surfaces, and the median runs' points."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moephylo._arrays import Floats
from moephylo._report.figures.canvas import SMALL_FONT
from moephylo._report.figures.names import short_objectives
from moephylo._report.symbols import COLOURS, series_pen
from moephylo._sweep.comparison.blocks import Block
from moephylo._sweep.comparison.curves import Attainment, attainment
from moephylo._sweep.comparison.indicators import ReferenceFront
from moephylo._sweep.report.figures.panels import (
    BACKDROP,
    Panel,
    is_crowded,
    line_legend,
    line_style,
    objective_pairs,
    panel_sheet,
    panels_for,
)
from moephylo._sweep.report.figures.sheet import Style, thin_ticks

_MOST_WITH_BANDS = 3  # contenders in a panel, past which best and worst surfaces are clutter
_BAND_ALPHA = 0.18
_BAND: Style = {"alpha": _BAND_ALPHA, "linewidth": 0, "zorder": 1.5}
_BAND_IN_LEGEND: Style = {
    "color": COLOURS[0],
    "alpha": _BAND_ALPHA,
    "linewidth": 7,
    "solid_capstyle": "butt",
}
_REFERENCE: Style = {"color": "#C4C4C4", "marker": ".", "markersize": 4, "linestyle": ""}
_LARGE_MARKER = 5.5  # points
_SMALL_MARKER = 3.2  # where there are several panels

_MARGIN_SHARE = 0.06  # of an objective's range, at each end of its axis
_CONSTANT_MARGIN_SHARE = 0.01  # of its value, where it has no range


def attainment_figure(block: Block, reference: ReferenceFront) -> Figure:
    """Draw each contender's median attainment surface, in a band from its best to its worst."""
    pairs = objective_pairs(len(reference.objectives))
    panels = panels_for(block, pairs)
    has_bands = len(panels[0].colours) <= _MOST_WITH_BANDS
    legend = line_legend(block, panels)
    if has_bands:
        legend["from best to worst surface"] = _BAND_IN_LEGEND
    figure, all_axes = panel_sheet(f"{block.title}: median attainment surfaces", legend, panels)
    surfaces = {pair: _surfaces(block, pair) for pair in pairs}
    for axes, panel in zip(all_axes, panels, strict=True):
        _draw_surfaces(axes, panel, reference, surfaces[panel.pair], has_bands)
    return figure


def _surfaces(block: Block, pair: tuple[int, int]) -> dict[str, Attainment]:
    return {contender.name: attainment(contender.runs, pair) for contender in block.contenders}


def _draw_surfaces(
    axes: Axes,
    panel: Panel,
    reference: ReferenceFront,
    surfaces: dict[str, Attainment],
    has_bands: bool,
) -> None:
    if has_bands:
        in_view = [corners for levels in surfaces.values() for corners in levels]
    else:
        in_view = [levels.median for levels in surfaces.values()]
    worst_in_view = frame(axes, reference, panel.pair, np.concatenate(in_view))
    signs = reference.signs[list(panel.pair)]
    for name, levels in reversed(surfaces.items()):  # the best contender lies on top
        best, median, worst = (staircase(corners, worst_in_view) * signs for corners in levels)
        if name not in panel.colours:
            _plot(axes, median, BACKDROP)
            continue
        style = line_style(panel.colours[name])
        _plot(axes, median, style)
        if has_bands:
            outline = np.concatenate([best, worst[::-1]])
            axes.fill(outline[:, 0], outline[:, 1], color=style["color"], **_BAND)


def staircase(corners: Floats, worst_in_view: Floats) -> Floats:
    """Return the edge of what the corners dominate, from one side of the view to the other."""
    x = np.append(np.repeat(corners[:, 0], 2), worst_in_view[0])
    y = np.append(worst_in_view[1], np.repeat(corners[:, 1], 2))
    return np.column_stack([x, y])


def fronts_figure(block: Block, reference: ReferenceFront) -> Figure:
    """Draw the final front of each contender's median run, over the reference front."""
    panels = panels_for(block, objective_pairs(len(reference.objectives)))
    title = f"{block.title}: fronts of the median runs"
    legend = {}
    if not panels[0].contender:
        for name, colour in panels[0].colours.items():
            legend[name] = _marker_style(colour, _LARGE_MARKER)
        if is_crowded(block):
            title += f", for the {len(COLOURS)} leading contenders of {len(block.contenders)}"
    legend["reference front"] = _REFERENCE
    figure, all_axes = panel_sheet(title, legend, panels)

    fronts = {
        contender.name: contender.median_run.costs
        for contender in block.contenders
        if any(contender.name in panel.colours for panel in panels)
    }
    all_costs = np.concatenate([reference.front, *fronts.values()])
    marker_size = _SMALL_MARKER if len(panels) > 1 else _LARGE_MARKER
    for axes, panel in zip(all_axes, panels, strict=True):
        frame(axes, reference, panel.pair, all_costs[:, panel.pair])
        reference_scores = reference.front * reference.signs
        _plot(axes, reference_scores[:, panel.pair], _REFERENCE)
        for name, costs in reversed(fronts.items()):  # the best contender lies on top
            if name in panel.colours:
                scores = costs * reference.signs
                _plot(axes, scores[:, panel.pair], _marker_style(panel.colours[name], marker_size))
    return figure


def _marker_style(colour: int, size: float) -> Style:
    """Return a hollow marker, so that contenders that found the same tree all show."""
    return {
        "color": COLOURS[colour],
        "marker": series_pen(colour).shape,
        "markersize": size,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
        "linestyle": "",
    }


def _plot(axes: Axes, points: Floats, style: Style) -> None:
    axes.plot(points[:, 0], points[:, 1], **style)


def frame(axes: Axes, reference: ReferenceFront, pair: tuple[int, int], costs: Floats) -> Floats:
    """Label the axes and fit them round the costs. Return the costs of the worst corner in view."""
    low = costs.min(axis=0)
    high = costs.max(axis=0)
    margin_if_constant = np.where(high != 0, _CONSTANT_MARGIN_SHARE * np.abs(high), 1)
    margin = np.where(high > low, _MARGIN_SHARE * (high - low), margin_if_constant)
    worst_in_view: Floats = high + margin
    corner_scores = np.array([low - margin, worst_in_view]) * reference.signs[list(pair)]
    limits = np.sort(corner_scores, axis=0)
    axes.set(xlim=limits[:, 0], ylim=limits[:, 1])
    thin_ticks(axes)

    x_objective, y_objective = pair
    axes.xaxis.set_label_text(_axis_title(reference, x_objective, " "), size=SMALL_FONT)
    axes.yaxis.set_label_text(_axis_title(reference, y_objective, "\n"), size=SMALL_FONT)
    return worst_in_view


def _axis_title(reference: ReferenceFront, objective: int, separator: str) -> str:
    name = short_objectives(reference.objectives)[objective]
    if reference.signs[objective] < 0:
        return f"{name}{separator}(higher is better)"
    return name
