"""Reads a capture of the Teloc's line, as raw bytes or hexadecimal text, and finds its frames."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from boards.salt.teloc import FRAME_BYTES, TelocReader
from lineside_host.errors import BadInput
from lineside_host.files.problems import FileError, Problem, quoted
from lineside_host.files.text import MEGABYTE, read_text, too_large

LIMIT_BYTES = 32 * MEGABYTE

_SEPARATORS = re.compile(r"[\s,;:\"'-]+|0x|\\x|#.*", re.IGNORECASE)
# What xxd, hexdump -C and od -Ax -tx1 write: rows of 16 bytes between an offset and characters.
_DUMP = re.compile(r"0{6,8}:? .*\n0{4,6}10:? ")
_DUMP_MARGINS = re.compile(r"^\w+: (.{0,39}).*|^\w+([^|>\n]*).*", re.MULTILINE)
_HEX = re.compile(r"(?:[0-9a-fA-F]{2})*+")


class Frame(NamedTuple):
    offset: int
    speed_kmh: int


def frames(data: bytes) -> Iterator[Frame]:
    """The good frames, as the firmware's own reader finds them."""
    feed = TelocReader().feed
    for end, byte in enumerate(data, 1):
        if (speed_kmh := feed(byte)) >= 0:
            yield Frame(end - FRAME_BYTES, speed_kmh)


def read_capture(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(LIMIT_BYTES + 1)
    except OSError as error:
        raise BadInput(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > LIMIT_BYTES:
        raise too_large(str(path), LIMIT_BYTES)
    if any(frames(data)):
        return data
    try:
        text = read_text(path, LIMIT_BYTES)
    except FileError:
        return data
    return _from_hex(path, text) if "7e" in text.lower() else data


def _from_hex(path: Path, text: str) -> bytes:
    if _DUMP.match(text):
        text = _DUMP_MARGINS.sub(r"\1\2", text)
    data = bytearray()
    for number, line in enumerate(text.split("\n"), 1):
        for word in _SEPARATORS.split(line):
            if not _HEX.fullmatch(word):
                remedy = "give raw bytes, or only pairs of hexadecimal digits and # comments"
                complaint = f"{quoted(word)} is not hexadecimal"
                raise FileError([Problem(str(path), number, complaint, remedy)])
            data += bytes.fromhex(word)
    return bytes(data)
