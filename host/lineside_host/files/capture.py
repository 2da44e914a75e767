"""The bytes of a line in a capture file, which holds them as they are or as hex text."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lineside_host.errors import BadInput
from lineside_host.files.hextext import readings
from lineside_host.files.problems import FileError
from lineside_host.files.text import MEGABYTE, as_text, read_bytes, with_plain_lines

LIMIT_BYTES = 32 * MEGABYTE

_WINDOW = 1 << 13  # in characters; a few of these stand for a long file
_WINDOWS = 4
_COMPRESSED = (b"\x1f\x8b\x08", b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


class Framing(NamedTuple):
    """What a protocol tells the reader."""

    starts: bytes  # each byte that may begin a frame
    end: int
    score: Callable[[bytes], tuple[int, ...]]  # higher for a better reading of the same text


def read_file(path: Path) -> bytes:
    data = read_bytes(path, LIMIT_BYTES)
    if data.startswith(_COMPRESSED):  # gzip, zip, zstd or lz4, whose bytes would pass for frames
        raise BadInput(f"{path}: the file is compressed; unpack it first")
    return data


def line_bytes(data: bytes, framing: Framing) -> tuple[str, bytes]:
    """The file's form, and its bytes or those that its hex spells: whichever scores better."""
    characters = data.decode("latin-1")
    try:
        text, is_text = as_text("", data), True
    except FileError:
        # Hex is the same in every code page, and a stray NUL does it no harm.
        text, is_text = with_plain_lines(characters), False
    text = _COLOUR_CODE.sub("", text)

    score = cache(framing.score)
    end = f"{framing.end:02x}"
    sample = "\n".join(_windows(text, f"{end}|{end.upper()}"))
    marks = framing.starts + bytes([framing.end])
    best = max(readings(sample, marks), key=lambda reading: score(reading(sample)))
    spelled = best(sample)
    raw = "".join(_windows(characters, re.escape(chr(framing.end)))).encode("latin-1")
    if (score(spelled), is_text and framing.end in spelled) > (score(raw), False):
        return "hex text", best(text)
    return "raw bytes", data


def _windows(text: str, frame_end: str) -> list[str]:
    """The opening, and stretches with frames in them from all along the text, in whole lines."""
    if len(text) <= (_WINDOWS + 1) * _WINDOW:
        return [text]
    search = re.compile(frame_end).search
    windows, reached = [], 0
    for part in range(-1, _WINDOWS):
        start = 0
        if part >= 0:
            found = search(text, max(reached, (len(text) - _WINDOW) * part // (_WINDOWS - 1)))
            if found is None:
                break
            start = max(reached, found.start() - _WINDOW // 2)
            start = max(start, text.find("\n", start, found.start()) + 1)
        stop = start + _WINDOW
        reached = text.rfind("\n", stop - _WINDOW // 4, stop) + 1 or stop
        windows.append(text[start:reached])
    return windows
