"""From a path to text: the one place that opens and decodes users' files."""

import codecs
import gzip
import hashlib
import io
import logging
import re
import zlib
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple, Self

from moephylo._editions import CURRENT_EDITION, Edition
from moephylo._errors import MoephyloError, listed, nearest_hint
from moephylo._io import limits

_log = logging.getLogger(__name__)
EXAMPLE_PREFIX = "example:"
_EXAMPLES = Path(__file__).parent.parent / "_examples"
_CHUNK = 1 << 22
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}"
_MARKS = (  # the UTF-32 mark starts with the UTF-16 one
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file. Save it as CSV or plain text",
    b"\xfd7zXZ": "an xz archive. Unpack it; only gzip is read as it is",
    b"{\\rtf": "rich text. Save it as plain text",
}


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Source:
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
        """Spreadsheets and web pages leave no-break spaces, which look like any other."""
        if not self.edition.replaces_no_break_spaces or _NO_BREAK_SPACE not in self.text:
            return self
        return replace(self, text=self.text.replace(_NO_BREAK_SPACE, " "))

    def error(self, message: str, line: int | None = None) -> MoephyloError:
        place = self.name if line is None else f"{self.name}, line {line}"
        return MoephyloError(f"{place}: {message}")

    def listing(self, faults: list[str], summary: str, mend: str) -> MoephyloError:
        return self.error(f"{summary}:\n  " + listed(faults, "\n  ") + f"\n{mend}")

    def refuse(self, faults: list[str], summary: str, mend: str) -> None:
        """Raise one error that lists all the faults, if there are any."""
        if faults:
            raise self.listing(faults, summary, mend)


def locate(location: str | Path) -> Path:
    """The file meant by a path or by `example:NAME`."""
    if not str(location).startswith(EXAMPLE_PREFIX):
        return Path(location)
    name = str(location).removeprefix(EXAMPLE_PREFIX)
    examples = {
        file.stem: file for file in sorted(_EXAMPLES.glob("[!_.]*")) if file.suffix != ".md"
    }
    if name not in examples:
        raise MoephyloError(f"there is no example '{name}'. {nearest_hint(name, examples)}")
    return examples[name]


def read_bytes(location: str | Path) -> bytes:
    try:
        path = locate(location)
        if (size := path.stat().st_size) > limits.MOST_BYTES:
            raise _too_large(location, f"{size / 1e6:,.0f} MB")
        with path.open("rb") as file:
            return _limited(file, location, "")  # a pipe has no size to ask for
    except FileNotFoundError:
        raise MoephyloError(f"{location}: no such file. Check the path.") from None
    except OSError as error:
        raise MoephyloError(f"{location}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise MoephyloError(f"{location!r}: no file can have this name. Check the path.") from None


def read_source(location: str | Path) -> Source:
    return _source_from(read_bytes(location), str(location))


def made_up_source(text: str, role: str, suffix: str) -> Source:
    """For what has no file. Named by its content, so that writing it out replaces nothing else."""
    digest = hashlib.sha256(text.encode()).hexdigest()
    return Source(f"{role}_{digest[:12]}.{suffix}", text, digest)


def is_made_up(name: str) -> bool:
    return bool(re.fullmatch(r"[a-z_]+_[0-9a-f]{12}\.[a-z]+", name))


def _source_from(content: bytes, location: str) -> Source:
    digest = hashlib.sha256(content).hexdigest()
    if content.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
                content = _limited(file, location, " after unzipping")
        except (OSError, EOFError, zlib.error) as error:
            raise MoephyloError(f"{location}: the gzip file is damaged ({error}).") from None
    for start, what in _NOT_TEXT.items():
        if content.startswith(start):
            raise MoephyloError(f"{location}: this is {what}.")
    # Joining files leaves marks inside, and DOS ends a file with Ctrl-Z.
    text = _decoded(content, location).replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for line_end in "\x85\u2028\u2029":
        text = text.replace(line_end, "\n")
    source = Source(location, text, digest)
    if "\0" in text:
        raise source.error("this is not text. Save it as UTF-8.")
    if not text or text.isspace():
        raise source.error("the file is empty.")
    return source


def _limited(file: io.BufferedIOBase, location: str | Path, state: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if content.tell() + len(chunk) > limits.MOST_BYTES:
            raise _too_large(location, f"over {limits.MOST_BYTES / 1e6:,.0f} MB{state}")
        content.write(chunk)
    return content.getvalue()


def _too_large(location: str | Path, size: str) -> MoephyloError:
    return MoephyloError(
        f"{location}: the file is {size}, and the limit is {limits.MOST_BYTES / 1e6:,.0f} MB. "
        "Keep fewer taxa or sites or, of a matrix, one triangle and fewer digits."
    )


def _wide_encoding(content: bytes) -> str | None:
    """Without a mark, UTF-16 shows in the zero byte of every plain letter."""
    for marks, encoding in _MARKS:
        if content.startswith(marks):
            return encoding
    even, odd = content[0:4000:2], content[1:4000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decoded(content: bytes, file: str) -> str:
    wide = _wide_encoding(content)
    try:
        return content.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if wide or content.startswith(codecs.BOM_UTF8):
        raise MoephyloError(
            f"{file}, line {line}: the {(wide or 'utf-8').upper()} text is damaged or cut short. "
            "Save it again as UTF-8."
        )
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise MoephyloError(f"{file}, line {line}: this is not text. Save it as UTF-8.") from None
    _warn_of_code_page(file, line, zlib.crc32(content))
    return text


@cache
def _warn_of_code_page(file: str, line: int, checksum: int) -> None:
    """Cached, so that a file read several times is warned of once."""
    _log.warning(
        "%s, line %d: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.",
        file,
        line,
    )
