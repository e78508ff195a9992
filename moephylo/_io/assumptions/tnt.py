"""TNT's `ccode`. Its characters count from 0."""

import re
from collections.abc import Iterable

import numpy as np

from moephylo._io.assumptions.applying import MEND
from moephylo._io.characters.records import ORDERED, UNORDERED, Assumptions
from moephylo._io.text import Line, Source

# TNT's commands may be cut short. We know each from so many letters on.
_FEWEST_LETTERS = {"ccode": 2, "piwe": 3, "taxcode": 5}
# A weight such as /3, a range such as 2.5 whose ends may be left out, one character, or a mark.
_ARGUMENT = re.compile(
    r"/\s*(?P<weight>\d{1,9})|(?P<first>\d{0,9})\.(?P<last>\d{0,9})"
    r"|(?P<single>\d{1,9})|(?P<mark>\S)"
)
# The property that each mark sets for the characters after it, and the value.
_MARKS = {
    "+": ("type", ORDERED),
    "-": ("type", UNORDERED),
    "[": ("is_excluded", False),
    "]": ("is_excluded", True),
    "(": ("has_step_matrix", True),
    ")": ("has_step_matrix", False),
}


def tnt_assumptions(source: Source, statements: Iterable[Line], sites: int) -> Assumptions:
    """Return the assumptions that the statements after the matrix make."""
    assumptions = Assumptions.plain(sites)
    has_step_matrix = np.zeros(sites, bool)
    properties = {
        "type": assumptions.types,
        "weight": assumptions.weights,
        "is_excluded": assumptions.excluded,
        "has_step_matrix": has_step_matrix,
    }
    for line, statement in statements:
        word = re.split("[^a-z]", statement.lower(), maxsplit=1)[0]
        if _abbreviates(word, "ccode"):
            _follow_ccode(source, Line(line, statement[len(word) :]), properties, sites)
        elif _abbreviates(word, "piwe"):
            note = f"`piwe` (line {line}); for implied weights, give parsimony_k10"
            assumptions.unapplied.append(note)
        elif _abbreviates(word, "taxcode"):
            assumptions.unapplied.append(f"`taxcode` (line {line})")
    assumptions.types[has_step_matrix] = "step matrix"
    return assumptions


def _abbreviates(word: str, command: str) -> bool:
    return len(word) >= _FEWEST_LETTERS[command] and command.startswith(word)


def _follow_ccode(
    source: Source, arguments: Line, properties: dict[str, np.ndarray], sites: int
) -> None:
    """Change the characters' `properties` as one `ccode` says."""
    settings: dict[str, object] = {}  # each holds until another replaces it, or * ends them
    for argument in _ARGUMENT.finditer(arguments.text):
        mark = argument["mark"]
        if argument["weight"]:
            settings["weight"] = int(argument["weight"])
        elif mark == "*":
            settings = {}
        elif mark in _MARKS:
            name, value = _MARKS[mark]
            settings[name] = value
        elif mark:
            raise source.error(f"`ccode` cannot be read at '{mark}'. {MEND}", arguments.number)
        else:
            columns = _columns(source, argument, arguments.number, sites)
            for name, setting in settings.items():
                properties[name][columns] = setting


def _columns(source: Source, argument: re.Match[str], line: int, sites: int) -> slice:
    if argument["single"]:
        first = last = int(argument["single"])
    else:
        first = int(argument["first"] or 0)
        last = int(argument["last"] or sites - 1)
    if not first <= last < sites:
        raise source.error(
            f"`ccode` names the characters {first} to {last}, and TNT counts these "
            f"from 0 to {sites - 1}. {MEND}",
            line,
        )
    return slice(first, last + 1)
