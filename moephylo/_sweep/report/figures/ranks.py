"""The critical-difference diagram: mean ranks across data sets, and which of them differ."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from moephylo._report.figures.canvas import SMALL_FONT
from moephylo._report.figures.rendering import text_width
from moephylo._report.symbols import COLOURS, GREY
from moephylo._sweep.comparison.blocks import Ranking
from moephylo._sweep.comparison.measures import INDICATORS
from moephylo._sweep.report.figures.sheet import (
    LINE_HEIGHT,
    Grid,
    Style,
    line_count,
    sheet,
    wrapped,
)

# Lengths, in inches.
_WIDEST_NAME = 3.2
_NAME_PADDING = 0.35
_PANEL_WIDTH = 5.0
_ROW_PADDING = 0.1

_RANK_MARGIN = 0.05  # beyond the ends of the axis
_LEADING_LINE: Style = {"color": GREY, "linewidth": 0.8}
# With its dots, a bar shows even where the ranks are equal.
_GROUP: Style = {"color": "black", "linewidth": 3, "marker": "o", "markersize": 4}
_RULER: Style = {"color": COLOURS[1], "linewidth": 1.4, "marker": "|", "markersize": 7}


def ranks_figure(ranking: Ranking) -> Figure:
    """Draw a line from each name to its mean rank on the axis, and bars across the groups."""
    ranks = list(ranking.mean_ranks.values())
    names = wrapped(
        [f"{name} ({rank:.2f})" for name, rank in ranking.mean_ranks.items()], _WIDEST_NAME
    )
    groups = ranking.groups
    gap = ranking.critical_difference
    # From the axis up, the rows hold the groups, the names with the best lowest, and the ruler.
    ruler_row = len(groups) + len(names) + 1
    name_rows = range(len(groups) + 1, ruler_row)

    legend = {f"critical difference, {gap:.2f}": _RULER, "cannot be told apart": _GROUP}
    title = f"{ranking.title}: critical differences"
    figure, (axes,) = sheet(title, legend, [""], _grid(names, ruler_row + 1))
    left = 1 - _RANK_MARGIN
    for rank, row in zip(ranks, name_rows, strict=True):
        axes.plot([left, rank, rank], [row, row, 0], **_LEADING_LINE)
    for row, (first, last) in enumerate(groups, 1):
        axes.plot([ranks[first], ranks[last]], [row, row], **_GROUP)
    axes.plot([1, 1 + gap], [ruler_row, ruler_row], **_RULER)
    axes.set(xlim=(left, max(len(ranks), 1 + gap) + _RANK_MARGIN), ylim=(0, ruler_row + 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_yticks(name_rows, names, size=SMALL_FONT)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    noun = INDICATORS[ranking.indicator].noun
    axes.set_xlabel(f"Mean rank on median {noun} (1 is best)", size=SMALL_FONT)
    return figure


def _grid(names: list[str], rows: int) -> Grid:
    lines = [line for name in names for line in name.split("\n")]
    widest_line = max(text_width(line, SMALL_FONT) for line in lines)
    row_height = LINE_HEIGHT * max(map(line_count, names)) + _ROW_PADDING
    return Grid(1, _PANEL_WIDTH, row_height * rows, left_margin=_NAME_PADDING + widest_line)
