"""Which commands of a file's PAUP and MrBayes blocks are followed, and what is said of the rest."""

import re
from collections.abc import Iterator

from moephylo._io.assumptions.applying import FOR_GAPS, FOR_IMPLIED_WEIGHTS
from moephylo._io.nexus_syntax import Command, line_at, text_without_comments
from moephylo._io.partitions.programs import PROGRAMS, SEARCHES, spelt_out_commands
from moephylo._io.text import Source

DELETIONS = ("delete", "restore", "undelete")
# The commands that change which data count, or how.
_TREATMENTS = frozenset(
    {"assume", "ctype", "weights", "weight", "wts", "ord", "unord", "dollo", "irrev"}
    | {"exclude", "include", "exset", "typeset", "wtset", *DELETIONS}
)
_SEARCHES_OF_EARLIER_EDITIONS = frozenset(
    {"hsearch", "hs", "bandb", "alltrees", "bootstrap", "boot", "jackknife", "mcmc", "nj"}
)
# Settings of `pset` and `options` that change a tree's length, each with what does so here.
_PARSIMONY_SETTINGS = {
    r"\bgap\w*\s*=\s*n\w*": f"; {FOR_GAPS}",
    r"(?<![=\w])gol\w*\b(?:\s*=\s*y\w*|(?!\s*=))": f"; {FOR_IMPLIED_WEIGHTS}10",
    r"\bmst\w*\s*=\s*[pv]\w*": "; a cell with several states counts as uncertain",
}
_ON_THE_DATA = {"reweight": "", "execute": "; no other file is read"}
_ON_THE_ANALYSIS = {
    "lset": "; give --model",
    "prset": "",
    "outgroup": "; give --outgroup",
    **dict.fromkeys(("constraint", "constraints", "loadconstr"), "; give --constraint"),
}


def followed_commands(source: Source, unapplied: list[str]) -> Iterator[Command]:
    """Yield the commands that hold for one program's first search, and note what else is asked.

    Neither program reads the other's block, so the first that treats the data is followed.
    """
    every_command = list(spelt_out_commands(source))
    if not source.edition.follows_nexus_programs:
        yield from _before_each_blocks_search(every_command)
        return
    before_search, after_search = _divided_at_searches(every_command)
    treatments = [command for command in before_search if _is_treatment(command)]
    program = treatments[0].block if treatments else None

    of_other_program = [command for command in treatments if command.block != program]
    if program and of_other_program:
        unapplied.append(
            f"the {PROGRAMS[of_other_program[0].block]} block's "
            f"{_mentions(source, of_other_program)}, as the {PROGRAMS[program]} block comes "
            "first and is followed"
        )
    if too_late := [command for command in after_search if _is_treatment(command)]:
        unapplied.append(f"{_mentions(source, too_late)}, after the block's first search")

    followed = [
        command
        for command in before_search
        if command.block not in PROGRAMS or program in (None, command.block)
    ]
    unapplied += _requests(source, followed)
    yield from followed


def _is_treatment(command: Command) -> bool:
    return command.block in PROGRAMS and command.name in _TREATMENTS


def _divided_at_searches(every_command: list[Command]) -> tuple[list[Command], list[Command]]:
    """Return the commands before their program's first search, and those after it."""
    before = []
    after = []
    have_searched = set()
    for command in every_command:
        if command.block in PROGRAMS and command.name in SEARCHES:
            have_searched.add(command.block)
        if command.block in have_searched:
            after.append(command)
        else:
            before.append(command)
    return before, after


def _before_each_blocks_search(every_command: list[Command]) -> Iterator[Command]:
    has_searched = False
    for command in every_command:
        if command.name == "begin":
            has_searched = False
        elif command.block in PROGRAMS and command.name in _SEARCHES_OF_EARLIER_EDITIONS:
            has_searched = True
        if not has_searched:
            yield command


def _requests(source: Source, followed: list[Command]) -> Iterator[str]:
    """Describe what the commands ask for that only our own settings can give."""
    advice = dict(_ON_THE_DATA)
    if not source.is_one_gene:  # a gene's own analysis is not that of all the genes
        advice |= _ON_THE_ANALYSIS
    for command in followed:
        if command.name in ("pset", "options"):
            text = text_without_comments(source, command)
            for pattern, instead in _PARSIMONY_SETTINGS.items():
                if setting := re.search(pattern, text, re.IGNORECASE):
                    shown = "".join(setting[0].split())
                    yield f"`{shown}` (line {line_at(source, command.start)}{instead})"
        elif command.block in PROGRAMS and command.name in advice:
            instead = advice.pop(command.name)  # once is enough
            yield f"`{command.name}` (line {line_at(source, command.start)}{instead})"


def _mentions(source: Source, mentioned: list[Command]) -> str:
    first = f"`{mentioned[0].name}` (line {line_at(source, mentioned[0].start)})"
    if len(mentioned) == 1:
        return first
    return f"{first} and {len(mentioned) - 1} more such"
