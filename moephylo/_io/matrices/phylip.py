"""PHYLIP matrices: square or triangular, wrapped or not, with or without a title and a count."""

import logging
import re
from typing import NamedTuple

from moephylo._data.containers import DistanceMatrix
from moephylo._errors import MoephyloError
from moephylo._io.alignments.phylip import (
    STRICT_NAME_WIDTH,
    WIDE_BLANK,
    NameSplitter,
    split_at_first_space,
)
from moephylo._io.matrices.cells import MINUS_SIGN, is_distance, is_fraction, is_number
from moephylo._io.matrices.filling import LAYOUTS, Layout, from_rows
from moephylo._io.taxa import check_size
from moephylo._io.text import SHOWN_OF_A_NAME, Line, Source

_log = logging.getLogger(__name__)
_MOST_TITLE_LINES = 3
_FEWEST_ROWS = 3
_COUNT = re.compile(r"\s*[0-9]{1,18}")
_WORD = re.compile(r"\S+")
_DIAGONALS = ({0}, {1}, {100})  # of distances, and of similarities as shares or percentages


class _Reading(NamedTuple):
    """The rows that one layout and one way to end the names make of the file."""

    names: list[Line]
    rows: list[str]  # each is one text, which takes far less memory than its cells


class _Misfit(NamedTuple):
    """Where and why a reading fails."""

    line: int  # 0 if there is none to name
    reason: str


def index_of_count(lines: list[Line]) -> int | None:
    """Return which line holds the number of taxa, if nothing but a title comes before it."""
    for index, line in enumerate(lines[: _MOST_TITLE_LINES + 1]):
        if _COUNT.fullmatch(line.text):
            return index
        if index > 0 and is_fraction(_last_word(line)):  # the rows have begun
            break
    return None


def read_phylip_matrix(source: Source) -> DistanceMatrix:
    count_index = index_of_count(source.lines)
    if count_index is None:
        return _read_without_count(source)
    count_line = source.lines[count_index]
    taxa = int(count_line.text)
    check_size(source, taxa)
    outcome = _matrix_or_misfit(source, source.lines[count_index + 1 :], taxa)
    if isinstance(outcome, DistanceMatrix):
        return outcome
    if taxa < _FEWEST_ROWS:  # it is no count, then, but the first name of a lower triangle
        return _read_without_count(source)
    raise source.error(
        f"{outcome.reason}, but line {count_line.number} announces {taxa} taxa. Mend one of them.",
        outcome.line or None,
    )


def _read_without_count(source: Source) -> DistanceMatrix:
    """Take ever more lines as a title, until the others make a matrix."""
    furthest = _Misfit(0, "there are no rows")
    for title_lines in range(_MOST_TITLE_LINES + 1):
        lines = source.lines[title_lines:]
        if len(lines) < _FEWEST_ROWS or _is_title_over_diagonal(lines):
            continue
        # There is a taxon for each line or, if the rows are wrapped, for each line with a name.
        named_lines = sum(not is_number(line.text.split(maxsplit=1)[0]) for line in lines)
        for taxa in dict.fromkeys([len(lines), named_lines]):
            outcome = _matrix_or_misfit(source, lines, taxa)
            if isinstance(outcome, _Misfit):
                furthest = _further(furthest, outcome)
                continue
            if title_lines:
                title = source.lines[title_lines - 1]
                if is_fraction(_last_word(title)):
                    break  # it is a faulty row, which must not be dropped as a title
                _warn_of_title(source, title, taxa)
            return outcome
    raise source.error(
        f"{furthest.reason}, which fits no square or triangular matrix. "
        "Put the number of taxa on a line above the first row, and check the rows.",
        furthest.line or None,
    )


def _warn_of_title(source: Source, title: Line, taxa: int) -> None:
    _log.warning(
        "%s, line %d: '%s' is taken as a title, which leaves %d taxa. "
        "To be sure, put the number of taxa on a line above the first row.",
        source.name,
        title.number,
        title.text[:SHOWN_OF_A_NAME],
        taxa,
    )


def _is_title_over_diagonal(lines: list[Line]) -> bool:
    """Say whether the first line is a title, and each of the others ends on the diagonal.

    Such a file has the very shape of a lower triangle with one more taxon and no diagonal.
    """
    title_end, *row_ends = map(_last_word, lines)
    if len(row_ends) < _FEWEST_ROWS or is_fraction(title_end) or title_end == row_ends[0]:
        return False
    diagonal = {cell.replace(",", ".") for cell in row_ends}
    if all(map(is_number, diagonal)):
        return {float(cell.replace(MINUS_SIGN, "-")) for cell in diagonal} in _DIAGONALS
    return len(diagonal) == 1 and is_distance(row_ends[0])


def _matrix_or_misfit(source: Source, lines: list[Line], taxa: int) -> DistanceMatrix | _Misfit:
    """Return the matrix of the first reading that fits, or else the furthest misfit.

    If a reading fits but its distances are faulty, raise that error.
    """
    furthest = _Misfit(0, "the file has no rows")
    first_error: MoephyloError | None = None
    for split in _NAME_SPLITTERS:
        for layout in LAYOUTS:
            reading = _reading(lines, taxa, layout, split)
            if isinstance(reading, _Misfit):
                furthest = _further(furthest, reading)
                continue
            # 'Pop 1' first reads as a name and a diagonal. No other fault earns a second try.
            if first_error and (layout.diagonal or _names_hold_distances(reading.names)):
                continue
            try:
                return from_rows(source, reading.names, layout, map(str.split, reading.rows))
            except MoephyloError as error:
                if first_error is None:
                    first_error = error
    if first_error:
        raise first_error
    return furthest


def _reading(
    lines: list[Line], taxa: int, layout: Layout, split: NameSplitter
) -> _Reading | _Misfit:
    """Read the lines in one way. A short row goes on in the lines that start with a number."""
    names: list[Line] = []
    rows: list[str] = []
    remaining = iter(lines)
    number = 0
    for number, text in remaining:
        if len(rows) == taxa:
            return _Misfit(number, "there are more rows")
        name, rest = split(text)
        cells = rest.split()
        if cells and _is_word(cells[0]):
            return _Misfit(number, f"'{cells[0]}' in the row of '{name}' is not a number")
        expected = layout.row_length(len(rows), taxa)
        while len(cells) < expected:
            next_line = next(remaining, None)
            more_cells = next_line.text.split() if next_line else []
            if not more_cells or not is_number(more_cells[0]):
                break
            cells += more_cells
        if len(cells) != expected:
            return _Misfit(number, f"the row of '{name}' has {len(cells)} distances")
        names.append(Line(number, name))
        rows.append(" ".join(cells))
    if len(rows) < taxa or not rows:
        return _Misfit(number, f"the file ends after {len(rows)} rows")
    return _Reading(names, rows)


def _further(earlier: _Misfit, later: _Misfit) -> _Misfit:
    """Return the misfit on the later line, whose reading is the likelier to be meant."""
    return later if later.line > earlier.line else earlier


def _last_word(line: Line) -> str:
    return line.text.rsplit(maxsplit=1)[-1]


def _is_word(cell: str) -> bool:
    return cell[0].isalpha() and not is_distance(cell) and cell != "inf"


def _names_hold_distances(names: list[Line]) -> bool:
    return any(is_fraction(word) for name in names for word in name.text.split()[1:])


def _split_at_wide_space(text: str) -> tuple[str, str]:
    """A name with spaces in it ends at a tab or at two spaces."""
    name, *rest = WIDE_BLANK.split(text.strip(), maxsplit=1)
    if any(map(is_fraction, name.split()[2:])):  # it is a whole row, set with single spaces
        return split_at_first_space(text)
    return name, "".join(rest)


def _split_at_first_distance(text: str) -> tuple[str, str]:
    """A name ends before the first word, other than its own first, that could be a distance."""
    text = text.strip()
    for word in _WORD.finditer(text):
        if word.start() > 0 and is_distance(word[0]):
            return text[: word.start()].rstrip(), text[word.start() :]
    return text, ""


def _split_at_strict_width(text: str) -> tuple[str, str]:
    name = text[:STRICT_NAME_WIDTH].strip()
    if any(map(is_fraction, name.split()[1:])):  # the cut would fall among the distances
        return split_at_first_space(text)
    return name, text[STRICT_NAME_WIDTH:]


_NAME_SPLITTERS = (
    split_at_first_space,
    _split_at_wide_space,
    _split_at_first_distance,
    _split_at_strict_width,
)
