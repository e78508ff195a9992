"""The figures' font, and installed ones that stand in for the letters that it lacks."""

import contextlib
import logging
import threading
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.font_manager import FontEntry, FontProperties
from matplotlib.ft2font import LoadFlags

from moephylo._errors import listed

_log = logging.getLogger(__name__)

FONT = "DejaVu Sans"  # comes with matplotlib
MATPLOTLIB_LOCK = threading.RLock()  # its settings and its fonts belong to the whole process

# These are tried before the other installed fonts, since they look most like ours.
_FAVOURITES = (
    *("Noto Sans CJK JP", "WenQuanYi Zen Hei", "Droid Sans Fallback", "Arial Unicode MS"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Hiragino Sans GB", "Apple SD Gothic Neo"),
)
_PLACEHOLDERS = ("Last Resort", "LastResort", "Adobe Blank")  # have a box or a blank for any letter
_REGULAR_WEIGHT = 400
_FONT_FAULTS = (OSError, RuntimeError, ValueError)  # of a font that is damaged, gone or a bitmap

_MEASURING_SIZE = 100  # points
_MEASURING_DPI = 72  # so that a point is a pixel
_FREETYPE_UNITS_PER_PIXEL = 65536
_UNKNOWN_LETTER_EMS = 1.2  # the width allowed for a letter that our font lacks
_LONGEST_NAME_IN_WARNING = 40  # letters


class SpareFonts(NamedTuple):
    families: tuple[str, ...]
    missing: frozenset[str]  # the letters that no installed font has


def letter_ems(letter: str) -> float:
    """Return the width that a letter is given, in ems."""
    width = _own_width(letter)
    return _UNKNOWN_LETTER_EMS if width is None else width


def spare_fonts(words: str) -> SpareFonts:
    """Choose installed fonts for the letters of these words that our own font lacks."""
    letters = filter(str.isprintable, set(words))
    return _fonts_with(frozenset(letter for letter in letters if _own_width(letter) is None))


def warn_of_boxes(names: Iterable[str], drawn: str) -> None:
    """If no font has some letter that is `drawn`, say which of the names have such letters."""
    if not spare_fonts(drawn).missing:
        return
    names = list(dict.fromkeys(names))
    missing = spare_fonts("".join(names)).missing
    affected = tuple(name for name in names if not missing.isdisjoint(name))
    if affected:
        _warn_once(affected)


@cache
def _warn_once(names: tuple[str, ...]) -> None:
    _log.warning(
        "no installed font has all the letters of these names, so PNG and PDF figures show boxes "
        "in them: %s. The text of report.html, the tables and the tree files have them right. "
        "Install a font for their script, such as Noto Sans CJK (fonts-noto-cjk on Debian and "
        "Ubuntu) for Chinese, Japanese and Korean, and draw the figures again.",
        listed(name[:_LONGEST_NAME_IN_WARNING] for name in names),
    )


@cache
def _own_width(letter: str) -> float | None:
    """Return a letter's width in ems, or None if our font lacks it."""
    with MATPLOTLIB_LOCK:
        font = font_manager.get_font(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf")
        if not font.get_char_index(ord(letter)):
            return None
        font.set_size(_MEASURING_SIZE, _MEASURING_DPI)
        glyph = font.load_char(ord(letter), LoadFlags.NO_HINTING)
        return glyph.linearHoriAdvance / _FREETYPE_UNITS_PER_PIXEL / _MEASURING_SIZE


@cache
def _fonts_with(letters: frozenset[str]) -> SpareFonts:
    if not letters:
        return SpareFonts((), letters)
    families = []
    with MATPLOTLIB_LOCK:
        for entry in sorted(_installed_fonts(), key=_preference):
            if found := _letters_in(entry, letters):
                families.append(entry.name)
                letters -= found
            if not letters:
                break
    return SpareFonts(tuple(families), letters)


def _installed_fonts() -> list[FontEntry]:
    """Matplotlib's list of fonts is made once and kept, so those installed since are added."""
    manager = font_manager.fontManager
    known_files = {entry.fname for entry in manager.ttflist}
    for file in sorted(set(font_manager.findSystemFonts()) - known_files):
        with contextlib.suppress(Exception):  # as matplotlib does for a file that it cannot read
            manager.addfont(file)
    return [
        entry for entry in manager.ttflist if not any(word in entry.name for word in _PLACEHOLDERS)
    ]


def _preference(entry: FontEntry) -> tuple[int, bool, bool, str, str]:
    rank = _FAVOURITES.index(entry.name) if entry.name in _FAVOURITES else len(_FAVOURITES)
    is_regular = entry.style == "normal" and entry.weight == _REGULAR_WEIGHT
    return rank, not is_regular, "Sans" not in entry.name, entry.name, entry.fname


def _letters_in(entry: FontEntry, letters: frozenset[str]) -> frozenset[str]:
    """Return those of the letters that a font's family would draw."""
    try:
        if not _letters_in_file(entry.fname, letters):  # far quicker than looking the family up
            return frozenset()
        regular = FontProperties(family=[entry.name], style="normal", weight="normal")
        return _letters_in_file(font_manager.findfont(regular, fallback_to_default=False), letters)
    except _FONT_FAULTS:
        return frozenset()


def _letters_in_file(file: str, letters: frozenset[str]) -> frozenset[str]:
    font = font_manager.get_font(file)
    font.set_size(_MEASURING_SIZE, _MEASURING_DPI)
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))
