"""What partition files of both forms share: their punctuation, and a partition's rate."""

import math
import re

from moephylo._io.nexus_syntax import QUOTED
from moephylo._io.numerals import number_or_nan
from moephylo._io.text import SHOWN_OF_A_PHRASE, Source

_IN_BRACES = r"\{[^{}]*\}"


def split_at(text: str, mark: str) -> list[str]:
    """Split a text at each mark that is outside quotes and braces."""
    pieces = []
    start = 0
    for match in re.finditer(f"{QUOTED}|{_IN_BRACES}|{mark}", text):
        if match[0] == mark:
            pieces.append(text[start : match.start()])
            start = match.end()
    pieces.append(text[start:])
    return pieces


def checked_rate(source: Source, line: int, text: str) -> float:
    rate = number_or_nan(text)
    if not 0 < rate < math.inf:
        shown = text[:SHOWN_OF_A_PHRASE]
        raise source.error(f"a partition's rate is a positive number, not '{shown}'.", line)
    return rate
