"""All the figures of a block or a ranking, as images with captions."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from moephylo._report.figures.fonts import warn_of_boxes
from moephylo._report.figures.rendering import encoded, figure_settings
from moephylo._sweep.comparison import statistics
from moephylo._sweep.comparison.blocks import Block, Ranking
from moephylo._sweep.comparison.curves import TARGETS
from moephylo._sweep.comparison.indicators import ReferenceFront
from moephylo._sweep.comparison.measures import INDICATORS
from moephylo._sweep.comparison.verdicts import listed
from moephylo._sweep.report.figures.boxes import boxed_indicators, boxes_figure
from moephylo._sweep.report.figures.differences import MOST_RIVALS, differences_figure
from moephylo._sweep.report.figures.fronts import attainment_figure, fronts_figure
from moephylo._sweep.report.figures.panels import MOST_PAIRS
from moephylo._sweep.report.figures.progress import progress_figure
from moephylo._sweep.report.figures.ranks import ranks_figure
from moephylo._sweep.report.figures.runtimes import runtimes_figure

_FORMATS = ("png", "pdf", "svg")
_BOXES_CAPTION = (
    "{} of the final fronts. A point is a run, a box spans the quartiles, and its bar is the "
    "median."
)
_RUNTIMES_CAPTION = (
    "Runtime distributions (ECDF): the share of all pairs of a run and a target that are reached "
    f"by each time. The {len(TARGETS)} targets are hypervolume ratios from {TARGETS[0]:.2f} to "
    f"{TARGETS[-1]:.3f}, whose distances from 1 are evenly spaced on a log scale."
)
_DIFFERENCES_CAPTION = (
    "Differences of empirical attainment functions: at each pair of scores, the share of the "
    "leader's runs that match or improve on it, less the share of a rival's. This is no test."
)
_PROGRESS_CAPTION = (
    "Hypervolume during the search: the median over seeds, in a band between the quartiles. "
    "A run that has ended keeps its last value."
)
_ATTAINMENT_CAPTION = (
    "Median attainment surfaces: the scores that at least half of a contender's runs match "
    "or improve on."
)
_FRONTS_CAPTION = (
    "The final front of each contender's median run by hypervolume, over the reference front."
)


class Picture(NamedTuple):
    kind: str  # the start of its file's name
    caption: str
    images: dict[str, bytes]  # by format


def pictures(block: Block) -> list[Picture]:
    if block.reference is None or not block.contenders:
        return []
    names = [contender.name for contender in block.contenders]
    names += [block.title, *block.reference.objectives]
    warn_of_boxes(names, drawn="".join(names))
    with figure_settings("".join(names)):
        return [
            _picture(kind, caption, figure)
            for kind, caption, figure in _figures(block, block.reference)
        ]


def ranking_pictures(ranking: Ranking) -> list[Picture]:
    """Draw the critical-difference diagram, if there are contenders enough for Friedman's test."""
    if ranking.p is None:
        return []
    caption = "Critical-difference diagram. A bar joins contenders that cannot be told apart"
    if ranking.p >= statistics.LEVEL:
        caption += ": here all of them, since Friedman's test finds no difference."
    elif ranking.tests > 1:
        caption += f" by Nemenyi's test, at 5% divided among {ranking.tests} indicators."
    else:
        caption += " by Nemenyi's test at 5%."
    with figure_settings("".join(ranking.mean_ranks)):
        return [_picture("ranks", caption, ranks_figure(ranking))]


def _picture(kind: str, caption: str, figure: Figure) -> Picture:
    return Picture(kind, caption, {ending: encoded(figure, ending) for ending in _FORMATS})


def _figures(block: Block, reference: ReferenceFront) -> Iterator[tuple[str, str, Figure]]:
    first, *others = (INDICATORS[name] for name in boxed_indicators(block))
    boxed = listed([first.title, *(entry.noun for entry in others)])
    yield "boxes", _BOXES_CAPTION.format(boxed), boxes_figure(block)
    yield "progress", _PROGRESS_CAPTION, progress_figure(block, reference)
    yield "runtimes", _RUNTIMES_CAPTION, runtimes_figure(block, reference)
    if len(reference.objectives) > 1:
        note = _note_on_pairs(len(reference.objectives))
        yield "attainment", _ATTAINMENT_CAPTION + note, attainment_figure(block, reference)
        yield "fronts", _FRONTS_CAPTION + note, fronts_figure(block, reference)
    rivals = len(block.contenders) - 1
    if len(reference.objectives) == 2 and rivals:
        note = (
            f" The best {MOST_RIVALS} of {rivals} rivals are shown." if rivals > MOST_RIVALS else ""
        )
        yield "differences", _DIFFERENCES_CAPTION + note, differences_figure(block, reference)


def _note_on_pairs(objectives: int) -> str:
    pairs = math.comb(objectives, 2)
    note = ""
    if pairs > 1:
        note += " Each panel is a projection on two objectives."
    if pairs > MOST_PAIRS:
        note += f" {MOST_PAIRS} of the {pairs} pairs are shown."
    return note
