"""Scales with round ticks, and panels with two of them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from moephylo._arrays import Floats
from moephylo._report.figures.canvas import Canvas
from moephylo._report.figures.rendering import text_width
from moephylo._report.symbols import Pen

AXIS_PEN = Pen(width=0.8)
TICK_FONT = 8  # points
ROUND_STEPS = (1, 2, 5, 10)  # ticks are one of these times a power of ten apart

_MOST_TICK_INTERVALS = 7
_PADDING = 0.09  # of the range at each end, to leave room for the largest markers
# Values count as equal if they differ by this share of their size, taken as at least the least.
_ROUNDING = 1e-11
_LEAST_SIZE = 1e-3
_LOG_ROUNDING = 0.01  # keeps a step just under a power of ten from getting another decimal

# Lengths, in inches.
TICK_LENGTH = 0.04
TITLE_LINE_HEIGHT = 0.16
LEAST_LABEL_WIDTH = 0.55  # allowed for the labels of a y axis
_X_LABEL_DROP = 0.14
_X_LABEL_OVERHANG = 0.15  # past either end of the axis
_X_LABEL_GAP = 0.06
_X_TITLE_DROP = 0.34
_Y_TITLE_GAP = 0.22


class Tick(NamedTuple):
    place: float  # from 0 to 1 along the axis
    label: str


class Scale:
    """A scale maps values to places from 0 to 1. Each title is a line of the axis's label."""

    def __init__(self, values: ArrayLike, *titles: str, reverse: bool = False) -> None:
        self.titles = titles
        self._reverse = reverse
        finite = np.array(values, float)[np.isfinite(values)]
        low = float(finite.min()) if len(finite) else 0.0
        high = float(finite.max()) if len(finite) else 1.0
        is_constant = high - low <= _ROUNDING * max(abs(low), abs(high), _LEAST_SIZE)
        if is_constant:
            self._middle = low
            self._span = max(abs(low), 1.0)
            self.ticks = [Tick(0.5, _with_minus_sign(f"{low:z.7g}"))]
        else:
            self._middle = (low + high) / 2
            self._span = (high - low) * (1 + 2 * _PADDING)
            self.ticks = self._round_ticks(whole_numbers=bool((finite % 1 == 0).all()))

    def place(self, values: ArrayLike) -> Floats:
        offsets: Floats = (np.asarray(values, float) - self._middle) / self._span
        return 0.5 - offsets if self._reverse else 0.5 + offsets

    @property
    def label_width(self) -> float:
        """The width of the widest tick label, in inches."""
        return max(text_width(tick.label, TICK_FONT) for tick in self.ticks)

    def _round_ticks(self, whole_numbers: bool) -> list[Tick]:
        locator = MaxNLocator(_MOST_TICK_INTERVALS, steps=ROUND_STEPS, integer=whole_numbers)
        values = locator.tick_values(self._middle - self._span / 2, self._middle + self._span / 2)
        step = values[1] - values[0]
        decimals = max(0, -math.floor(math.log10(step) + _LOG_ROUNDING))
        return [
            Tick(place, _with_minus_sign(f"{value:z.{decimals}f}"))
            for place, value in zip(self.place(values).tolist(), values, strict=True)
            if 0 <= place <= 1
        ]


def _with_minus_sign(number: str) -> str:
    return number.replace("-", "\N{MINUS SIGN}")


@dataclass(frozen=True)
class Panel:
    """A rectangle of a canvas, in inches, with a scale along its foot and one up its left side."""

    canvas: Canvas
    left: float
    bottom: float
    width: float
    height: float
    x_scale: Scale
    y_scale: Scale

    def plot(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str | None = None) -> None:
        """Draw one series, given in the units of the scales."""
        x_inches = self.left + self.width * self.x_scale.place(x)
        y_inches = self.bottom + self.height * self.y_scale.place(y)
        self.canvas.plot(x_inches, y_inches, pen, label)

    def point(self, x: float, y: float) -> tuple[float, float]:
        """Return where on the canvas a pair of values lies."""
        x_inches = self.left + self.width * float(self.x_scale.place(x))
        y_inches = self.bottom + self.height * float(self.y_scale.place(y))
        return x_inches, y_inches

    def draw_axes(self, label_x: bool = True, label_y: bool = True) -> None:
        left = self.left
        bottom = self.bottom
        x_ticks = [(left + self.width * place, label) for place, label in self.x_scale.ticks]
        y_ticks = [(bottom + self.height * place, label) for place, label in self.y_scale.ticks]
        lines = [
            [(left, bottom), (left + self.width, bottom)],
            [(left, bottom), (left, bottom + self.height)],
        ]
        lines += [[(x, bottom), (x, bottom - TICK_LENGTH)] for x, _ in x_ticks]
        lines += [[(left, y), (left - TICK_LENGTH, y)] for y, _ in y_ticks]
        self.canvas.lines(lines, AXIS_PEN)
        if label_x:
            self._label_x_axis(x_ticks)
        if label_y:
            self._label_y_axis(y_ticks)

    def _label_x_axis(self, ticks: list[tuple[float, str]]) -> None:
        """Write the labels and the titles. A long label gives way to the one before it."""
        free_from = self.left - _X_LABEL_OVERHANG
        free_to = self.left + self.width + _X_LABEL_OVERHANG
        for x, label in ticks:
            half_width = text_width(label, TICK_FONT) / 2
            if x - half_width > free_from and x + half_width < free_to:
                self.canvas.text(x, self.bottom - _X_LABEL_DROP, label, TICK_FONT, "center")
                free_from = x + half_width + _X_LABEL_GAP
        for line, title in enumerate(self.x_scale.titles):
            y = self.bottom - _X_TITLE_DROP - TITLE_LINE_HEIGHT * line
            self.canvas.text(self.left + self.width / 2, y, title, align="center")

    def _label_y_axis(self, ticks: list[tuple[float, str]]) -> None:
        for y, label in ticks:
            self.canvas.text(self.left - 2 * TICK_LENGTH, y, label, TICK_FONT, "right")
        nearest_x = self.left - max(LEAST_LABEL_WIDTH, self.y_scale.label_width) - _Y_TITLE_GAP
        for line, title in enumerate(reversed(self.y_scale.titles)):
            x = nearest_x - TITLE_LINE_HEIGHT * line
            self.canvas.text(x, self.bottom + self.height / 2, title, align="center", angle=90)
