"""From a path to a `Source`: the one place that opens users' files."""

import gzip
import hashlib
import io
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
_GZIP_FIRST_BYTES = b"\x1f\x8b"
_BYTES_READ_AT_ONCE = 4 * 1024 * 1024
_BYTES_IN_A_MEGABYTE = 1e6
_HASH_DIGITS_IN_A_NAME = 12

# How many characters of a file a message quotes, at most.
SHOWN_OF_A_CELL = 20
SHOWN_OF_A_PHRASE = 40
SHOWN_OF_A_NAME = 60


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
            raise _too_large(location, _in_megabytes(size))
        with path.open("rb") as file:
            return _read_within_limit(file, location)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise MoephyloError(f"{location}: no such file. Check the path.") from None
    except OSError as error:
        raise MoephyloError(f"{location}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise MoephyloError(f"{location!r}: no file can have this name. Check the path.") from None


def read_source(location: str | Path) -> Source:
    """Read a text file, which may be gzipped."""
    name = str(location)
    content = read_bytes(location)
    digest = hashlib.sha256(content).hexdigest()
    if content.startswith(_GZIP_FIRST_BYTES):
        content = _unzipped(content, name)
    source = Source(name, plain_text(content, name), digest)
    if not source.text or source.text.isspace():
        raise source.error("the file is empty.")
    return source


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
            raise _too_large(location, f"over {_in_megabytes(limits.MOST_BYTES)}{when}")
        content.write(chunk)
    return content.getvalue()


def _in_megabytes(size: int) -> str:
    return f"{size / _BYTES_IN_A_MEGABYTE:,.0f} MB"


def _too_large(location: str | Path, size: str) -> MoephyloError:
    return MoephyloError(
        f"{location}: the file is {size}, and the limit is {_in_megabytes(limits.MOST_BYTES)}. "
        "Keep fewer taxa or sites or, of a matrix, one triangle and fewer digits."
    )
