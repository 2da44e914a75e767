"""The few packets of MQTT 3.1.1 that the unit needs, all at QoS 0. Bytes in, bytes out.

Whatever matters is repeated or acknowledged by the unit itself, so MQTT need not do it too.
"""

from lineside.compat import const

CONNECT = const(1)
CONNACK = const(2)
PUBLISH = const(3)
SUBSCRIBE = const(8)
SUBACK = const(9)
PINGREQ = const(12)
PINGRESP = const(13)

PING = b"\xc0\x00"

_KEEP_ALIVE_S = const(60)
_LENGTH_BYTES = const(4)  # At most. Each holds seven bits, and the top bit says that more follow.
_PROTOCOL_LEVEL = const(4)  # MQTT 3.1.1
_SUBSCRIBE_FLAGS = const(0x02)  # Fixed by the standard.

# The flags of CONNECT.
_CLEAN_SESSION = const(0x02)
_HAS_PASSWORD = const(0x40)
_HAS_USER = const(0x80)


def connect(client: str, user: "str | None", password: "str | None") -> bytes:
    flags = _CLEAN_SESSION  # An order that waited at the broker would be too old.
    fields = _text(client)
    if user is not None:
        flags |= _HAS_USER
        fields += _text(user)
        if password is not None:
            flags |= _HAS_PASSWORD
            fields += _text(password)
    header = _text("MQTT") + bytes((_PROTOCOL_LEVEL, flags, 0, _KEEP_ALIVE_S))
    return _packet(CONNECT << 4, header + fields)


def subscribe(topic: str) -> bytes:
    """As packet number 1, at QoS 0."""
    return _packet(SUBSCRIBE << 4 | _SUBSCRIBE_FLAGS, b"\x00\x01" + _text(topic) + b"\x00")


def publish(topic: str, payload: bytes) -> bytes:
    return _packet(PUBLISH << 4, _text(topic) + payload)


def payload_of(body: bytes) -> bytes:
    """What follows the topic in the body of a PUBLISH."""
    return body[2 + int.from_bytes(body[:2], "big") :]


def _text(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _packet(first: int, body: bytes) -> bytes:
    head = [first]
    length = len(body)
    while length > 0x7F:
        head.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes(head + [length]) + body


class Decoder:
    """Splits a stream into packets. A body longer than `limit` is dropped as it arrives."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._held = b""
        self._to_skip = 0

    def feed(self, data: bytes) -> "list[tuple[int, bytes]]":
        """The (kind, body) of each packet now whole. Raises ValueError if this is not MQTT."""
        packets = []
        self._held += data
        while True:
            skipped = min(self._to_skip, len(self._held))
            self._to_skip -= skipped
            held = self._held = self._held[skipped:]
            start, length = self._header()
            if not start or (length <= self._limit and len(held) < start + length):
                return packets
            if length <= self._limit:
                packets.append((held[0] >> 4, held[start : start + length]))
            self._to_skip = start + length

    def _header(self) -> "tuple[int, int]":
        """Where the body starts and how long it is, or zeros if that is not yet known."""
        length = 0
        for at in range(1, len(self._held)):
            byte = self._held[at]
            length |= (byte & 0x7F) << 7 * (at - 1)
            if byte < 0x80:
                return at + 1, length
            if at == _LENGTH_BYTES:
                raise ValueError("the broker does not speak MQTT")
        return 0, 0
