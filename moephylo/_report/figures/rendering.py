"""Matplotlib's settings, the widths of texts, and image files whose bytes never vary."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from moephylo._report.figures.fonts import FONT, MATPLOTLIB_LOCK, letter_ems, spare_fonts

_POINTS_PER_INCH = 72
POINT = 1 / _POINTS_PER_INCH  # inches

_DPI = 150
_DPI_WHEN_LARGE = 110
_LARGE_SQUARE_INCHES = 200
_MOST_PIXELS_A_SIDE = 65_000  # just under 2**16
_MOST_PIXELS = 50e6

_SETTINGS = {
    "font.family": [FONT, "sans-serif"],
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # so that widths are the same at every resolution
    "svg.fonttype": "none",
    "svg.hashsalt": "moephylo",
    "pdf.fonttype": 42,  # TrueType
}
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
}


@contextmanager
def figure_settings(words: str) -> Iterator[None]:
    """Draw with our own settings, and with spare fonts if the words need them.

    Matplotlib takes these only from rcParams, so the caller's are set aside and put back.
    """
    settings: dict[Any, Any] = {**matplotlib.rcParamsDefault, **_SETTINGS}
    del settings["backend"]
    if spare := spare_fonts(words).families:
        settings["font.family"] = [FONT, *spare, "sans-serif"]
        settings["pdf.fonttype"] = 3  # outlines, since a spare font may not be TrueType
    with MATPLOTLIB_LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def text_width(words: str, size: float) -> float:
    """Return the width in inches of one line of text, at a font size in points."""
    return sum(map(letter_ems, words)) * size * POINT


def png_resolution(figure: Figure) -> float:
    """Choose the dots per inch. A huge figure gets fewer, to spare memory and image viewers."""
    width, height = figure.get_size_inches().tolist()
    wanted = _DPI if width * height < _LARGE_SQUARE_INCHES else _DPI_WHEN_LARGE
    most_by_side = _MOST_PIXELS_A_SIDE / max(width, height)
    most_by_area = math.sqrt(_MOST_PIXELS / width / height)
    return float(min(wanted, most_by_side, most_by_area))


def encoded(figure: Figure, image_format: str) -> bytes:
    """Return the figure as the bytes of a PNG, SVG or PDF file."""
    image = io.BytesIO()
    options = _SAVE_OPTIONS[image_format]
    figure.savefig(image, format=image_format, dpi=png_resolution(figure), **options)
    return image.getvalue()
