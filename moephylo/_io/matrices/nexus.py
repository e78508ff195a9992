"""The DISTANCES block of a NEXUS file."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from moephylo._data.containers import DistanceMatrix
from moephylo._io.matrices.cells import is_distance
from moephylo._io.matrices.filling import LOWER, SQUARE, UPPER, Layout, from_rows
from moephylo._io.nexus_syntax import (
    CHARACTER_BLOCKS,
    Command,
    Word,
    commands,
    fault_at,
    numbered_names,
    words,
)
from moephylo._io.nexus_taxa import TaxaBlocks
from moephylo._io.taxa import check_size
from moephylo._io.text import Line, Source

_TRIANGLES = {"lower": LOWER, "upper": UPPER, "both": SQUARE}
_MEND = "Check NTAX, TRIANGLE and DIAGONAL, and quote names that hold spaces."

_NumberedWords = Iterator[tuple[int, Word]]  # each after the number of its line


class _Block(NamedTuple):
    matrix: Command
    settings: dict[str, str]  # of DIMENSIONS and FORMAT
    labels: list[Line]  # of its taxa, if the file lists them


def holds_only_distances(source: Source) -> bool:
    """Say whether a NEXUS file has a matrix of distances, and none of characters."""
    if not re.search("distances", source.text, re.IGNORECASE):
        return False
    blocks = {command.block for command in commands(source) if command.name == "matrix"}
    return "distances" in blocks and blocks.isdisjoint(CHARACTER_BLOCKS)


def read_nexus_matrix(source: Source) -> DistanceMatrix:
    block = _distances_block(source)
    taxa = _number_of_taxa(source, block)
    layout = _layout(source, block.settings)
    has_labels = _is_on(block.settings, "labels", default=True)
    is_interleaved = _is_on(block.settings, "interleave", default=False)
    if not has_labels and (len(block.labels) != taxa or is_interleaved):
        raise source.error(
            f"a matrix without labels needs {taxa} TAXLABELS, and no INTERLEAVE. Add labels."
        )

    matrix_words = numbered_names(source, block.matrix)
    if is_interleaved:
        names, rows = _interleaved_rows(matrix_words)
    else:
        known_names = [] if has_labels else block.labels
        names, rows = _sequential_rows(source, matrix_words, taxa, layout, known_names)
    _check_row_lengths(source, names, rows, layout, taxa)
    if len(names) != taxa:
        raise fault_at(source, block.matrix.start, f"{len(names)} rows for {taxa} taxa. {_MEND}")

    missing = block.settings.get("missing", "?")
    rows_with_blanks = (["" if cell == missing else cell for cell in row] for row in rows)
    return from_rows(source, names, layout, rows_with_blanks)


def _distances_block(source: Source) -> _Block:
    """Return the file's one DISTANCES block."""
    settings: dict[str, str] = {}
    labels: list[Line] = []
    matrices: list[Command] = []
    taxa_blocks = TaxaBlocks(source)
    for command in commands(source):
        taxa_blocks.see(command)
        if command.block != "distances":
            continue
        if command.name in ("dimensions", "format"):
            settings |= _settings(words(source, command))
        elif command.name == "matrix":
            matrices.append(command)
            labels = taxa_blocks.labels
    if len(matrices) != 1:
        raise source.error(
            f"there are {len(matrices)} DISTANCES blocks with a MATRIX. Give a file with one."
        )
    return _Block(matrices[0], settings, labels)


def _settings(command_words: Iterable[Word]) -> dict[str, str]:
    """Read `key = value` pairs in lower case. A key that stands alone has the value "yes"."""
    settings = {}
    key = ""
    follows_equals_sign = False
    for word in command_words:
        if follows_equals_sign:
            settings[key] = word.text if key == "missing" else word.text.lower()
        elif not word.is_mark("="):
            prefix = "no" if key == "no" else ""  # SplitsTree writes `no diagonal`
            key = prefix + word.text.lower()
            settings[key] = "yes"
        follows_equals_sign = word.is_mark("=")
    return settings


def _is_on(settings: dict[str, str], key: str, default: bool) -> bool:
    if key in settings:
        return settings[key] not in ("no", "false")
    if "no" + key in settings:
        return False
    return default


def _number_of_taxa(source: Source, block: _Block) -> int:
    count = block.settings.get("ntax", str(len(block.labels)))
    if not re.fullmatch("[0-9]{1,18}", count) or int(count) == 0:
        raise fault_at(source, block.matrix.start, "the number of taxa is not given. Add NTAX.")
    taxa = int(count)
    check_size(source, taxa)
    return taxa


def _layout(source: Source, settings: dict[str, str]) -> Layout:
    triangle = settings.get("triangle", "lower")
    if triangle not in _TRIANGLES:
        raise source.error(f"TRIANGLE={triangle} is not known. Write LOWER, UPPER or BOTH.")
    return _TRIANGLES[triangle]._replace(diagonal=_is_on(settings, "diagonal", default=True))


def _sequential_rows(
    source: Source, matrix_words: _NumberedWords, taxa: int, layout: Layout, known_names: list[Line]
) -> tuple[list[Line], list[list[str]]]:
    """Return the names and each row's cells. Without `known_names`, a row starts with its name."""
    names = list(known_names)
    rows: list[list[str]] = []
    for taxon in range(taxa):
        if not known_names:
            first = next(matrix_words, None)
            if first is None:
                break
            line, word = first
            names.append(Line(line, word.text))
        cells: list[str] = []
        rows.append(cells)
        for _, word in islice(matrix_words, layout.row_length(taxon, taxa)):
            is_name = word.is_quoted or (word.text[0].isalpha() and not is_distance(word.text))
            if is_name:  # the row is short, and every later one would be shifted
                return names, rows
            cells.append(word.text)
    if extra := next(matrix_words, None):
        line, word = extra
        raise source.error(
            f"'{word.text}' comes after the last of {taxa} rows. "
            "Check NTAX, TRIANGLE and DIAGONAL, and write decimal points.",
            line,
        )
    return names, rows


def _interleaved_rows(matrix_words: _NumberedWords) -> tuple[list[Line], list[list[str]]]:
    """Return the names and each row's cells, where every line starts with a name."""
    names: list[Line] = []
    cells_by_name: dict[str, list[str]] = {}
    cells: list[str] = []
    current_line = 0
    for line, word in matrix_words:
        if line == current_line:
            cells.append(word.text)
            continue
        current_line = line
        if word.text not in cells_by_name:
            names.append(Line(line, word.text))
            cells_by_name[word.text] = []
        cells = cells_by_name[word.text]
    return names, list(cells_by_name.values())


def _check_row_lengths(
    source: Source, names: list[Line], rows: list[list[str]], layout: Layout, taxa: int
) -> None:
    faults = []
    for taxon, cells in enumerate(rows[:taxa]):
        expected = layout.row_length(taxon, taxa)
        if len(cells) != expected:
            line, name = names[taxon]
            faults.append(f"'{name}' (line {line}) has {len(cells)}, not {expected}")
    source.refuse(faults, "rows with the wrong number of distances", _MEND)
