"""The frames in a file of recorded traffic, whatever its form and the line's dialect."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lineside.genisys.decoder import Decoder
from lineside.genisys.frames import CAPTURE, STANDARD, Dialect
from lineside_host.errors import BadInput
from lineside_host.files.problems import FileError
from lineside_host.files.text import MEGABYTE, read_text, too_large, with_plain_lines
from lineside_host.genisys import hextext, pcap
from lineside_host.genisys.frame import Frame
from lineside_host.genisys.pcap import Chunk

LIMIT_BYTES = 32 * MEGABYTE
_SAMPLE_BYTES = 1 << 15  # of a long file, enough to tell its form and dialect
_COMPRESSED = (b"\x1f\x8b\x08", b"PK\x03\x04", b"\x28\xb5\x2f\xfd", b"\x04\x22\x4d\x18")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_DIALECTS = (STANDARD, CAPTURE, Dialect(0xFFFF), Dialect(0, escapes_crc=False))


@dataclass(frozen=True)
class Traffic:
    form: str
    dialect: Dialect
    chunks: list[Chunk]
    warnings: list[str]

    def frames(self) -> Iterator[Frame]:
        return _decode(self.chunks, self.dialect)


def read_traffic(path: Path) -> Traffic:
    data = _read_bytes(path)
    warnings: list[str] = []
    if pcap.is_pcap(data):
        form, chunks = "pcap", _genisys_streams(pcap.payloads(data, str(path), warnings))
    else:
        form, data = _unwrap(path, data)
        chunks = [Chunk(0, data)]
    return Traffic(form, _best_dialect(chunks)[1], chunks, warnings)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LIMIT_BYTES + 1)
    except OSError as error:
        raise BadInput(f"{path}: the file cannot be read ({error.strerror})") from None
    if len(data) > LIMIT_BYTES:
        raise too_large(str(path), LIMIT_BYTES)
    if data.startswith(_COMPRESSED):  # gzip, zip, zstd or lz4, whose bytes would pass for frames
        raise BadInput(f"{path}: the file is compressed; unpack it first")
    return data


def _unwrap(path: Path, data: bytes) -> tuple[str, bytes]:
    """The file's bytes as they are, or as the hex that they spell: whichever holds more frames."""
    try:
        text = read_text(path, LIMIT_BYTES)
    except FileError:
        # Hex is the same in every code page, and a stray NUL does it no harm.
        text = with_plain_lines(data.decode("latin-1"))
    text = _COLOUR_CODE.sub("", text)

    def score(sample: bytes) -> tuple[int, int]:
        return _best_dialect([Chunk(0, sample)])[0]

    opening = text[: 4 * _SAMPLE_BYTES]
    scores = {reading: score(reading(opening)) for reading in hextext.READINGS}
    best = max(scores, key=scores.__getitem__)
    if score(data) > scores[best]:
        return "raw bytes", data
    return "hex text", best(text)


def _best_dialect(chunks: Iterable[Chunk]) -> tuple[tuple[int, int], Dialect]:
    """The dialect with the most good CRCs, and then the most frames, with those two counts."""
    sample, room = [], _SAMPLE_BYTES
    for stream, data in chunks:
        if room > 0:
            sample.append(Chunk(stream, data[:room]))
            room -= len(data)

    def score(dialect: Dialect) -> tuple[int, int]:
        checks = Counter(frame.crc for frame in _decode(sample, dialect))
        return checks["ok"], checks["none"] + (0 if checks["ok"] else checks["bad"])

    return max(((score(dialect), dialect) for dialect in _DIALECTS), key=lambda pair: pair[0])


def _genisys_streams(chunks: list[Chunk]) -> list[Chunk]:
    """Leave out a capture's other traffic, where frames appear only by chance."""
    streams: dict[Hashable, bytearray] = defaultdict(bytearray)
    for stream, data in chunks:
        streams[stream] += data
    wanted = set()
    for stream, data in streams.items():
        sample = bytes(data[:4096])
        framed = sum(len(frame.wire) for frame in _decode([Chunk(0, sample)], CAPTURE))
        if 2 * framed > len(sample):
            wanted.add(stream)
    return [chunk for chunk in chunks if chunk.stream in wanted]


def _decode(chunks: Iterable[Chunk], dialect: Dialect) -> Iterator[Frame]:
    decoders: dict[Hashable, Decoder] = defaultdict(lambda: Decoder(dialect))
    for stream, data in chunks:
        decoder = decoders[stream]
        for byte in data:
            if decoder.feed(byte):
                yield Frame.of(decoder)
