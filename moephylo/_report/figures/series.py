"""What the figures of scores show: groups of trees, marks and objectives, each with its pen."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Floats
from moephylo._errors import MoephyloError
from moephylo._report.figures.names import short_objectives
from moephylo._report.symbols import COLOURS, RECOMMENDED, Pen, best_pen, mark_symbol, series_pen
from moephylo._search.front import Front
from moephylo._summary.findings import Findings

_MOST_BOLD_TREES = 60  # more get smaller and paler points, so that the marked trees stand out
_RARE_TOPOLOGY_PEN = Pen("#AAAAAA", shape="o", size=3)


class Series(NamedTuple):
    label: str
    pen: Pen
    scores: Floats  # [tree, objective], in the first run's order of objectives


def require_same_objectives(runs: Sequence[Findings], labels: Sequence[str]) -> None:
    expected = runs[0].front.objectives
    for run, label in zip(runs, labels, strict=True):
        if set(run.front.objectives) != set(expected):
            raise MoephyloError(
                f"the runs have different objectives: {labels[0]} has {', '.join(expected)}, "
                f"and {label} has {', '.join(run.front.objectives)}. Draw them one at a time."
            )


def axis_titles(front: Front, objective: int) -> tuple[str, str]:
    """Return the two lines of an objective's axis label: its name, and which way is better."""
    better = "higher" if front.signs[objective] < 0 else "lower"
    return short_objectives(front.objectives)[objective], f"({better} is better)"


def front_title(runs: Sequence[Findings]) -> str:
    if len(runs) > 1:
        return f"Pareto fronts of {len(runs)} runs"
    return f"Pareto front: {runs[0].front.size_in_words}"


def tree_series(runs: Sequence[Findings], labels: Sequence[str]) -> list[Series]:
    """Return a series for each run or, for one run with shared lengths, each common topology."""
    if len(runs) > 1:
        return [
            Series(label, series_pen(index), run.front.scores[:, _columns(run, runs[0])])
            for index, (run, label) in enumerate(zip(runs, labels, strict=True))
        ]
    front = runs[0].front
    if front.shares_lengths:
        return _topology_series(front)
    pen = series_pen(0)
    if len(front.trees) > _MOST_BOLD_TREES:
        pen = pen._replace(size=3.5, alpha=0.5)
    return [Series("tree of the front", pen, front.scores)]


def _topology_series(front: Front) -> list[Series]:
    """Give the commonest topologies a colour each, over one grey series for all the others."""
    topologies = np.array(front.topologies)  # for each tree, the number of its topology
    commonest = Counter(front.topologies).most_common(len(COLOURS))
    coloured = sorted(topology for topology, _ in commonest)
    series = []
    others = topologies.max() + 1 - len(coloured)
    if others:
        scores = front.scores[~np.isin(topologies, coloured)]
        series.append(Series(f"other topologies ({others})", _RARE_TOPOLOGY_PEN, scores))
    for index, topology in enumerate(coloured):
        scores = front.scores[topologies == topology]
        series.append(Series(f"topology {topology + 1}", series_pen(index), scores))
    return series


def best_series(runs: Sequence[Findings]) -> list[Series]:
    """Return a series for each criterion's best tree.

    Several runs get none, since the colours and shapes then stand for the runs.
    """
    if len(runs) > 1:
        return []
    front = runs[0].front
    series = []
    names = short_objectives(front.objectives)
    for objective, row in enumerate(front.best_rows):
        label = f"best {names[objective]}"
        pen = best_pen(objective, front.shares_lengths)
        series.append(Series(label, pen, front.scores[[row]]))
    return series


def recommended_series(runs: Sequence[Findings], labels: Sequence[str]) -> list[Series]:
    """Return a series for each run's recommended tree."""
    series = []
    for index, (run, run_label) in enumerate(zip(runs, labels, strict=True)):
        row = run.recommendation.row
        label = f"recommended (tree {row + 1})"
        pen = RECOMMENDED
        if len(runs) > 1:
            label = f"{run_label}: {label}"
            pen = pen._replace(colour=series_pen(index).colour)
        scores = run.front.scores[[row]][:, _columns(run, runs[0])]
        series.append(Series(label, pen, scores))
    return series


def mark_series(runs: Sequence[Findings]) -> list[Series]:
    """Return the trees from other methods, in a series for each method."""
    scores: dict[str, list[Floats]] = {}
    for run in runs:
        for mark in run.marks:
            scores.setdefault(mark.method, []).append(mark.scores[_columns(run, runs[0])])
    series = []
    for method in sorted(scores, key=lambda method: -len(scores[method])):  # crowds lie beneath
        label, pen = mark_symbol(method)
        series.append(Series(label, pen, np.unique(scores[method], axis=0)))
    return series


def _columns(run: Findings, first_run: Findings) -> list[int]:
    """Return the columns of a run's scores, in the first run's order of objectives."""
    return [run.front.objectives.index(name) for name in first_run.front.objectives]
