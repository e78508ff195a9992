"""From the cells of a distance matrix to numbers, with a decimal point or a decimal comma."""

import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from moephylo._arrays import Floats
from moephylo._io.text import Line, Source

_log = logging.getLogger(__name__)
MINUS_SIGN = "\N{MINUS SIGN}"  # which typesetting puts for a hyphen
_NUMBER = re.compile(r"[-+]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?")
_ONLY_NUMERALS = re.compile(r"[-+0-9.eE]*")
_DECIMAL_POINT = re.compile(r"\.[0-9]")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_LEFT_OUT = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "*", ".", "na", "n/a", "#n/a", "nan"}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.replace(MINUS_SIGN, "-")) is not None


def is_distance(cell: str) -> bool:
    """Say whether a cell is a number, or one of the usual ways to leave one out."""
    return is_number(cell) or cell.lower() in _LEFT_OUT


def is_fraction(cell: str) -> bool:
    """Say whether a cell is a number that is not written as a whole one."""
    return is_number(cell) and not cell.lstrip("-+").isdecimal()


class NumberReader:
    """Turns one file's cells into numbers, and watches how the file uses points and commas."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._first_point_line: int | None = None
        self._first_comma_cell: Line | None = None
        self._commas_are_decimal = False  # some comma cannot be a thousands separator
        self._has_whole_numbers = False

    def read(self, cells: Sequence[str], line: int) -> Floats:
        """Return a row's numbers. A cell left out is NaN, and one that is no number is infinite."""
        # Looking at the whole row at once spares most rows a look at each cell.
        row_text = "".join(cells)
        if self._first_point_line is None and _DECIMAL_POINT.search(row_text):
            self._first_point_line = line
        has_commas = "," in row_text
        if has_commas or self._first_point_line is None:
            self._watch_commas(cells, line)
        if has_commas:
            cells = [cell.replace(",", ".") for cell in cells]
            row_text = row_text.replace(",", ".")
        if _ONLY_NUMERALS.fullmatch(row_text):
            with suppress(ValueError):
                return np.array([float(cell) if cell else math.nan for cell in cells])
        return np.array([_number(cell) for cell in cells], float)

    def check_commas(self) -> None:
        """Once all rows are read, raise an error or warn if the commas may have been misread."""
        if self._first_comma_cell is None:
            return
        line, cell = self._first_comma_cell
        mend = "Save the numbers with decimal points and without thousands separators."
        if self._first_point_line is not None:
            raise self._source.error(
                f"'{cell}' has a comma, but line {self._first_point_line} has a decimal point. "
                f"{mend}",
                line,
            )
        if self._commas_are_decimal:
            return
        doubt = f"'{cell}' can be {cell.replace(',', '.')} or {cell.replace(',', '')}"
        if self._has_whole_numbers:
            raise self._source.error(f"{doubt}. {mend}", line)
        # Every distance has the same form, so the choice changes the scale alone.
        _log.warning("%s, line %d: %s; read as the first. %s", self._source.name, line, doubt, mend)

    def _watch_commas(self, cells: Sequence[str], line: int) -> None:
        """Gather evidence on what the commas mean, until one is sure to be a decimal comma."""
        for cell in cells:
            if self._commas_are_decimal:
                return
            if "," in cell and is_number(cell):
                if self._first_comma_cell is None:
                    self._first_comma_cell = Line(line, cell)
                self._commas_are_decimal = not _MAY_BE_THOUSANDS.fullmatch(cell)
            elif cell.isdecimal() and cell.strip("0"):
                self._has_whole_numbers = True


def _number(cell: str) -> float:
    if is_number(cell):
        return float(cell.replace(MINUS_SIGN, "-"))
    return math.nan if cell.lower() in _LEFT_OUT else math.inf
