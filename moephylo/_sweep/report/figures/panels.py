"""Which panels a figure has, and which contenders get a colour in each."""

from itertools import combinations
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moephylo._report.symbols import COLOURS, PALE
from moephylo._sweep.comparison.blocks import Block
from moephylo._sweep.report.figures.sheet import Grid, Style, sheet

MOST_PAIRS = 6  # of objectives, in one figure
BACKDROP: Style = {"color": PALE, "linewidth": 0.8, "zorder": 1}  # a contender without a colour

_DASHES = ("-", (0, (5, 1.5)), (0, (1.5, 1)), (0, (5, 1, 1, 1)), (0, (3, 2.5)), (0, (9, 1.5)))
_SINGLE_PANEL = Grid(columns=1, panel_width=6.2, panel_height=3.8)
_PANELS_BY_PAIR = Grid(columns=3, panel_width=2.7, panel_height=2.3)
_PANELS_BY_CONTENDER = Grid(columns=4, panel_width=1.9, panel_height=1.4, column_gap=0.9)


class Panel(NamedTuple):
    pair: tuple[int, int]  # the objectives along x and y
    contender: str  # the one that has this panel to itself; otherwise empty
    colours: dict[str, int]  # the contenders that stand out here, each with an index into COLOURS


def is_crowded(block: Block) -> bool:
    """Tell whether there are more contenders than colours."""
    return len(block.contenders) > len(COLOURS)


def leaders_colours(block: Block) -> dict[str, int]:
    """Colour the leading contenders in the sweep's own order, so that data sets agree."""
    leaders = {contender.name for contender in block.contenders[: len(COLOURS)]}
    names = list(dict.fromkeys(trial.contender for trial in block.trials))
    if len(names) > len(COLOURS):
        names = [name for name in names if name in leaders]
    return {name: colour for colour, name in enumerate(names) if name in leaders}


def objective_pairs(objectives: int) -> list[tuple[int, int]]:
    """Choose the pairs to show. If not all fit, those that bring in new objectives come first."""
    pairs = combinations(range(objectives), 2)
    # This gives (0, 1), (2, 3) and so on, then the other neighbours, then the more distant pairs.
    disjoint_first = sorted(pairs, key=lambda pair: (pair[1] - pair[0], pair[0] % 2))
    return sorted(disjoint_first[:MOST_PAIRS])


def panels_for(block: Block, pairs: list[tuple[int, int]]) -> list[Panel]:
    """Give each pair of objectives a panel.

    With one pair and more contenders than colours, each contender gets a panel instead.
    """
    if is_crowded(block) and len(pairs) == 1:
        names = [contender.name for contender in block.contenders]
        return [Panel(pairs[0], name, {name: 0}) for name in names]
    return [Panel(pair, "", leaders_colours(block)) for pair in pairs]


def panel_sheet(
    title: str, legend: dict[str, Style], panels: list[Panel]
) -> tuple[Figure, list[Axes]]:
    if len(panels) == 1:
        grid = _SINGLE_PANEL
    elif panels[0].contender:
        grid = _PANELS_BY_CONTENDER
    else:
        grid = _PANELS_BY_PAIR
    return sheet(title, legend, [panel.contender for panel in panels], grid)


def line_legend(
    block: Block, panels: list[Panel], others: str = "the others' medians"
) -> dict[str, Style]:
    """Return the legend of a figure in which each contender is a line."""
    if panels[0].contender:
        return {"the contender named": line_style(0), others: BACKDROP}
    legend = {name: line_style(colour) for name, colour in panels[0].colours.items()}
    uncoloured = len(block.contenders) - len(legend)
    if uncoloured:
        legend[f"the other {uncoloured}, ranked lower"] = BACKDROP
    return legend


def line_style(colour: int) -> Style:
    return {"color": COLOURS[colour], "linestyle": _DASHES[colour], "linewidth": 1.4}
