"""The front as a picture."""

import io
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from moephylo._arrays import Floats
from moephylo._search.front import Front, Mark

# Okabe and Ito's colours, which stay distinct with any colour vision.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_SHAPES = "os^Dvp"
_MARKS = {
    "multi_nj": ("Multi-NJ", "+", "#666666", 6),
    "bionj": ("BioNJ", "1", "black", 10),
    "nj": ("NJ", "x", "black", 8),
    "likelihood": ("maximum likelihood", "*", "black", 10),
}
_LEGEND_ROW = 0.22  # inches


def front_png(front: Front, marks: Sequence[Mark]) -> bytes:
    """One panel for two objectives, and one for each pair of more."""
    count = len(front.objectives)
    side = max(1, count - 1)
    width, height = (6.4, 5.2) if side == 1 else (3.1 * side + 0.8, 2.6 * side + 0.9)
    figure = Figure(figsize=(width, height))
    grid = figure.add_gridspec(
        side, side, left=1.3 / width, bottom=0.8 / height, right=0.96, wspace=0.22, hspace=0.08
    )
    for x, y in combinations(range(count), 2) if count > 1 else [(None, 0)]:
        axes = figure.add_subplot(grid[max(0, y - 1), x or 0])
        _panel(axes, front, marks, x, y)
        axes.label_outer()
    figure.suptitle(f"Pareto front: {front.size_in_words}", y=1 - 0.1 / height)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = int(width / 1.8)
    figure.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - 0.35 / height),
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    grid.update(top=1 - (0.6 + _LEGEND_ROW * -(-len(labels) // columns)) / height)
    for axes in figure.axes:
        axes.set_position(axes.get_subplotspec().get_position(figure))  # type: ignore[union-attr]
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def _panel(axes: Axes, front: Front, marks: Sequence[Mark], x: int | None, y: int) -> None:
    """With no objective for x, the trees stand side by side."""
    across = np.arange(1, len(front.trees) + 1) if x is None else front.scores[:, x]
    points = np.column_stack([across, front.scores[:, y]]).astype(float)
    (_draw_topologies if front.shares_lengths else _draw_trees)(axes, front, points)
    for method, (label, shape, colour, size) in _MARKS.items():
        shown = [
            (0 if x is None else mark.scores[x], mark.scores[y])
            for mark in marks
            if mark.method == method
        ]
        if shown:
            axes.plot(*zip(*shown, strict=True), shape, color=colour, markersize=size, label=label)
    axes.set_xlabel("tree" if x is None else _axis_label(front, x))
    axes.set_ylabel(_axis_label(front, y))
    for axis, values in zip((axes.xaxis, axes.yaxis), points.T, strict=True):
        axis.set_major_locator(MaxNLocator(4, integer=bool((values % 1 == 0).all()), min_n_ticks=1))
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(labelsize=8)
    axes.margins(0.08)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_trees(axes: Axes, front: Front, points: Floats) -> None:
    axes.plot(*points.T, "o", color=_COLOURS[0], markersize=4, alpha=0.75, markeredgewidth=0)
    for index, row in enumerate(front.best_rows):
        style = 1 + index % (len(_COLOURS) - 1)
        label = f"best {front.objectives[index].replace('_', ' ')}"
        axes.plot(
            *points[row],
            _SHAPES[style],
            color=_COLOURS[style],
            markersize=9,
            fillstyle="none",
            markeredgewidth=1.5,
            label=label,
        )


def _draw_topologies(axes: Axes, front: Front, points: Floats) -> None:
    """The commonest topologies each get a colour and a shape."""
    topologies = np.array(front.topologies)
    common = sorted(number for number, _ in Counter(front.topologies).most_common(len(_COLOURS)))
    for number, colour, shape in zip(common, _COLOURS, _SHAPES, strict=False):
        axes.plot(
            *points[topologies == number].T,
            shape,
            color=colour,
            markersize=4,
            label=f"topology {number + 1}",
        )
    others = ~np.isin(topologies, common)
    if others.any():
        label = f"others ({topologies.max() + 1 - len(common)})"
        axes.plot(*points[others].T, ".", color="#999999", markersize=5, label=label, zorder=1)


def _axis_label(front: Front, index: int) -> str:
    better = "higher" if front.signs[index] < 0 else "lower"
    return f"{front.objectives[index].replace('_', ' ')}\n({better} is better)"
