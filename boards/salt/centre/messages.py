"""The signed messages that pass between a unit and its control centre.

A payload is 64 hexadecimal digits of HMAC-SHA-256, a space, and a JSON object. The signature
covers the topic too, so a message is good only for one unit and in one direction.
Signing and checking are generators, which yield wherever a board should get on with other work.
"""

import json
from binascii import hexlify

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

VERSION = const(1)
KEY_BYTES = const(32)
_SIGNATURE_DIGITS = const(64)

# From RFC 2104, section 2.
_BLOCK_BYTES = const(64)
_INNER_PAD = const(0x36)
_OUTER_PAD = const(0x5C)

try:
    from hashlib import sha256 as _native_sha256

    def sha256(message: bytes, prefix: bytes = b"") -> "Generator[None, None, bytes]":
        yield from ()
        return _native_sha256(prefix + message).digest()

except ImportError:
    from boards.salt.centre.sha256 import sha256


def orders_topic(serial: str) -> str:
    return "lineside/salt/" + serial + "/orders"


def reports_topic(serial: str) -> str:
    return "lineside/salt/" + serial + "/reports"


def seal(key: bytes, topic: str, message: "dict[str, Any]") -> "Generator[None, None, bytes]":
    """Returns the payload, with the version added to the message."""
    message["v"] = VERSION
    body = json.dumps(message).encode()
    signature = yield from _sign(key, topic, body)
    return signature + b" " + body


def unseal(key: bytes, topic: str, payload: bytes) -> "Generator[None, None, Any]":
    """Returns the message, or None unless the key signed it. Nothing unsigned is parsed."""
    if payload[_SIGNATURE_DIGITS : _SIGNATURE_DIGITS + 2] != b" {":
        return None
    body = payload[_SIGNATURE_DIGITS + 1 :]
    signature = yield from _sign(key, topic, body)
    difference = 0
    for i in range(_SIGNATURE_DIGITS):  # Takes as long wherever the first wrong digit is.
        difference |= signature[i] ^ payload[i]
    if difference:
        return None
    try:
        return json.loads(body.decode())
    except ValueError:
        return None


def _sign(key: bytes, topic: str, body: bytes) -> "Generator[None, None, bytes]":
    """HMAC (RFC 2104), for a key of at most one block."""
    key += bytes(_BLOCK_BYTES - len(key))
    inner = yield from sha256(
        topic.encode() + b"\n" + body, bytes([byte ^ _INNER_PAD for byte in key])
    )
    outer = yield from sha256(inner, bytes([byte ^ _OUTER_PAD for byte in key]))
    return hexlify(outer)
