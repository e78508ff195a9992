"""CSV that a spreadsheet opens without running anything."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(text: str) -> str:
    """Put an apostrophe before a user's text if a spreadsheet would run it as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """Remove the apostrophe that `guarded` adds."""
    is_guarded = cell.startswith("'") and _FORMULA.match(cell)
    return cell[1:] if is_guarded else cell


def digits(value: float) -> str:
    """Write a score as every output does, with 12 significant digits."""
    return f"{value + 0.0:.12g}"  # adding zero turns -0 into 0


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Write a table row by row, with its cells as they are."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()


def columns_csv(columns: Mapping[str, Sequence[object]]) -> str:
    """Write a table from its named columns.

    Text is guarded, floats are as `digits` writes them, and None is an empty cell.
    """
    header = [guarded(name) for name in columns]
    rows = zip(*columns.values(), strict=True)
    return csv_text(header, ([_cell(value) for value in row] for row in rows))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guarded(value)
    if isinstance(value, float):
        return digits(value)
    return value
