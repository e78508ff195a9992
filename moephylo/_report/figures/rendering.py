"""Matplotlib's settings, the widths of letters, and image files whose bytes never vary."""

import io
import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import LoadFlags

_POINTS_PER_INCH = 72
POINT = 1 / _POINTS_PER_INCH  # inches

_DPI = 150
_DPI_WHEN_LARGE = 110
_LARGE_SQUARE_INCHES = 200
_MOST_PIXELS_A_SIDE = 65_000  # just under 2**16
_MOST_PIXELS = 50e6

_FONT = "DejaVu Sans"  # comes with matplotlib
_SPARE_FONTS = (
    "Noto Sans CJK JP",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "Arial Unicode MS",
    "Microsoft YaHei",
)
_MEASURING_SIZE = 100  # points
_FREETYPE_UNITS_PER_PIXEL = 65536
_UNKNOWN_LETTER_EMS = 1.2  # the width allowed for a letter that the font lacks

_SETTINGS = {
    "font.family": [_FONT, "sans-serif"],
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
_SETTINGS_LOCK = threading.RLock()


@contextmanager
def figure_settings(words: str) -> Iterator[None]:
    """Draw with our own settings, and with spare fonts if the words need them.

    Matplotlib takes these only from rcParams, so the caller's are set aside and put back.
    """
    settings: dict[Any, Any] = {**matplotlib.rcParamsDefault, **_SETTINGS}
    del settings["backend"]
    if any(_letter_width(letter) is None for letter in set(words)):
        installed = {font.name for font in font_manager.fontManager.ttflist}
        spare = [name for name in _SPARE_FONTS if name in installed]
        settings["font.family"] = [_FONT, *spare, "sans-serif"]
    with _SETTINGS_LOCK, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


@cache
def _letter_width(letter: str) -> float | None:
    """Return a letter's width in ems, or None if the font lacks it."""
    with _SETTINGS_LOCK:
        font = font_manager.get_font(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf")
        if not font.get_char_index(ord(letter)):
            return None
        font.set_size(_MEASURING_SIZE, _POINTS_PER_INCH)  # so that a point is a pixel
        glyph = font.load_char(ord(letter), LoadFlags.NO_HINTING)
        return glyph.linearHoriAdvance / _FREETYPE_UNITS_PER_PIXEL / _MEASURING_SIZE


def text_width(words: str, size: float) -> float:
    """Return the width in inches of one line of text, at a font size in points."""
    widths = map(_letter_width, words)
    ems = sum(_UNKNOWN_LETTER_EMS if width is None else width for width in widths)
    return ems * size * POINT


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
