"""All the figures of one block, as images with captions."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.figure import Figure

from moephylo._report.figures.fonts import warn_of_boxes
from moephylo._report.figures.rendering import encoded, figure_settings
from moephylo._sweep.comparison.blocks import Block
from moephylo._sweep.comparison.indicators import ReferenceFront
from moephylo._sweep.report.figures.boxes import boxes_figure
from moephylo._sweep.report.figures.fronts import attainment_figure, fronts_figure
from moephylo._sweep.report.figures.panels import MOST_PAIRS
from moephylo._sweep.report.figures.progress import progress_figure

_BOXES_CAPTION = (
    "Hypervolume, IGD+ and epsilon of the final fronts. A point is a run, a box spans the "
    "quartiles, and its bar is the median."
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
    png: bytes


def pictures(block: Block) -> list[Picture]:
    if block.reference is None or not block.contenders:
        return []
    names = [contender.name for contender in block.contenders]
    names += [block.title, *block.reference.objectives]
    warn_of_boxes(names, drawn="".join(names))
    with figure_settings("".join(names)):
        return [
            Picture(kind, caption, encoded(figure, "png"))
            for kind, caption, figure in _figures(block, block.reference)
        ]


def _figures(block: Block, reference: ReferenceFront) -> Iterator[tuple[str, str, Figure]]:
    yield "boxes", _BOXES_CAPTION, boxes_figure(block)
    yield "progress", _PROGRESS_CAPTION, progress_figure(block, reference)
    if len(reference.objectives) > 1:
        note = _note_on_pairs(len(reference.objectives))
        yield "attainment", _ATTAINMENT_CAPTION + note, attainment_figure(block, reference)
        yield "fronts", _FRONTS_CAPTION + note, fronts_figure(block, reference)


def _note_on_pairs(objectives: int) -> str:
    pairs = math.comb(objectives, 2)
    note = ""
    if pairs > 1:
        note += " Each panel is a projection on two objectives."
    if pairs > MOST_PAIRS:
        note += f" {MOST_PAIRS} of the {pairs} pairs are shown."
    return note
