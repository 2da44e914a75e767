"""Reads a capture of the Teloc's line, as raw bytes or hexadecimal text, and finds its frames."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from boards.salt.speed.teloc import FLAG, FRAME_BYTES, TelocReader
from lineside_host.files.capture import Framing, line_bytes, read_file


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
    return line_bytes(read_file(path), Framing(bytes([FLAG]), FLAG, _score))[1]


def _score(data: bytes) -> tuple[int]:
    return (sum(1 for _ in frames(data)),)
