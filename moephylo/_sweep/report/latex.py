"""summary.tex: ASCII, and no packages but booktabs and longtable, so that any engine takes it."""

import re
import unicodedata
from collections.abc import Sequence

from moephylo._sweep.report.sections import Section, Table

_PREAMBLE = r"""\documentclass{article}
\usepackage{booktabs}
\usepackage{longtable}
\setlength{\textwidth}{18cm}
\setlength{\oddsidemargin}{-1cm}
\setlength{\textheight}{23cm}
\setlength{\topmargin}{-1.5cm}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\tabcolsep}{4pt}
\sloppy
\begin{document}"""
_SPECIAL = {
    **{letter: "\\" + letter for letter in "&%$#_{}"},
    # At the start of a row, these would be read as arguments of the command before.
    **{letter: "{" + letter + "}" for letter in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": "{}`",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "æ": r"\ae{}",
    "ł": r"\l{}",
}
_ACCENT_COMMANDS = {
    "\N{COMBINING GRAVE ACCENT}": r"\`",
    "\N{COMBINING ACUTE ACCENT}": r"\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\^",
    "\N{COMBINING TILDE}": r"\~",
    "\N{COMBINING DIAERESIS}": r"\"",
    "\N{COMBINING RING ABOVE}": r"\r",
    "\N{COMBINING CARON}": r"\v",
    "\N{COMBINING CEDILLA}": r"\c",
}

# Widths in a table, in centimetres.
_TABLE_WIDTH = 17.8
_LETTER_WIDTH = 0.145
_COLUMN_GAP = 0.3
_LEAST_WRAPPED_WIDTH = 2.5


def summary_latex(
    title: str, verdicts: Sequence[tuple[str, str]], sections: Sequence[Section]
) -> str:
    parts = [_PREAMBLE, rf"\section*{{{_escaped(title)}}}"]
    parts += [rf"\textbf{{{_escaped(subject)}:}} {_escaped(text)}" for subject, text in verdicts]
    for section in sections:
        parts.append(rf"\subsection*{{{_escaped(section.title)}}}")
        parts += map(_escaped, section.paragraphs)
        if section.caveats:
            items = [rf"\item {_escaped(caveat)}" for caveat in section.caveats]
            parts.append("\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]))
        parts += map(_table, section.tables)
    parts.append(r"\end{document}")
    return "\n\n".join(parts) + "\n"


def _table(table: Table) -> str:
    lines = [
        rf"\subsubsection*{{{_escaped(table.caption)}}}",
        r"{\footnotesize",
        rf"\begin{{longtable}}{{{_column_formats(table)}}}",
        r"\toprule",
        _row(table.header),
        r"\midrule",
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *map(_row, table.rows),
        r"\end{longtable}}",
    ]
    return "\n".join(lines)


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"


def _column_formats(table: Table) -> str:
    """Align each column. One of words wraps if it would not fit in the room that numbers leave."""
    widths = [
        _LETTER_WIDTH * max(map(len, cells))
        for cells in zip(table.header, *table.rows, strict=True)
    ]
    columns = list(zip(table.alignment, widths, strict=True))
    numbers_width = sum(width for side, width in columns if side == "r")
    taken = numbers_width + _COLUMN_GAP * len(columns)
    room = max(_LEAST_WRAPPED_WIDTH, (_TABLE_WIDTH - taken) / table.alignment.count("l"))
    wrapping = f"p{{{room:.1f}cm}}"
    return "".join(wrapping if side == "l" and width > room else side for side, width in columns)


def _escaped(text: str) -> str:
    """Put the text on one line of ASCII that LaTeX prints as it was written."""
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    escaped = "".join(map(_escaped_letter, letters))
    return re.sub("-(?=-)", "-{}", escaped)  # or two hyphens would become a dash


def _escaped_letter(letter: str) -> str:
    if letter in _SPECIAL:
        return _SPECIAL[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    decomposed = unicodedata.normalize("NFD", letter)
    base = decomposed[0]
    accent = decomposed[1:]
    if base.isascii() and base.isalpha() and accent in _ACCENT_COMMANDS:
        return f"{_ACCENT_COMMANDS[accent]}{{{base}}}"
    return f"(U+{ord(letter):04X})"
