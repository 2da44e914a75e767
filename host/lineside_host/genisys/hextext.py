"""Bytes from hex as logs, dumps and people write it.

Text around the hex is often hex too (times, offsets, counts), and matters when a frame runs over
several lines. So there are a few ways to read a file, and the frames' CRCs choose between them.
"""

import re
from collections.abc import Callable

from lineside.genisys.frames import ESCAPE

_WORD = re.compile(r"[^\W_]+")
_PREFIX = re.compile(r"0x|\\x", re.IGNORECASE)
_HEX = re.compile(r"((?:[0-9a-f]{2})+|[0-9a-f])h?", re.IGNORECASE)
_GLUED_FRAME = re.compile(r"[g-z](f[0-9a-e](?:[0-9a-f]{2})+)$", re.IGNORECASE)
_DATE_OR_TIME = re.compile(
    r"\b\d{4}[-/.]\d\d[-/.]\d\d(T|\b)|\b\d\d?[-/.]\d\d?[-/.]\d{4}\b"
    r"|(?<![0-9a-f])(?<![0-9a-f]:)\d\d?:\d\d:\d\d([.,]\d+)?(Z|[-+]\d\d:?\d\d)?(?![0-9a-f]|:\w)"
    r"|^\W*\d+\.\d{3,}",
    re.IGNORECASE,
)
_DUMP_ROW = re.compile(
    r"\s*(?:0x)?[0-9a-f]{4,16}:?\s+"
    r"((?:[0-9a-f]{2}(?: {1,2}|-|$)){1,16}|(?:(?:[0-9a-f]{2}){1,2}(?: |$)){1,8})",
    re.IGNORECASE,
)
_LABEL = re.compile(r"^.*(?:[:\])>=|]\s|\t)(?=\W*\w)")
_COMMENT = re.compile(r"(?:#|//|\s;).*|\s\([^()]*\)\s*$")


def _runs(line: str) -> list[bytearray]:
    """The stretches of hex that other words divide a line into."""
    runs = [bytearray()]
    for word in _WORD.findall(_PREFIX.sub(" ", line)):
        if found := _HEX.fullmatch(word):
            runs[-1] += bytes.fromhex(found[1].zfill(2))
        elif found := _GLUED_FRAME.search(word):
            runs.append(bytearray.fromhex(found[1]))
        elif runs[-1]:
            runs.append(bytearray())
    return runs


def _everything(line: str) -> bytes:
    return b"".join(_runs(line))


def _log_line(line: str) -> bytes:
    """The longest stretch, and any other with a header or a terminator in it."""
    runs = _runs(_DATE_OR_TIME.sub(" at ", line))
    longest = max(reversed(runs), key=len)
    return b"".join(run for run in runs if run is longest or max(run, default=0) > ESCAPE)


def _labelled_line(line: str) -> bytes:
    return _log_line(_LABEL.sub("", _COMMENT.sub("", line)))


def _dump_row(line: str) -> bytes:
    """Without the offset on the left and the characters on the right."""
    found = _DUMP_ROW.match(line)
    return _everything(found[1]) if found else b""


def _by_line(read: Callable[[str], bytes]) -> Callable[[str], bytes]:
    return lambda text: b"".join(map(read, text.split("\n")))


def _wrapped_anywhere(text: str) -> bytes:
    return _everything("".join(text.split()))


READINGS = (*map(_by_line, (_log_line, _labelled_line, _dump_row, _everything)), _wrapped_anywhere)
