"""Every figure of one run or several, as the bytes of an image file."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence

from matplotlib.figure import Figure
from matplotlib.text import Text

from moephylo._errors import MoephyloError, nearest_hint
from moephylo._report.figures.convergence import convergence_figure
from moephylo._report.figures.fonts import warn_of_boxes
from moephylo._report.figures.front import front_figure
from moephylo._report.figures.front_trees import ChosenTrees
from moephylo._report.figures.names import short_names
from moephylo._report.figures.network import network_figure
from moephylo._report.figures.pair import most_different_best, pair_figure
from moephylo._report.figures.parallel import parallel_figure
from moephylo._report.figures.rendering import encoded, figure_settings
from moephylo._report.figures.series import require_same_objectives
from moephylo._report.figures.tree import tree_figure, tree_title
from moephylo._summary.findings import Findings
from moephylo._trees.tree import require_same_taxa

_log = logging.getLogger(__name__)
KINDS = ("front", "parallel", "convergence", "network", "tree", "pair")
STYLES = ("phylogram", "cladogram", "unrooted", "outline")
FORMATS = ("png", "svg", "pdf")

_MOST_TREES_BESIDE_A_FRONT = 12

_SCORE_FIGURES: dict[str, Callable[[Sequence[Findings], Sequence[str]], Figure]] = {
    "front": front_figure,
    "parallel": parallel_figure,
    "convergence": convergence_figure,
}


def figure_bytes(
    runs: Sequence[Findings],
    labels: Sequence[str],
    kind: str,
    image_format: str,
    style: str = "phylogram",
    rows: Sequence[int] = (),
) -> bytes:
    """Draw a figure as `drawn_figure` does, and return it as the bytes of an image file."""
    _require_one_of(FORMATS, image_format, "format")
    return image_of(drawn_figure(runs, labels, kind, style, rows), runs, labels, image_format)


def image_of(
    figure: Figure, runs: Sequence[Findings], labels: Sequence[str], image_format: str
) -> bytes:
    """Return the bytes of an image file, in the fonts that these runs' figure was drawn in."""
    with figure_settings("".join(_users_names(runs, labels))):
        return encoded(figure, image_format)


def drawn_figure(
    runs: Sequence[Findings], labels: Sequence[str], kind: str, style: str, rows: Sequence[int]
) -> Figure:
    """Draw one kind of figure, with a label for each run.

    `rows` count from 0, and choose the trees of a tree or pair figure, or those to draw beside a
    front. `style` applies to the tree figure, and to the trees beside a front.
    """
    _require_one_of(KINDS, kind, "kind")
    _require_one_of(STYLES, style, "style")
    if not runs or len(labels) != len(runs):
        raise MoephyloError(
            f"a figure needs at least one run and a label for each; got {len(runs)} and "
            f"{len(labels)}."
        )
    names = _users_names(runs, labels)
    with figure_settings("".join(names)):
        figure = _figure(runs, _told_apart(labels), kind, style, rows)
    texts = [artist.get_text() for artist in figure.artists if isinstance(artist, Text)]
    warn_of_boxes(names, drawn="".join(texts))
    return figure


def _users_names(runs: Sequence[Findings], labels: Sequence[str]) -> list[str]:
    """Return all that a figure may show in any script: taxa, objectives and runs' labels."""
    names = [*runs[0].names]
    names += [objective for run in runs for objective in run.front.objectives]
    if len(runs) > 1:
        names += labels
    return names


def _require_one_of(valid: Sequence[str], name: str, option: str) -> None:
    if name not in valid:
        raise MoephyloError(f"'{name}' is no {option} of figure. {nearest_hint(name, valid)}")


def _figure(
    runs: Sequence[Findings], labels: Sequence[str], kind: str, style: str, rows: Sequence[int]
) -> Figure:
    if kind in _SCORE_FIGURES:
        require_same_objectives(runs, labels)
        if kind == "front" and rows:
            return front_figure(runs, labels, _beside_the_front(runs, labels, style, rows))
        return _SCORE_FIGURES[kind](runs, labels)
    if kind == "pair":
        return _pair(runs, labels, rows)
    if kind == "network":
        if len(runs) > 1 or rows:
            raise MoephyloError(
                "the network is of one run's whole front. Give one run, and no trees."
            )
        return network_figure(runs[0])
    if len(runs) > 1 or len(rows) > 1:
        raise MoephyloError("the tree figure shows one tree of one run. For two, draw a pair.")
    return tree_figure(runs[0], _chosen_row(runs[0], rows), style)


def _beside_the_front(
    runs: Sequence[Findings], labels: Sequence[str], style: str, rows: Sequence[int]
) -> ChosenTrees:
    distinct_rows = [_chosen_row(runs[0], [row]) for row in dict.fromkeys(rows)]
    if len(distinct_rows) > _MOST_TREES_BESIDE_A_FRONT:
        _log.warning(
            "a front has room for %d trees beside it, so only the first of those %d are drawn.",
            _MOST_TREES_BESIDE_A_FRONT,
            len(distinct_rows),
        )
        distinct_rows = distinct_rows[:_MOST_TREES_BESIDE_A_FRONT]
    if style == "unrooted":
        _log.warning("the trees beside a front are drawn rooted, as phylograms.")
        style = "phylogram"
    title_prefix = f"{labels[0]}: " if len(runs) > 1 else ""
    return ChosenTrees(runs[0], distinct_rows, style, title_prefix)


def _pair(runs: Sequence[Findings], labels: Sequence[str], rows: Sequence[int]) -> Figure:
    if len(runs) > 2 or len(rows) > 2:
        raise MoephyloError("the pair figure shows two trees. Give at most two runs and two trees.")
    left = runs[0]
    right = runs[-1]
    require_same_taxa(left.names, right.names, labels[0], labels[-1])
    left_row = _chosen_row(left, rows)
    right_row = _chosen_row(right, rows[1:])
    # Unless both were asked for, a tree is not set against itself.
    if len(runs) == 1 and len(rows) < 2 and left_row == right_row:
        right_row = most_different_best(left, left_row)
    titles = [tree_title(left, left_row), tree_title(right, right_row)]
    if len(runs) == 2:
        titles = [f"{label}: {title}" for label, title in zip(labels, titles, strict=True)]
    return pair_figure([left, right], [left_row, right_row], titles)


def _chosen_row(run: Findings, rows: Sequence[int]) -> int:
    """Return the first of the rows, or else the recommended tree's row."""
    if not rows:
        return run.recommendation.row
    if not 0 <= rows[0] < len(run.front.trees):
        raise MoephyloError(
            f"the front has no tree {rows[0] + 1}. Choose from 1 to {len(run.front.trees)}."
        )
    return rows[0]


def _told_apart(labels: Sequence[str]) -> list[str]:
    """Shorten long labels, and add the run's number to each that is used more than once."""
    shown = short_names(labels)
    counts = Counter(labels)
    return [
        f"{shown[label]} (run {number})" if counts[label] > 1 else shown[label]
        for number, label in enumerate(labels, 1)
    ]
