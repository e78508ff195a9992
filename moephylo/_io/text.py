"""From a path to text: the one place that opens and decodes users' files."""

import codecs
import gzip
import logging
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from moephylo._errors import MoephyloError, listed, nearest_hint

_log = logging.getLogger(__name__)
EXAMPLE_PREFIX = "example:"
_EXAMPLES = Path(__file__).parent.parent / "_examples"


class Line(NamedTuple):
    number: int
    text: str


@dataclass(frozen=True)
class Source:
    name: str
    text: str

    @cached_property
    def lines(self) -> list[Line]:
        """The lines that are not blank."""
        numbered = enumerate(self.text.split("\n"), 1)
        return [Line(number, text.rstrip()) for number, text in numbered if text.strip()]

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
    examples = {file.stem: file for file in sorted(_EXAMPLES.glob("*.*")) if file.suffix != ".md"}
    if name not in examples:
        raise MoephyloError(f"there is no example '{name}'. {nearest_hint(name, examples)}")
    return examples[name]


def read_bytes(location: str | Path) -> bytes:
    try:
        return locate(location).read_bytes()
    except FileNotFoundError:
        raise MoephyloError(f"{location}: no such file. Check the path.") from None
    except OSError as error:
        raise MoephyloError(f"{location}: cannot be read: {error.strerror}.") from None


def read_source(location: str | Path) -> Source:
    content = read_bytes(location)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise MoephyloError(f"{location}: the gzip file is damaged ({error}).") from None
    text = _decoded(content, str(location))
    source = Source(str(location), text.replace("\r\n", "\n").replace("\r", "\n"))
    if "\0" in text:
        raise source.error("this is not UTF-8 text, or UTF-16 with its mark. Save it as UTF-8.")
    if not text.strip():
        raise source.error("the file is empty.")
    return source


def _decoded(content: bytes, file: str) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise MoephyloError(f"{file}, line {line}: this is not text. Save it as UTF-8.") from None
    _log.warning(
        "%s, line %d: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.",
        file,
        line,
    )
    return text
