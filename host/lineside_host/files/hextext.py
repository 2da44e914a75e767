"""The ways to read bytes from hex as logs, dumps and people write it.

Text around the hex is often hex too (times, offsets, counts), and matters when a frame runs over
several lines. So this offers several readings of a file, for the frames' CRCs to choose between.
"""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from lineside_host.files.hexcolumns import LONGEST_LINE, guess_columns
from lineside_host.files.hexwords import holds_mark, plain, runs, spelled

Reading = Callable[[str], bytes]

_DATE_OR_TIME = re.compile(
    r"\b\d{4}[-/.]\d\d[-/.]\d\d(t|\b)|\b\d\d?[-/.]\d\d?[-/.]\d{4}\b"
    r"|(?<![0-9a-f])(?<![0-9a-f]:)\d\d?:\d\d:\d\d([.,]\d+)?(z|[-+]\d\d:?\d\d)?(?![0-9a-f]|:\w)"
    r"|^\W*\d+\.\d{3,}"
)
_DUMP_ROW = re.compile(
    r"[0-9a-f]{4,16}:?\s+"
    r"((?:[0-9a-f]{2}(?: {1,2}|-|$)){1,16}|(?:(?:[0-9a-f]{2}){1,2}(?: |$)){1,8})"
)
_BARE_LINE = re.compile(r"(?:[0-9a-f]{2}(\W*)[0-9a-f]{2}(?:\1[0-9a-f]{2})*+|[0-9a-f]{2})?\W*")
_LABEL = re.compile(r"^.*(?:[:\])>=|]\s|\t)(?=\W*\w)")
_COMMENT = re.compile(r"(?:#|//|\s;).*|\s\([^()]*\)\s*$")
_WRAP = re.compile(r"\b((?:0x)?[0-9a-f]++)\s++", re.IGNORECASE)
_LITERAL = re.compile(r"""(?:\bb|(?=["'][^"'\n]*\\x))(["'])((?:\\.|(?!\1)[^\\\n])*+)\1|(\\x.*)""")
_ESCAPE = re.compile(r"\\x([0-9a-fA-F]{2})|\\(.)")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t", "0": "\0"}


def readings(sample: str, marks: bytes) -> list[Reading]:
    """The likeliest first. `marks` are the bytes that begin a frame, and last its end."""

    @lru_cache(maxsize=1)
    def lines(text: str) -> list[str]:
        return [line.strip() for line in plain(text, marks).split("\n")]

    def by_line(read: Callable[[str], bytes]) -> Reading:
        return lambda text: b"".join(map(read, lines(text)))

    def wrapped_anywhere(text: str) -> bytes:
        return _everything(plain(_WRAP.sub(r"\1", text), marks))

    if _is_bare(lines(sample)):
        return [by_line(_everything)]
    columns = guess_columns(lines(sample), marks)
    line_readings = (
        *(partial(_column, pattern, marks) for pattern in columns),
        partial(_log_line, marks),
        partial(_labelled_line, marks),
        _dump_row,
        _everything,
    )
    return [*map(by_line, line_readings), wrapped_anywhere, _literals]


def _is_bare(lines: list[str]) -> bool:
    """Whether there are only bytes, so that to drop a column could only hide damage."""
    if not all(map(_BARE_LINE.fullmatch, lines)):
        return False
    rows = [words for line in lines if (words := re.findall(r"\w+", line))]
    for edge in (0, -1):
        column = [row[edge] for row in rows]
        counts = all(row[edge] in (f"{len(row) - 1:02}", f"{len(row) - 1:02x}") for row in rows)
        if counts or (len(rows) > 3 and column == sorted(set(column))):  # or offsets
            return False
    return True


def _column(pattern: re.Pattern[str], marks: bytes, line: str) -> bytes:
    """A line of another shape gives what looks like part of a frame, so that none is hidden."""
    found = pattern.match(line) if len(line) <= LONGEST_LINE else None
    if found:
        return spelled(found[1])
    return b"".join(run for run in _undated(line) if len(run) > 1 and holds_mark(run, marks))


def _log_line(marks: bytes, line: str) -> bytes:
    """The longest stretch, and any other with the start or the end of a frame in it."""
    found = _undated(line)
    longest = max(reversed(found), key=len, default=b"")
    return b"".join(run for run in found if run is longest or holds_mark(run, marks))


def _labelled_line(marks: bytes, line: str) -> bytes:
    return _log_line(marks, _LABEL.sub("", _COMMENT.sub("", line)))


def _dump_row(line: str) -> bytes:
    """Without the offset on the left and the characters on the right."""
    found = _DUMP_ROW.match(line)
    return spelled(found[1]) if found else b""


def _everything(line: str) -> bytes:
    return b"".join(runs(line))


def _undated(line: str) -> list[bytes]:
    return runs(_DATE_OR_TIME.sub(" at ", line))


def _literals(text: str) -> bytes:
    """Strings as Python prints bytes, where a character that is not escaped stands for itself."""

    def character(escape: re.Match[str]) -> str:
        return chr(int(escape[1], 16)) if escape[1] else _CONTROLS.get(escape[2], escape[2])

    strings = (quoted or bare for _, quoted, bare in _LITERAL.findall(text))
    return "".join(_ESCAPE.sub(character, string) for string in strings).encode("latin-1", "ignore")
