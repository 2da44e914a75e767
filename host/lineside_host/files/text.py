"""Text from a file in whatever encoding and line ending an editor gave it."""

import codecs
import locale
import os
import re
import sys
from pathlib import Path

from lineside_host.files.problems import FileError, Problem

MEGABYTE = 1 << 20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DOCUMENTS = (b"{\\rtf", b"PK\x03\x04", b"%PDF", b"\xd0\xcf\x11\xe0")
_STRAY = re.compile("[\udc80-\udcff]")  # how "surrogateescape" shows a byte that it cannot decode
_NOT_ASCII = re.compile("[^\0-\x7f]")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# What other code pages look like when read as Western: rare symbols, or words that are all accents.
_NOT_WESTERN = re.compile("[\ufffd¹³¥¤¦¨¬¯±¶¸¾ƒ†‡ˆ‰‹›˜÷Ÿ]|[À-ÿ]{4}|£[^\\W\\d]")
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"


def read_text(path: str | Path, limit: int = MEGABYTE) -> str:
    """The file's text, with "\\n" ending each line. `limit` is in bytes."""
    return as_text(path, read_bytes(path, limit))


def read_bytes(path: str | Path, limit: int) -> bytes:
    """All of the file. It may be a pipe, which gives its bytes only once."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if len(data) > limit:
        raise too_large(str(path), limit)
    return data


def as_text(path: str | Path, data: bytes) -> str:
    """The text in a file's bytes. `path` only names the file in a refusal."""
    if data.startswith(_DOCUMENTS):
        raise _refusal(path, "this is a word processor's document", _SAVE_AS_TEXT)
    try:
        text = _decode(path, data)
    except UnicodeDecodeError as error:
        raise _refusal(path, f"this is not text in {error.encoding}", _SAVE_AS_TEXT) from None
    if "\0" in text.rstrip("\0"):
        raise _refusal(path, "this is not a text file", _SAVE_AS_TEXT)
    return with_plain_lines(text)


def with_plain_lines(text: str) -> str:
    """The text without a byte-order mark or an end-of-file mark, and with "\\n" line endings."""
    return re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\0\x1a"))


def too_large(file: str, limit: int) -> FileError:
    size = f"{limit / MEGABYTE:g} MB" if limit >= MEGABYTE else f"{limit} bytes"
    return _refusal(file, f"the file is over the limit of {size}", "check that it is the right one")


def wide_encoding(data: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that the bytes are in, if any. Decoding keeps their mark."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of every Latin letter.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start::2].count(0) > len(data) // 4:
            return encoding
    return None


def _decode(path: str | Path, data: bytes) -> str:
    if encoding := wide_encoding(data):
        return data.decode(encoding)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in data:
            raise
    if sys.platform == "win32" and locale.getencoding() not in ("cp1252", "cp65001"):
        return data.decode(locale.getencoding())  # the code page that this machine's editors use
    lines = enumerate(data.splitlines(keepends=True), 1)
    return "".join(_decode_line(path, number, line) for number, line in lines)


def _decode_line(path: str | Path, number: int, line: bytes) -> str:
    """Line by line, since a file that two editors have touched may mix UTF-8 and a code page."""
    mixed = line.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(mixed))
    if len(_NOT_ASCII.findall(mixed)) >= 2 * strays:
        return mixed.translate(_WESTERN)
    text = line.decode("ascii", "surrogateescape").translate(_WESTERN)
    if _NOT_WESTERN.search(text.partition("#")[0]):
        message = "this line is neither UTF-8 nor in Windows' Western code page"
        raise FileError([Problem(str(path), number, message, "save the file as UTF-8")])
    return text


def _unreadable(path: str | Path, error: Exception) -> FileError:
    if isinstance(error, FileNotFoundError):
        return _refusal(path, "there is no such file", "check its name and its folder")
    if os.path.isdir(path):
        return _refusal(path, "this is a folder", "name a file inside it")
    reason = getattr(error, "strerror", None) or error
    return _refusal(path, f"the file cannot be read ({reason})", "check its name and permissions")


def _refusal(path: str | Path, message: str, remedy: str) -> FileError:
    return FileError([Problem(str(path), 0, message, remedy)])
