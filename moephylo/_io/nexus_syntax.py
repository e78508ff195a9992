"""NEXUS as blocks of commands, and commands as words."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from moephylo._errors import MoephyloError
from moephylo._io.text import Source

QUOTED = r"'(?:[^']|'')*+'"  # a quote inside is written twice
CHARACTER_BLOCKS = ("data", "characters")

_HEADER = re.compile(r"\s*#nexus\b", re.IGNORECASE)
_BARE_WORD = re.compile(r"[^\s\[\]',;=*]+")
_WORD = re.compile(rf"{QUOTED}|{_BARE_WORD.pattern}|\S")
_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z][A-Za-z0-9.]*")
_BRACKET = re.compile(r"[\[\]]")
# Quoted text, a comment's start or a command's end. The pattern starts with one set of
# characters, which makes the search of a large matrix fast.
_STRUCTURE = re.compile(r"['\[;](?:(?<=')(?:[^']|'')*+')?")

# These tell a NEXUS file that does not start with #NEXUS.
_KNOWN_BLOCK = re.compile(
    r"begin\s+(?:taxa|data|characters|trees|distances|sets|assumptions|mrbayes|paup)\s*;",
    re.IGNORECASE,
)
_OTHER_FORMAT = re.compile(r"\s*+(?:[>(]|#mega|# ?stockholm|##fileformat|\d+\s+\d+\s*\n)", re.I)
_TNT_MATRIX = re.compile(r"^[ \t]*xread\b", re.IGNORECASE | re.MULTILINE)
_MOST_CHARACTERS_BEFORE_A_BLOCK = 200_000

# Outside blocks, only comments, BEGIN and these commands count. Anything else there is a note.
_LOOSE_COMMANDS = "charset|charpartition|partition|set|typeset|wtset|exset|translate|u?tree"
_OUTSIDE_BLOCKS = re.compile(
    rf"\[|\bbegin\s*+(?:\[[^\]]*\]\s*)?\w+\s*+(?:[;\[]|\Z)"
    rf"|(?:(?<=[;\]])|^|#nexus)[ \t]*+(?P<loose>{_LOOSE_COMMANDS})\b(?=[^;=\n]*=|\s+\d)",
    re.IGNORECASE | re.MULTILINE,
)


class Word(NamedTuple):
    """A word or a punctuation mark, and its place in the source's text."""

    text: str  # without its quotes
    is_quoted: bool
    start: int
    end: int

    def is_mark(self, mark: str) -> bool:
        return self.text == mark and not self.is_quoted


class Command(NamedTuple):
    """A command, and the place of its arguments in the source's text."""

    block: str  # in lower case, as is the name; empty outside a block
    name: str
    start: int  # just after the name
    end: int  # at the semicolon


def is_nexus(source: Source) -> bool:
    """Say whether this is a NEXUS file. Notes may come before #NEXUS, or stand in its place."""
    if _HEADER.match(source.text):
        return True
    if _OTHER_FORMAT.match(source.text):
        return False
    block = _KNOWN_BLOCK.search(source.text, 0, _MOST_CHARACTERS_BEFORE_A_BLOCK)
    if not block:
        return False
    return not _TNT_MATRIX.search(source.text, 0, block.start())


def nexus_word(text: str) -> str:
    """Quote a name, unless no program could misread it. To most, a bare _ means a space."""
    if _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    return "'" + text.replace("'", "''") + "'"


def unquoted(word: str) -> str:
    """Remove a word's single quotes, if it has them."""
    if re.fullmatch(QUOTED, word):
        return word[1:-1].replace("''", "'")
    return word


def line_at(source: Source, position: int) -> int:
    return source.text.count("\n", 0, position) + 1


def fault_at(source: Source, position: int, message: str) -> MoephyloError:
    """Return an error that names the line of this position in the text."""
    return source.error(message, line_at(source, position))


def commands(source: Source) -> Iterator[Command]:
    """Yield every command, BEGIN and END included."""
    position = 0
    block = ""
    while True:
        if not block:
            position = _past_notes(source, position)
        first_word = next(_words(source, position, len(source.text)), None)
        if first_word is None:
            return
        name = first_word.text.lower()
        if name == "#nexus":  # files were joined, and one lacked its END
            block = ""
            continue
        end = _command_end(source, first_word.start)
        position = end + 1
        if first_word.is_mark(";"):
            continue
        if name == "begin":
            block_name = next(_words(source, first_word.end, end), None)
            block = block_name.text.lower() if block_name else ""
        yield Command(block, name, first_word.end, end)
        if name in ("end", "endblock"):
            block = ""


def words(source: Source, command: Command) -> Iterator[Word]:
    """Yield the words after a command's name, without comments. Each of , = * is a word."""
    return _words(source, command.start, command.end)


def phrase_in(source: Source, command: Command) -> str:
    """Return the words after a command's name as one text, as for a TITLE."""
    return " ".join(word.text for word in words(source, command))


def names_in(source: Source, command: Command) -> Iterator[Word]:
    """Yield the words as `words` does, but keep whole a name that has a comment inside."""
    name = None
    for word in words(source, command):
        if name and _is_bare(name) and _is_bare(word) and _only_comments_part(source, name, word):
            name = name._replace(text=name.text + word.text, end=word.end)
            continue
        if name:
            yield name
        name = word
    if name:
        yield name


def numbered_names(source: Source, command: Command) -> Iterator[tuple[int, Word]]:
    """Yield each word of `names_in` after the number of its line."""
    line = 1
    position = 0
    for word in names_in(source, command):
        line += source.text.count("\n", position, word.start)
        position = word.start
        yield line, word


def text_without_comments(source: Source, command: Command, stand_in: str = " ") -> str:
    """Return what follows a command's name, with its quotes and with every line in its place.

    A comment within one line is replaced by `stand_in`.
    """
    pieces = []
    piece_start = command.start
    position = command.start
    while match := _STRUCTURE.search(source.text, position, command.end):
        if match[0] != "[":
            position = match.end()
            continue
        position = comment_end(source, match.start())
        line_ends = "\n" * source.text.count("\n", match.start(), position)
        pieces.append(source.text[piece_start : match.start()])
        pieces.append(line_ends or stand_in)
        piece_start = position
    pieces.append(source.text[piece_start : command.end])
    return "".join(pieces)


def comment_end(source: Source, start: int) -> int:
    """Return the position just past the comment that opens at `start`. Comments may nest."""
    depth = 0
    for bracket in _BRACKET.finditer(source.text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return bracket.end()
    raise fault_at(source, start, "this comment never ends. Close it with ']'.")


def _past_notes(source: Source, position: int) -> int:
    """Return where the next command starts, from a position outside any block."""
    while match := _OUTSIDE_BLOCKS.search(source.text, position):
        if match["loose"]:
            return match.start("loose")
        if match[0] != "[":
            return match.start()
        position = comment_end(source, match.start())
    return len(source.text)


def _words(source: Source, position: int, end: int) -> Iterator[Word]:
    while match := _WORD.search(source.text, position, end):
        text = match[0]
        position = match.end()
        if text == "[":
            position = comment_end(source, match.start())
        elif len(text) > 1 and text[0] == "'":
            yield Word(text[1:-1].replace("''", "'"), True, match.start(), position)
        else:
            yield Word(text, False, match.start(), position)


def _is_bare(word: Word) -> bool:
    return not word.is_quoted and bool(_BARE_WORD.fullmatch(word.text))


def _only_comments_part(source: Source, before: Word, after: Word) -> bool:
    """Say whether nothing but comments, not even a space, stands between two words."""
    position = before.end
    while source.text[position] == "[":
        position = comment_end(source, position)
    return position == after.start


def _command_end(source: Source, start: int) -> int:
    """Return the position of the first semicolon that is outside quotes and comments."""
    position = start
    while match := _STRUCTURE.search(source.text, position):
        if match[0] == ";":
            return match.start()
        if match[0] == "'":
            raise fault_at(source, match.start(), "this quote never ends. Close it with '.")
        is_comment = match[0] == "["
        position = comment_end(source, match.start()) if is_comment else match.end()
    raise fault_at(source, start, "this command does not end with ';'. Is the file cut short?")
