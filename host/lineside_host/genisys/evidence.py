"""What the CRCs in some bytes say: which dialect they are in, and whether they are Genisys at all.

A pattern finds the frames here, since it passes over a large file far sooner than the decoder.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from lineside.crc import crc16_reflected
from lineside.genisys.frames import CAPTURE, ESCAPE, STANDARD, Dialect

_DIALECTS = (STANDARD, CAPTURE, Dialect(0xFFFF), Dialect(0, escapes_crc=False))
_WITHOUT_CRC = re.compile(rb"[\xf1\xfb](?:[\x00-\xef]|\xf0[\x00-\x0f])\xf6")
_FRAME = re.compile(
    _WITHOUT_CRC.pattern + rb"|[\xf2\xf3\xf9-\xfe][\x00-\xf0]{1,904}[\x00-\xff]{2}\xf6"
)
_ESCAPED = re.compile(rb"\xf0([\x00-\x0f])")
_ENOUGH = 1000  # different frames, to settle the dialect
_FRAME_WORTH = 8  # in stray bytes
_FRAMES_PER_GOOD_CRC = 20  # see `is_genisys`


def best_dialect(streams: Iterable[bytes]) -> Dialect:
    """The dialect with the most good CRCs, wherever in the streams they are."""
    counts = Counter(found[0] for data in streams for found in _FRAME.finditer(data))
    wires = list(counts)
    votes: Counter[Dialect] = Counter()
    stride, good = len(wires) // _ENOUGH + 1, 0
    for start in range(stride):  # each pass spans the file
        for wire in wires[start::stride]:
            fitting = _dialects_of(wire)
            good += bool(fitting)
            votes.update(dict.fromkeys(fitting, counts[wire]))
        if good >= _ENOUGH:
            break
    return max(_DIALECTS, key=votes.__getitem__)


def score(data: bytes) -> tuple[int, int, int]:
    """Good CRCs come first. Then a frame counts for a reading, and a stray byte against it.

    A damaged frame counts too, so that a reading gains nothing by hiding it.
    """
    wires = _FRAME.findall(data)
    whole = sum(1 for wire in wires if _WITHOUT_CRC.fullmatch(wire))
    strays = len(data) - sum(map(len, wires))
    return _good(wires), bool(wires), _FRAME_WORTH * (len(wires) + whole) - strays


def is_genisys(packets: Sequence[bytes]) -> bool:
    """Whether a stream has more frames than chance gives other traffic, whatever else it has."""
    data = b"".join(packets)
    wires = _FRAME.findall(data)
    if 2 * sum(map(len, wires)) > len(data) or any(map(_FRAME.fullmatch, packets)):
        return True
    # In noise, one false frame in about 20,000 has a good CRC. So one good CRC among 20 frames
    # is telling, and each further one is far more so.
    return _FRAMES_PER_GOOD_CRC * _good(wires) ** 2 > len(wires)


def _good(wires: list[bytes]) -> int:
    return sum(1 for wire in wires if _dialects_of(wire))


@lru_cache(maxsize=1 << 12)
def _dialects_of(wire: bytes) -> tuple[Dialect, ...]:
    """Those in which the frame's CRC is good."""
    if _WITHOUT_CRC.fullmatch(wire):
        return ()
    bodies = {False: _unescaped(wire[:-3]) + wire[-3:-1]}
    if wire[-3] <= ESCAPE and wire[-2] < ESCAPE:
        bodies[True] = _unescaped(wire[:-1])
    return tuple(
        dialect
        for dialect in _DIALECTS
        if (body := bodies.get(dialect.escapes_crc))
        and len(body) % 2 == 0
        and crc16_reflected(body, 0, len(body), dialect.crc_start) == 0
    )


def _unescaped(data: bytes) -> bytes:
    return _ESCAPED.sub(lambda found: bytes([ESCAPE | found[1][0]]), data)
