"""Numbers read from text that may hold anything."""

import math

_MOST_DIGITS = 18  # any number of so many digits fits in 64 bits


def whole_number(text: str) -> int | None:
    """Return the count that the text spells, or None if it is no count."""
    if text.isdecimal() and len(text) <= _MOST_DIGITS:
        return int(text)
    return None


def number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
