"""From a file's bytes to text, whatever its encoding and its line ends."""

import codecs
import logging
import zlib
from functools import cache

from moephylo._errors import MoephyloError

_log = logging.getLogger(__name__)

# UTF-32 comes first, because its byte order mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
_UNICODE_LINE_ENDS = "\x85\u2028\u2029"

# Without a mark, UTF-16 shows in the zero that is the high byte of every plain letter.
_SAMPLED_BYTES = 4000
_LEAST_SHARE_OF_ZERO_HIGH_BYTES = 0.5
_MOST_SHARE_OF_ZERO_LOW_BYTES = 0.1

# Files that are given by mistake, by their first bytes.
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file. Save it as CSV or plain text",
    b"\xfd7zXZ": "an xz archive. Unpack it; only gzip is read as it is",
    b"{\\rtf": "rich text. Save it as plain text",
}


def plain_text(content: bytes, file: str) -> str:
    """Decode a file's bytes, and end each line with a single line feed."""
    for first_bytes, description in _NOT_TEXT.items():
        if content.startswith(first_bytes):
            raise MoephyloError(f"{file}: this is {description}.")
    text = _decoded(content, file)
    # Joining files leaves their byte order marks inside the text.
    text = text.replace(_BYTE_ORDER_MARK, "").removesuffix(_DOS_END_OF_FILE)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for line_end in _UNICODE_LINE_ENDS:
        text = text.replace(line_end, "\n")
    if "\0" in text:
        raise MoephyloError(f"{file}: this is not text. Save it as UTF-8.")
    return text


def _decoded(content: bytes, file: str) -> str:
    """Decode Unicode or, with a warning, Windows-1252."""
    wide_encoding = _wide_encoding(content)
    encoding = wide_encoding or "utf-8"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if wide_encoding or content.startswith(codecs.BOM_UTF8):
        raise MoephyloError(
            f"{file}, line {line}: the {encoding.upper()} text is damaged or cut short. "
            "Save it again as UTF-8."
        )
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise MoephyloError(f"{file}, line {line}: this is not text. Save it as UTF-8.") from None
    _warn_of_code_page(file, line, zlib.crc32(content))
    return text


def _wide_encoding(content: bytes) -> str | None:
    """Return the form of UTF-16 or UTF-32 that the bytes are in, or None if they are in neither."""
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if content.startswith(marks):
            return encoding
    even_bytes = content[0:_SAMPLED_BYTES:2]
    odd_bytes = content[1:_SAMPLED_BYTES:2]
    if _look_like_utf_16(high_bytes=odd_bytes, low_bytes=even_bytes):
        return "utf-16-le"
    if _look_like_utf_16(high_bytes=even_bytes, low_bytes=odd_bytes):
        return "utf-16-be"
    return None


def _look_like_utf_16(high_bytes: bytes, low_bytes: bytes) -> bool:
    if not high_bytes or not low_bytes:
        return False
    return (
        high_bytes.count(0) / len(high_bytes) > _LEAST_SHARE_OF_ZERO_HIGH_BYTES
        and low_bytes.count(0) / len(low_bytes) < _MOST_SHARE_OF_ZERO_LOW_BYTES
    )


@cache
def _warn_of_code_page(file: str, line: int, checksum: int) -> None:
    """The cache sees to it that a file which is read several times is warned of once."""
    _log.warning(
        "%s, line %d: not UTF-8, so read as Windows-1252. If names look wrong, save it as UTF-8.",
        file,
        line,
    )
