"""A decoded frame as a value, for monitors and logs."""

from dataclasses import dataclass

from lineside.genisys import frames
from lineside.genisys.decoder import CRC_BAD, CRC_NONE, CRC_OK, Decoder
from lineside.genisys.frames import Dialect

NAMES = {
    frames.ACK: "ack",
    frames.INDICATION: "indication",
    frames.CHECKBACK: "checkback",
    frames.COMMON_CONTROL: "common_control",
    frames.ACK_POLL: "ack_poll",
    frames.POLL: "poll",
    frames.CONTROL: "control",
    frames.RECALL: "recall",
    frames.EXECUTE: "execute",
}

_CRC_WORDS = {CRC_OK: "ok", CRC_BAD: "bad", CRC_NONE: "none"}


@dataclass(frozen=True)
class Frame:
    type: str
    station: int
    pairs: tuple[tuple[int, int], ...]
    crc: str
    wire: bytes

    @classmethod
    def of(cls, decoder: Decoder) -> "Frame":
        """The frame that the decoder has just finished."""
        pairs = tuple((decoder.address(n), decoder.value(n)) for n in range(decoder.count))
        crc = _CRC_WORDS[decoder.crc]
        return cls(NAMES[decoder.kind], decoder.station, pairs, crc, decoder.wire())

    def as_json(self) -> dict[str, object]:
        return {
            "type": self.type,
            "station": self.station,
            "pairs": [list(pair) for pair in self.pairs],
            "crc": self.crc,
            "hex": self.wire.hex(),
        }

    def __str__(self) -> str:
        pairs = " ".join(f"{address:02X}={value:02X}" for address, value in self.pairs)
        return f"{self.type:<14} station {self.station:<3} crc {self.crc:<4} {pairs}".rstrip()


def frames_in(data: bytes, dialect: Dialect) -> list[Frame]:
    decoder = Decoder(dialect)
    return [Frame.of(decoder) for byte in data if decoder.feed(byte)]
