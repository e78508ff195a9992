"""From a path to a `Source`: the one place that opens users' files."""

import gzip
import hashlib
import io
import os
import re
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError, listed, nearest_hint
from moephylo._io import limits
from moephylo._io.decoding import plain_text

EXAMPLE_PREFIX = "example:"
_EXAMPLES = Path(__file__).parent.parent / "_examples"
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"
GZIP_FIRST_BYTES = b"\x1f\x8b"
_BYTES_OF_A_GZIP_SIZE = 4  # which ends the file
_MOST_COMPRESSION = 1032  # that gzip can reach
_BYTES_READ_AT_ONCE = 256 * 1024
_UNDECODED_BYTE = re.compile("[\ud800-\udfff]")  # as Python keeps one in a file's name
_BYTES_IN_A_MEGABYTE = 1e6
_HASH_DIGITS_IN_A_NAME = 12

# How many characters of a file a message quotes, at most.
SHOWN_OF_A_CELL = 20
SHOWN_OF_A_PHRASE = 40
SHOWN_OF_A_NAME = 60


class EmptyFileError(MoephyloError):
    """A file has nothing but blanks in it."""


class TooLargeError(MoephyloError):
    """A file is past the limit."""


class Line(NamedTuple):
    """A line, or a piece of one such as a taxon's name, with the line's number from 1."""

    number: int
    text: str


@dataclass(frozen=True)
class Source:
    """A file's text, with its name for messages and the rules for reading it."""

    name: str
    text: str
    sha256: str = ""  # of the file's bytes
    is_one_gene: bool = False  # among many, so that it may have few taxa, or rows without data
    drops_empty_taxa: bool = False
    edition: Edition = CURRENT_EDITION  # under whose rules it is read

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are not blank."""
        numbered = enumerate(self.text.split("\n"), 1)
        return [Line(number, text.rstrip()) for number, text in numbered if text.strip()]

    def with_plain_spaces(self) -> Self:
        """Replace the no-break spaces that spreadsheets and web pages leave unseen."""
        if not self.edition.replaces_no_break_spaces or _NO_BREAK_SPACE not in self.text:
            return self
        return replace(self, text=self.text.replace(_NO_BREAK_SPACE, " "))

    def error(self, message: str, line: int | None = None) -> MoephyloError:
        """Return an error that starts with the file's name, and with the line if one is given."""
        place = self.name if line is None else f"{self.name}, line {line}"
        return MoephyloError(f"{place}: {message}")

    def listing(self, faults: list[str], summary: str, mend: str) -> MoephyloError:
        """Return an error that sums up the faults, lists them and says how to mend them."""
        fault_lines = listed(faults, "\n  ")
        return self.error(f"{summary}:\n  {fault_lines}\n{mend}")

    def refuse(self, faults: list[str], summary: str, mend: str) -> None:
        """Raise one error that lists all the faults, if there are any."""
        if faults:
            raise self.listing(faults, summary, mend)


def locate(location: str | Path) -> Path:
    """Return the file that a path or `example:NAME` means."""
    if not str(location).startswith(EXAMPLE_PREFIX):
        return Path(location)
    name = str(location).removeprefix(EXAMPLE_PREFIX)
    files = sorted(_EXAMPLES.glob("[!_.]*"))
    examples = {file.stem: file for file in files if file.suffix != ".md"}
    if name not in examples:
        raise MoephyloError(f"there is no example '{name}'. {nearest_hint(name, examples)}")
    return examples[name]


def read_bytes(location: str | Path) -> bytes:
    """Read a file as it is, unless it is too large."""
    try:
        path = locate(location)
        size = path.stat().st_size
        if size > limits.MOST_BYTES:
            raise _too_large(location, in_megabytes(size))
        with path.open("rb") as file:
            return _read_within_limit(file, location)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise MoephyloError(f"{location}: no such file. Check the path.") from None
    except OSError as error:
        raise MoephyloError(f"{location}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise MoephyloError(f"{location!r}: no file can have this name. Check the path.") from None


def read_source(location: str | Path, shown_as: str | None = None) -> Source:
    """Read a text file, which may be gzipped."""
    name = shown_as or str(location)
    content = read_bytes(location)
    digest = hashlib.sha256(content).hexdigest()
    if content.startswith(GZIP_FIRST_BYTES):
        content = _unzipped(content, name)
    source = Source(name, plain_text(content, name), digest)
    if not source.text or source.text.isspace():
        raise EmptyFileError(f"{name}: the file is empty.")
    return source


def unzipped_size(path: Path) -> int:
    """Return the least that a file is likely to hold, without unzipping it; 0 if it will not open.

    A gzip file states its size, but only that of its last part, and none if it is cut short.
    """
    try:
        if not path.is_file():
            return 0
        with path.open("rb", buffering=0) as file:
            size = os.fstat(file.fileno()).st_size
            if file.read(len(GZIP_FIRST_BYTES)) != GZIP_FIRST_BYTES:
                return size
            file.seek(-_BYTES_OF_A_GZIP_SIZE, os.SEEK_END)
            stated = int.from_bytes(file.read(), "little")
    except OSError:
        return 0
    is_credible = stated <= min(limits.MOST_BYTES, _MOST_COMPRESSION * size)
    return max(size, stated) if is_credible else size


def legible(name: str) -> str:
    """Write each byte of a file's name that is not UTF-8 as a URL would, such as %E9."""
    return _UNDECODED_BYTE.sub(lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)


def made_up_source(text: str, role: str, suffix: str) -> Source:
    """Return a source for text that has no file.

    It is named by its content, so that writing it out replaces nothing else.
    """
    digest = hashlib.sha256(text.encode()).hexdigest()
    return Source(f"{role}_{digest[:_HASH_DIGITS_IN_A_NAME]}.{suffix}", text, digest)


def is_made_up(name: str) -> bool:
    """Say whether this is a name of the kind that `made_up_source` gives."""
    return bool(re.fullmatch(rf"[a-z_]+_[0-9a-f]{{{_HASH_DIGITS_IN_A_NAME}}}\.[a-z]+", name))


def only_line_ends(match: re.Match[str]) -> str:
    """Stand in for a removed comment, so that the lines after it keep their numbers."""
    return "\n" * match[0].count("\n")


def _unzipped(content: bytes, name: str) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return _read_within_limit(file, name, when=" after unzipping")
    except (OSError, EOFError, zlib.error) as error:
        raise MoephyloError(f"{name}: the gzip file is damaged ({error}).") from None


def _read_within_limit(file: io.BufferedIOBase, location: str | Path, when: str = "") -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_BYTES_READ_AT_ONCE):
        if content.tell() + len(chunk) > limits.MOST_BYTES:
            raise _too_large(location, f"over {in_megabytes(limits.MOST_BYTES)}{when}")
        content.write(chunk)
    return content.getvalue()


def in_megabytes(size: int) -> str:
    return f"{size / _BYTES_IN_A_MEGABYTE:,.0f} MB"


def _too_large(location: str | Path, size: str) -> TooLargeError:
    return TooLargeError(
        f"{location}: the file is {size}, and the limit is {in_megabytes(limits.MOST_BYTES)}. "
        "Keep fewer taxa or sites or, of a matrix, one triangle and fewer digits."
    )
