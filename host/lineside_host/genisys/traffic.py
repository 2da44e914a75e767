"""The frames in a file of recorded traffic, whatever its form and the line's dialect."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

from lineside.genisys.decoder import Decoder
from lineside.genisys.frames import END, HEADERS, Dialect
from lineside_host.files.capture import Framing, line_bytes, read_file
from lineside_host.genisys import evidence, pcap
from lineside_host.genisys.frame import Frame
from lineside_host.genisys.pcap import Chunk

_FRAMING = Framing(bytes(HEADERS), END, evidence.score)


@dataclass(frozen=True)
class Traffic:
    form: str
    dialect: Dialect
    chunks: list[Chunk]
    warnings: list[str]

    def frames(self) -> Iterator[Frame]:
        decoders: dict[Hashable, Decoder] = defaultdict(lambda: Decoder(self.dialect))
        for stream, data in self.chunks:
            decoder = decoders[stream]
            for byte in data:
                if decoder.feed(byte):
                    yield Frame.of(decoder)


def read_traffic(path: Path) -> Traffic:
    data = read_file(path)
    warnings: list[str] = []
    if not pcap.is_pcap(data):
        form, data = line_bytes(data, _FRAMING)
        return Traffic(form, evidence.best_dialect([data]), [Chunk(0, data)], warnings)
    chunks = pcap.payloads(data, str(path), warnings)
    streams = _genisys_streams(chunks)
    chunks = [chunk for chunk in chunks if chunk.stream in streams]
    return Traffic("pcap", evidence.best_dialect(streams.values()), chunks, warnings)


def _genisys_streams(chunks: list[Chunk]) -> dict[Hashable, bytes]:
    """Leave out a capture's other traffic, where frames appear only by chance."""
    streams: dict[Hashable, list[bytes]] = defaultdict(list)
    for stream, data in chunks:
        streams[stream].append(data)
    return {
        stream: b"".join(packets)
        for stream, packets in streams.items()
        if evidence.is_genisys(packets)
    }
