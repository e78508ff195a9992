"""NEXUS as blocks of commands, and commands as words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from moephylo._errors import MoephyloError
from moephylo._io.text import Source

_HEADER = re.compile(r"\s*#nexus\b", re.IGNORECASE)
QUOTED = r"'(?:[^']|'')*+'"
_WORD = re.compile(rf"{QUOTED}|[^\s\[\]',;=*]+|\S")
# It starts with one set of characters, which makes the search of a large matrix fast.
_STRUCTURE = re.compile(r"['\[;](?:(?<=')(?:[^']|'')*+')?")
_BRACKET = re.compile(r"[\[\]]")
_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9.]*")


class Word(NamedTuple):
    text: str  # without its quotes
    is_quoted: bool
    start: int
    end: int

    def is_mark(self, mark: str) -> bool:
        return self.text == mark and not self.is_quoted


class Command(NamedTuple):
    block: str  # in lower case, as is the name; empty outside a block
    name: str
    start: int  # in the source's text, just after the name
    end: int  # at the semicolon


def is_nexus(source: Source) -> bool:
    return _HEADER.match(source.text) is not None


def nexus_word(text: str) -> str:
    """Quoted unless no program could take it for anything else: a bare _ means a space to most."""
    return text if _PLAIN.fullmatch(text) else "'" + text.replace("'", "''") + "'"


def fault_at(source: Source, position: int, message: str) -> MoephyloError:
    return source.error(message, line_at(source, position))


def commands(source: Source) -> Iterator[Command]:
    """Every command, BEGIN and END included."""
    header = _HEADER.match(source.text)
    position, block = header.end() if header else 0, ""
    while first := next(_words(source, position, len(source.text)), None):
        end = _command_end(source, first.start)
        position = end + 1
        if first.is_mark(";"):
            continue
        name = first.text.lower()
        if name == "begin":
            block = next((word.text.lower() for word in _words(source, first.end, end)), "")
        yield Command(block, name, first.end, end)
        if name in ("end", "endblock"):
            block = ""


def words(source: Source, command: Command) -> Iterator[Word]:
    """The words after a command's name, without comments. Each of , = * is a word."""
    return _words(source, command.start, command.end)


def comment_end(source: Source, start: int) -> int:
    """Just past the comment that opens at `start`. Comments may nest."""
    depth = 0
    for bracket in _BRACKET.finditer(source.text, start):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return bracket.end()
    raise fault_at(source, start, "this comment never ends. Close it with ']'.")


def _words(source: Source, position: int, end: int) -> Iterator[Word]:
    while match := _WORD.search(source.text, position, end):
        text, position = match[0], match.end()
        if text == "[":
            position = comment_end(source, match.start())
        elif len(text) > 1 and text[0] == "'":
            yield Word(text[1:-1].replace("''", "'"), True, *match.span())
        else:
            yield Word(text, False, *match.span())


def _command_end(source: Source, start: int) -> int:
    position = start
    while match := _STRUCTURE.search(source.text, position):
        if match[0] == ";":
            return match.start()
        if match[0] == "'":
            raise fault_at(source, match.start(), "this quote never ends. Close it with '.")
        position = comment_end(source, match.start()) if match[0] == "[" else match.end()
    raise fault_at(source, start, "this command does not end with ';'. Is the file cut short?")


def line_at(source: Source, position: int) -> int:
    return source.text.count("\n", 0, position) + 1


def unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'") if re.fullmatch(QUOTED, word) else word


def text_without_comments(source: Source, command: Command) -> str:
    """What follows a command's name, with its quotes, and with every line still in its place."""
    pieces = []
    kept = position = command.start
    while match := _STRUCTURE.search(source.text, position, command.end):
        position = match.end()
        if match[0] == "[":
            position = comment_end(source, match.start())
            line_ends = "\n" * source.text.count("\n", match.start(), position)
            pieces += [source.text[kept : match.start()], line_ends or " "]
            kept = position
    return "".join([*pieces, source.text[kept : command.end]])
