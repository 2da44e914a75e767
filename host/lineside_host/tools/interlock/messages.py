"""What the voter and its replicas say to each other over MQTT, each message under a CRC-32."""

import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

VERSION = 1

INPUT = struct.Struct("<BHH")  # kind, a, b

_HEAD = struct.Struct("<BBIH")  # version, type, session, input number
_CRC = struct.Struct("<I")


class Type(IntEnum):
    # From the voter.
    CALL = 1
    STATE = 2  # the agreed memory after this input; a replica takes it as its own
    INPUT = 3
    UPSET = 4  # bytes to XOR into the replica's memory
    QUIT = 5
    # From a replica.
    HELLO = 6  # its identity
    OUTPUT = 7  # the answer, then its whole memory
    LOST = 8  # it has no output for this input
    # Both ways.
    DAMAGED = 9  # what you sent failed its CRC


class Message(NamedTuple):
    type: Type
    session: int
    number: int
    body: bytes = b""

    def pack(self) -> bytes:
        data = _HEAD.pack(VERSION, self.type, self.session, self.number) + self.body
        return data + _CRC.pack(zlib.crc32(data))


def unpack(data: bytes) -> Message | None:
    """None if it is damaged, or of another version."""
    content, check = data[: -_CRC.size], data[-_CRC.size :]
    if len(content) < _HEAD.size or check != _CRC.pack(zlib.crc32(content)):
        return None
    version, kind, session, number = _HEAD.unpack_from(content)
    if version != VERSION or kind not in list(Type):
        return None
    return Message(Type(kind), session, number, content[_HEAD.size :])


def to_replica(topic: str, replica: int) -> str:
    return f"{topic}/to/{replica + 1}"


def from_replica(topic: str, replica: int) -> str:
    return f"{topic}/from/{replica + 1}"
