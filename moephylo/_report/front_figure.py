"""The front as a picture."""

import io
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from moephylo._search.front import Front

# Okabe and Ito's colours, which stay distinct with any colour vision.
_TREES = "#0072B2"
_BEST = (("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D"), ("#E69F00", "v"))


def front_png(front: Front) -> bytes:
    """One panel for two objectives, and one for each pair of more."""
    count = len(front.objectives)
    side = max(1, count - 1)
    size = (6.4, 4.8) if side == 1 else (3.1 * side + 0.8, 2.6 * side + 0.7)
    figure = Figure(figsize=size)
    grid = figure.add_gridspec(
        side,
        side,
        left=1.15 / size[0],
        bottom=0.8 / size[1],
        right=0.97,
        top=1 - 0.85 / size[1],
        wspace=0.22,
        hspace=0.08,
    )
    for x, y in combinations(range(count), 2) if count > 1 else [(None, 0)]:
        axes = figure.add_subplot(grid[max(0, y - 1), x or 0])
        _panel(axes, front, x, y)
        axes.label_outer()
    trees = len(front.trees)
    figure.suptitle(f"Pareto front: {trees} tree{'s' * (trees != 1)}", y=1 - 0.1 / size[1])
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 1 - 0.38 / size[1]),
        ncols=4,
        frameon=False,
        fontsize=9,
    )
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return image.getvalue()


def _panel(axes: Axes, front: Front, x: int | None, y: int) -> None:
    """With no objective for x, the trees stand side by side."""
    across = np.arange(1, len(front.trees) + 1) if x is None else front.scores[:, x]
    up = front.scores[:, y]
    axes.plot(across, up, "o", color=_TREES, markersize=4, alpha=0.75, markeredgewidth=0)
    for index, row in enumerate(front.best_rows):
        colour, marker = _BEST[index % len(_BEST)]
        label = f"best {front.objectives[index].replace('_', ' ')}"
        axes.plot(
            across[row],
            up[row],
            marker,
            color=colour,
            markersize=9,
            fillstyle="none",
            markeredgewidth=1.5,
            label=label,
        )
    axes.set_xlabel("tree" if x is None else _axis_label(front, x))
    axes.set_ylabel(_axis_label(front, y))
    for axis, values in ((axes.xaxis, across), (axes.yaxis, up)):
        axis.set_major_locator(MaxNLocator(4, integer=bool((values % 1 == 0).all()), min_n_ticks=1))
    axes.ticklabel_format(useOffset=False)
    axes.tick_params(labelsize=8)
    axes.margins(0.08)
    axes.spines[["top", "right"]].set_visible(False)


def _axis_label(front: Front, index: int) -> str:
    better = "higher" if front.signs[index] < 0 else "lower"
    return f"{front.objectives[index].replace('_', ' ')}\n({better} is better)"
