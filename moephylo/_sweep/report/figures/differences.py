"""Where in the plane of two objectives the leader's runs reach more often than a rival's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from moephylo._arrays import Floats
from moephylo._report.symbols import COLOURS
from moephylo._sweep.comparison.blocks import Block, Contender
from moephylo._sweep.comparison.curves import attained_shares, attainment
from moephylo._sweep.comparison.indicators import ReferenceFront
from moephylo._sweep.report.figures.fronts import frame, staircase
from moephylo._sweep.report.figures.sheet import Grid, Style, sheet

MOST_RIVALS = 6
_PAIR = (0, 1)
_CELLS = 600  # along each axis: as shapes, the regions of large fronts would be slow to draw
_SHADES = 4  # of each colour
_DECIMALS = 9  # of a difference that are kept, so that rounding cannot change its shade
_ONE_PANEL = Grid(columns=1, panel_width=6.2, panel_height=3.8)
_PANEL_EACH = Grid(columns=2, panel_width=3.2, panel_height=2.5)
_SWATCH: Style = {"linewidth": 7, "solid_capstyle": "butt"}
_LEADER_MEDIAN: Style = {"color": "black", "linewidth": 0.8}
_RIVAL_MEDIAN: Style = _LEADER_MEDIAN | {"linestyle": (0, (4, 2))}


def differences_figure(block: Block, reference: ReferenceFront) -> Figure:
    leader, *rivals = block.contenders[: 1 + MOST_RIVALS]
    headings = [f"Leader: {leader.name}. Rival: {rival.name}" for rival in rivals]
    grid = _ONE_PANEL if len(rivals) == 1 else _PANEL_EACH
    title = f"{block.title}: differences of attainment functions"
    figure, all_axes = sheet(title, _legend(), headings, grid)
    in_view = np.concatenate([run.costs for one in (leader, *rivals) for run in one.runs])
    for axes, rival in zip(all_axes, rivals, strict=True):
        worst_in_view = frame(axes, reference, _PAIR, in_view)
        _shade(axes, leader, rival, reference.signs)
        for contender, style in ((leader, _LEADER_MEDIAN), (rival, _RIVAL_MEDIAN)):
            median = attainment(contender.runs, _PAIR).median
            axes.plot(*(staircase(median, worst_in_view) * reference.signs).T, **style)
    return figure


def _shade(axes: Axes, leader: Contender, rival: Contender, signs: Floats) -> None:
    """Colour each cell of the view by the difference at its middle."""
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    middles = (np.arange(_CELLS) + 0.5) / _CELLS
    xs = signs[0] * (left + middles * (right - left))
    ys = signs[1] * (bottom + middles * (top - bottom))
    lead = attained_shares(leader.runs, xs, ys) - attained_shares(rival.runs, xs, ys)
    lead = lead.round(_DECIMALS)
    shades = (np.sign(lead) * np.ceil(np.abs(lead) * _SHADES)).astype(int)
    palette = np.array([_colour(shade) for shade in range(-_SHADES, _SHADES + 1)])
    image = (255 * palette).astype(np.uint8)[shades + _SHADES]
    extent = (left, right, bottom, top)
    axes.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="none")


def _colour(shade: int) -> Floats:
    """Return white for 0, and deeper tints above it for the leader and below it for the rival."""
    full = np.array(to_rgb(COLOURS[0] if shade > 0 else COLOURS[1]))
    tint: Floats = 1 - (1 - full) * abs(shade) / _SHADES
    return tint


def _legend() -> dict[str, Style]:
    legend = {}
    for side, sign, median in (("leader", 1, _LEADER_MEDIAN), ("rival", -1, _RIVAL_MEDIAN)):
        for shade in range(1, _SHADES + 1):
            label = f"{side} ahead by up to {shade / _SHADES:.0%} of runs"
            legend[label] = _SWATCH | {"color": tuple(_colour(sign * shade))}
        legend[f"{side}'s median surface"] = median
    return legend
