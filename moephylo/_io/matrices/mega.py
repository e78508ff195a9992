"""MEGA's distance files: settings, a list of names, then one triangle."""

import math
import re
from itertools import chain, islice

from moephylo._data.containers import DistanceMatrix
from moephylo._io.alignments.mega import without_group
from moephylo._io.matrices.cells import is_number
from moephylo._io.matrices.filling import LOWER, UPPER, Layout, from_rows
from moephylo._io.taxa import check_size
from moephylo._io.text import Line, Source, only_line_ends

_HEADER = re.compile(r"\s*#mega\b", re.IGNORECASE)
_STATEMENT = re.compile(r"^[ \t]*+![^;]*+;?|^[ \t]*+title\b.*", re.IGNORECASE | re.MULTILINE)
_FORMAT_STATEMENT = re.compile(r"!\s*+format\b[^;]*+", re.IGNORECASE)
_COMMENT = re.compile(r"\[[^\[\]]*+\]")
_NAME = re.compile(r"\s*+(?:\[[^\[\]]*+\]\s*+)?#(.*)")  # as in [ 1] #Homo
_LAYOUTS = {"lowerleft": LOWER, "upperright": UPPER}
_CHARACTERS_OF_AN_END = 50  # that are searched for a decimal point


def is_mega(source: Source) -> bool:
    return _HEADER.match(source.text) is not None


def holds_distances(source: Source) -> bool:
    """Say whether a MEGA file declares distances or, if it declares nothing, ends with one."""
    if data_type := _setting(source, "datatype"):
        return data_type.startswith("dist")
    if "." not in source.text[-_CHARACTERS_OF_AN_END:]:
        return False
    last_word = source.lines[-1].text.split()[-1]
    return is_number(last_word)


def read_mega_matrix(source: Source) -> DistanceMatrix:
    names, lines_of_cells = _names_and_cells(source)
    taxa = len(names)
    check_size(source, taxa)
    stated_taxa = _setting(source, "ntaxa")
    if stated_taxa and stated_taxa.lstrip("0") != str(taxa):
        raise source.error(f"NTaxa is {stated_taxa}, but there are {taxa} names. Mend one of them.")
    layout = _layout(source, [len(cells) for cells in lines_of_cells], taxa)
    # A row may go on over several lines.
    cells = chain.from_iterable(lines_of_cells)
    rows = (list(islice(cells, layout.row_length(row, taxa))) for row in range(taxa))
    return from_rows(source, names, layout, rows)


def _names_and_cells(source: Source) -> tuple[list[Line], list[list[str]]]:
    """Return the taxa's names, and the cells of each line that has any."""
    header = _HEADER.match(source.text)
    if header is None:
        raise source.error("a MEGA file starts with #mega. Check --input-format.")
    text = only_line_ends(header) + source.text[header.end() :]
    text = _STATEMENT.sub(only_line_ends, text)
    names = []
    other_lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if name := _NAME.match(line):
            names.append(Line(number, without_group(name[1].strip())))
        else:
            other_lines.append(line)
    triangle = _COMMENT.sub(only_line_ends, "\n".join(other_lines))
    lines_of_cells = [line.split() for line in triangle.split("\n")]
    return names, [cells for cells in lines_of_cells if cells]


def _layout(source: Source, line_lengths: list[int], taxa: int) -> Layout:
    """Tell which triangle this is. Both hold as many numbers, so a mistake would go unseen."""
    pairs = math.comb(taxa, 2)
    if sum(line_lengths) != pairs:
        raise source.error(
            f"{taxa} taxa need {pairs} distances, and there are {sum(line_lengths)}. "
            "Give one triangle, without the diagonal or standard errors."
        )
    rising_lengths = list(range(1, taxa))
    if line_lengths == rising_lengths:
        by_shape = LOWER
    elif line_lengths == rising_lengths[::-1]:
        by_shape = UPPER
    else:
        by_shape = None
    layout = _LAYOUTS.get(_setting(source, "dataformat"), by_shape)
    if layout is None or by_shape not in (None, layout):
        raise source.error(
            "the rows and DataFormat do not settle which triangle this is. "
            "Put the right one in !Format: DataFormat=LowerLeft or DataFormat=UpperRight."
        )
    return layout


def _setting(source: Source, key: str) -> str:
    """Return a value of the !Format statement in lower case, or nothing if it is not given."""
    statement = _FORMAT_STATEMENT.search(source.text)
    if not statement:
        return ""
    setting = re.search(rf"\b{key}\s*+=\s*+(\w+)", statement[0], re.IGNORECASE)
    return setting[1].lower() if setting else ""
