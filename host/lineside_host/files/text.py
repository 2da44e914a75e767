"""Text from a file in whatever encoding and line ending an editor gave it."""

import codecs
import os
import re
from pathlib import Path

from lineside_host.files.problems import FileError, Problem

MEGABYTE = 1 << 20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENTS = (b"{\\rtf", b"PK\x03\x04", b"%PDF", b"\xd0\xcf\x11\xe0")
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"


def read_text(path: str | Path, limit: int = MEGABYTE) -> str:
    """The file's text, with "\\n" ending each line. `limit` is in bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if len(data) > limit:
        raise too_large(str(path), limit)
    if data.startswith(_DOCUMENTS):
        raise _refusal(path, "this is a word processor's document", _SAVE_AS_TEXT)
    try:
        text = _decode(data)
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


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows itself by the zero half of every Latin letter.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start::2].count(0) > len(data) // 4:
            return data.decode(encoding)
    lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
    return "".join(map(_decode_line, lines))


def _decode_line(line: bytes) -> str:
    """Line by line, since a file that two editors have touched may mix encodings."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        pass
    try:
        return line.decode("cp1252")
    except UnicodeDecodeError:
        return line.decode("latin-1")


def _unreadable(path: str | Path, error: Exception) -> FileError:
    if isinstance(error, FileNotFoundError):
        return _refusal(path, "there is no such file", "check its name and its folder")
    if os.path.isdir(path):
        return _refusal(path, "this is a folder", "name a file inside it")
    reason = getattr(error, "strerror", None) or error
    return _refusal(path, f"the file cannot be read ({reason})", "check its name and permissions")


def _refusal(path: str | Path, message: str, remedy: str) -> FileError:
    return FileError([Problem(str(path), 0, message, remedy)])
