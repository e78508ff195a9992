"""TNT's `ccode` and `taxcode`, and its commands that we cannot follow. It counts from 0."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moephylo._arrays import Flags
from moephylo._io.assumptions.applying import FOR_GAPS, FOR_IMPLIED_WEIGHTS, MEND
from moephylo._io.characters.records import ORDERED, UNORDERED, Assumptions
from moephylo._io.partitions.programs import is_start_of
from moephylo._io.text import Line, Source

# TNT's commands may be cut short. We know each from so many letters on.
_FEWEST_LETTERS = {
    **{"ccode": 2, "taxcode": 4, "piwe": 2, "procedure": 1, "quit": 3, "zzz": 1},
    **{"mult": 2, "xmult": 3, "ienum": 2, "bbreak": 2},
    **{"xpiwe": 3, "xinact": 3, "xread": 2, "force": 3, "outgroup": 3, "ancstates": 3},
}
_SEARCHES = ("mult", "xmult", "ienum", "bbreak")
# What we do not follow, each with what does the same here.
_UNAPPLIED = {
    "xpiwe": "",
    "xinact": "",
    "ancstates": "",
    "xread": "; only the first matrix is read",
    "procedure": "; no other file is read",
    "force": "; give --constraint",
    "outgroup": "; give --outgroup",
}
_TNT_CONCAVITY = "3"  # of implied weights, unless `piwe` gives one
_CONCAVITY = re.compile(r"=\s*(\d+(?:\.\d+)?)")
_END_IN_EARLIER_EDITIONS = re.compile(r"proc\w*\s*/", re.IGNORECASE)
_TAXON = re.compile(r"[+-]|[^\s+-]\S*")  # or a mark
_TAXON_RANGE = re.compile(r"(?P<first>\d{0,9})\.(?P<last>\d{0,9})|(?P<single>\d{1,9})")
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


class TntScript(NamedTuple):
    """A file's commands, and what they must know of its matrix."""

    earlier: list[Line]  # than the matrix
    later: list[Line]
    names: list[str]  # in the order of their numbers
    is_read: Flags  # for each character that TNT counts; continuous ones are not
    gap_lines: list[int]  # of the blocks of sequences whose gaps TNT takes for a state


class _Statement(NamedTuple):
    command: str  # in full, or empty if it does not matter here
    arguments: str
    line: int


def tnt_assumptions(source: Source, script: TntScript) -> Assumptions:
    """Return the assumptions that hold for the file's first search."""
    sites = len(script.is_read)
    assumptions = Assumptions.plain(sites)
    has_step_matrix = np.zeros(sites, bool)
    properties = {
        "type": assumptions.types,
        "weight": assumptions.weights,
        "is_excluded": assumptions.excluded,
        "has_step_matrix": has_step_matrix,
    }
    later = list(_until_the_end(source, script.later))
    has_searched = False
    for command, arguments, line in later:
        if command in _SEARCHES and source.edition.follows_tnt_commands:
            # With a colon, a search's command only changes its settings.
            has_searched = has_searched or not arguments.startswith(":")
        elif command in ("ccode", "taxcode") and has_searched:
            assumptions.unapplied.append(f"`{command}` (line {line}), after the first search")
        elif command == "ccode":
            _follow_ccode(source, Line(line, arguments), properties, sites)
        elif command == "taxcode":
            _follow_taxcode(source, Line(line, arguments), script.names, assumptions)
    assumptions.types[has_step_matrix] = "step matrix"

    assumptions.unapplied += _requests([*map(_statement, script.earlier), *later])
    if script.gap_lines:
        assumptions.unapplied.append(
            f"gaps as a state, as in TNT without `nogaps` (line {script.gap_lines[0]}; {FOR_GAPS})"
        )
    assumptions.types = assumptions.types[script.is_read]
    assumptions.weights = assumptions.weights[script.is_read]
    assumptions.excluded = assumptions.excluded[script.is_read]
    return assumptions


def _statement(line: Line) -> _Statement:
    word = re.split("[^a-z]", line.text.lower(), maxsplit=1)[0]
    known = (name for name, letters in _FEWEST_LETTERS.items() if is_start_of(word, name, letters))
    return _Statement(next(known, ""), line.text[len(word) :].strip(), line.number)


def _until_the_end(source: Source, lines: list[Line]) -> Iterator[_Statement]:
    """Yield the statements up to the one that closes the file, such as `p/`."""
    for line in lines:
        statement = _statement(line)
        if not source.edition.follows_tnt_commands:
            is_end = bool(_END_IN_EARLIER_EDITIONS.match(line.text))
        else:
            is_end = _closes_the_file(statement)
        if is_end:
            return
        yield statement


def _closes_the_file(statement: _Statement) -> bool:
    if statement.command == "procedure":
        return statement.arguments.split()[:1] in (["/"], ["-"])
    return statement.command in ("quit", "zzz")


def _requests(statements: list[_Statement]) -> Iterator[str]:
    """Describe what the statements ask for that only our own settings can give."""
    weighting = None  # the latest `piwe` that switches implied weights on
    for statement in statements:
        command, arguments, line = statement
        if command == "piwe" and arguments:
            weighting = None if arguments.startswith("-") else statement
        elif command in _UNAPPLIED and not _closes_the_file(statement):
            yield f"`{command}` (line {line}{_UNAPPLIED[command]})"
    if weighting:
        given = _CONCAVITY.search(weighting.arguments)
        concavity = given[1] if given else _TNT_CONCAVITY
        yield f"`piwe` (line {weighting.line}; {FOR_IMPLIED_WEIGHTS}{concavity})"


def _follow_taxcode(
    source: Source, arguments: Line, names: list[str], assumptions: Assumptions
) -> None:
    """Delete the taxa after a -, and restore those after a +."""
    deleted = set(assumptions.deleted_taxa)
    mark = None
    for word in _TAXON.findall(arguments.text):
        if word in ("+", "-"):
            mark = word
            continue
        taxa = _taxa(word, names)
        if not taxa or not mark or not source.edition.follows_tnt_commands:
            assumptions.unapplied.append(f"`taxcode` (line {arguments.number})")
            return
        if mark == "-":
            deleted.update(taxa)
        else:
            deleted.difference_update(taxa)
    assumptions.deleted_taxa = deleted


def _taxa(word: str, names: list[str]) -> list[str]:
    """Return the taxa that a name, a number or a range stands for; or none, if it is faulty."""
    numbers = _TAXON_RANGE.fullmatch(word)
    if not numbers:
        return [name for name in names if name.lower() == word.lower()]
    first, last = _ends(numbers, len(names))
    return names[first : last + 1] if last < len(names) else []


def _ends(numbers: re.Match[str], count: int) -> tuple[int, int]:
    """Return the first and last of one number, or of a range whose ends may be left out."""
    if numbers["single"]:
        return int(numbers["single"]), int(numbers["single"])
    return int(numbers["first"] or 0), int(numbers["last"] or count - 1)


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
    first, last = _ends(argument, sites)
    if not first <= last < sites:
        raise source.error(
            f"`ccode` names the characters {first} to {last}, and TNT counts these "
            f"from 0 to {sites - 1}. {MEND}",
            line,
        )
    return slice(first, last + 1)
