"""A sheet to draw on in inches, which grows to fit what is drawn.

Matplotlib's axes, legends and layout engines would take most of a small run's time.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from moephylo._report.figures.names import short_names, shortened
from moephylo._report.figures.rendering import POINT, encoded, text_width
from moephylo._report.symbols import GREY, Pen

# Font sizes, in points.
TITLE_FONT = 11
TEXT_FONT = 9
SMALL_FONT = 8.5  # of legends and notes

_WIDEST_LINE_EMS = 160  # so that no text can make the sheet enormous
_WIDEST_LEGEND_LABEL_EMS = 70
_HALF_LINE_EMS = 0.6  # half the height of a line of text
_SHARE_BEFORE_ANCHOR = {"left": 0, "center": 0.5, "right": 1}  # of a text's width, by alignment

# Lengths, in inches.
_MARGIN = 0.15
_LEAST_LEGEND_WIDTH = 4.5
_LEGEND_ROW_HEIGHT = 0.22
_LEGEND_ABOVE_DRAWING = 0.24
_LEGEND_KEY_WIDTH = 0.28  # the sample of a line before each label
_LEGEND_LABEL_INDENT = 0.36
_LEGEND_ENTRY_GAP = 0.18
_TITLE_ABOVE_NOTE = 0.24
_TITLE_LIFT_WITHOUT_NOTE = 0.04


class Bounds(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Let Jupyter show the figure, with no need of pyplot."""
        return encoded(self, "png")


class Canvas:
    """On a canvas x runs right and y up, from any origin. What is drawn later lies on top."""

    def __init__(self) -> None:
        self.figure = _NotebookFigure()
        self._shift = Affine2D()  # set by `finish`, to bring all that is drawn onto the sheet
        self._placement: dict[str, Any] = {
            "transform": self._shift + self.figure.dpi_scale_trans,
            "zorder": 1,
        }
        self._covered_points: list[ArrayLike] = []
        self._legend: dict[str, Pen] = {}

    def text(
        self,
        x: float,
        y: float,
        words: str,
        size: float = TEXT_FONT,
        align: str = "left",
        angle: float = 0,
        **style: Any,
    ) -> None:
        """Write one line of text, with the middle of its height at the point."""
        words = shortened(words, _WIDEST_LINE_EMS)
        width = text_width(words, size)
        half_height = _HALF_LINE_EMS * size * POINT
        start = -width * _SHARE_BEFORE_ANCHOR[align]
        cos = math.cos(math.radians(angle))
        sin = math.sin(math.radians(angle))
        corners = [
            (x + along * cos - up * sin, y + along * sin + up * cos)
            for along in (start, start + width)
            for up in (-half_height, half_height)
        ]
        self._covered_points.append(corners)
        style |= {"ha": align, "va": "center", "rotation": angle, "rotation_mode": "anchor"}
        self.figure.add_artist(Text(x, y, words, size=size, **style, **self._placement))

    def plot(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str | None = None) -> None:
        """Draw one series of points. A label enters it in the legend."""
        points = np.column_stack([np.ravel(x), np.ravel(y)])
        if not len(points):
            return
        self._covered_points.append(points)
        line = Line2D(
            points[:, 0],
            points[:, 1],
            color=pen.colour,
            alpha=pen.alpha,
            linestyle=pen.line,
            linewidth=pen.width,
            marker=pen.shape,
            markersize=pen.size,
            markerfacecolor=pen.fill or pen.colour,
            markeredgewidth=pen.width if pen.fill else 0,
            **self._placement,
        )
        self.figure.add_artist(line)
        if label is not None:
            self.add_to_legend(label, pen)

    def lines(self, paths: Sequence[ArrayLike], pen: Pen, label: str | None = None) -> None:
        """Draw many separate lines, each through the same number of (x, y) points."""
        if not len(paths):
            return
        self._covered_points.append(np.reshape(np.array(paths), (-1, 2)))
        line_style = pen.line or "-"
        collection = LineCollection(
            paths,
            colors=pen.colour,
            alpha=pen.alpha,
            linestyles=line_style,
            linewidths=pen.width,
            capstyle="round",
            **self._placement,
        )
        self.figure.add_artist(collection)
        if label is not None:
            self.add_to_legend(label, pen._replace(shape="", line=line_style, alpha=1))

    def areas(self, outlines: Sequence[ArrayLike], colour: str) -> None:
        """Fill polygons. The sheet does not grow for them, so their sides must be drawn too."""
        self.figure.add_artist(PolyCollection(outlines, facecolors=colour, **self._placement))

    def add_to_legend(self, label: str, pen: Pen) -> None:
        """Enter a label in the legend, unless it is there already."""
        self._legend.setdefault(label, pen)

    def bounds(self) -> Bounds:
        """Return the edges of all that is drawn so far."""
        points = np.concatenate(self._covered_points)
        points = points[np.isfinite(points).all(axis=1)]
        left, bottom = points.min(axis=0).tolist()
        right, top = points.max(axis=0).tolist()
        return Bounds(left, bottom, right, top)

    def finish(self, title: str, note: str = "") -> Figure:
        """Put the title, a note and the legend above the drawing, and cut the sheet to size."""
        drawing = self.bounds()
        y = self._draw_legend(drawing)
        if note:
            self.text(drawing.left, y, note, SMALL_FONT, color=GREY)
            y += _TITLE_ABOVE_NOTE
        else:
            y += _TITLE_LIFT_WITHOUT_NOTE
        self.text(drawing.left, y, title, TITLE_FONT)

        left, bottom, right, top = self.bounds()
        self._shift.translate(_MARGIN - left, _MARGIN - bottom)
        self.figure.set_size_inches(right - left + 2 * _MARGIN, top - bottom + 2 * _MARGIN)
        return self.figure

    def _draw_legend(self, drawing: Bounds) -> float:
        """Draw the legend above the drawing, and return the y of the next free line."""
        lowest_y = drawing.top + _LEGEND_ABOVE_DRAWING
        if not self._legend:
            return lowest_y
        shown = short_names(self._legend, _WIDEST_LEGEND_LABEL_EMS)
        self._legend = {shown[label]: pen for label, pen in self._legend.items()}
        rows = self._legend_rows(max(drawing.right - drawing.left, _LEAST_LEGEND_WIDTH))
        highest_y = lowest_y + _LEGEND_ROW_HEIGHT * (len(rows) - 1)
        for row, indents in enumerate(rows):
            y = highest_y - _LEGEND_ROW_HEIGHT * row
            for label, indent in indents.items():
                self._draw_legend_entry(drawing.left + indent, y, label)
        return highest_y + _LEGEND_ROW_HEIGHT

    def _legend_rows(self, room: float) -> list[dict[str, float]]:
        """Wrap the legend to a width. Each row maps its labels to their indents."""
        rows: list[dict[str, float]] = [{}]
        indent = 0.0
        for label in self._legend:
            width = _LEGEND_LABEL_INDENT + text_width(label, SMALL_FONT)
            if rows[-1] and indent + width > room:
                rows.append({})
                indent = 0.0
            rows[-1][label] = indent
            indent += width + _LEGEND_ENTRY_GAP
        return rows

    def _draw_legend_entry(self, x: float, y: float, label: str) -> None:
        pen = self._legend[label]
        if pen.line:
            self.plot([x, x + _LEGEND_KEY_WIDTH], [y, y], pen._replace(shape=""))
        if pen.shape:
            self.plot(x + _LEGEND_KEY_WIDTH / 2, y, pen._replace(line=""))
        self.text(x + _LEGEND_LABEL_INDENT, y, label, SMALL_FONT)
