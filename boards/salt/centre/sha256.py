"""SHA-256 (FIPS 180-4) a slice at a time, for CircuitPython, whose Pico builds may lack it.

A word is held as its two 16-bit halves, so that every value stays a small integer.
"""

from binascii import unhexlify

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator

_ROUNDS_A_SLICE = const(16)
_HALF = const(0xFFFF)

_START = unhexlify(b"6a09e667bb67ae853c6ef372a54ff53a510e527f9b05688c1f83d9ab5be0cd19")
_ROUND_CONSTANTS = unhexlify(
    b"428a2f9871374491b5c0fbcfe9b5dba53956c25b59f111f1923f82a4ab1c5ed5"
    b"d807aa9812835b01243185be550c7dc372be5d7480deb1fe9bdc06a7c19bf174"
    b"e49b69c1efbe47860fc19dc6240ca1cc2de92c6f4a7484aa5cb0a9dc76f988da"
    b"983e5152a831c66db00327c8bf597fc7c6e00bf3d5a7914706ca635114292967"
    b"27b70a852e1b21384d2c6dfc53380d13650a7354766a0abb81c2c92e92722c85"
    b"a2bfe8a1a81a664bc24b8b70c76c51a3d192e819d6990624f40e3585106aa070"
    b"19a4c1161e376c082748774c34b0bcb5391c0cb34ed8aa4a5b9cca4f682e6ff3"
    b"748f82ee78a5636f84c878148cc7020890befffaa4506cebbef9a3f7c67178f2"
)

# A unit has one key, and so two prefixes. They would be a third of the work on each order.
_state_after = {b"": _START}


def sha256(message: bytes, prefix: bytes = b"") -> "Generator[None, None, bytes]":
    """Yields between slices of the work, and returns the digest of `prefix + message`.

    The prefix is a whole block, and is hashed only the first time that it is given.
    """
    if prefix not in _state_after:
        _state_after[prefix] = yield from _absorb(_START, prefix)
    padding = b"\x80" + bytes((55 - len(message)) % 64)
    length = (8 * (len(prefix) + len(message))).to_bytes(8, "big")
    return (yield from _absorb(_state_after[prefix], message + padding + length))


def _absorb(start: bytes, message: bytes) -> "Generator[None, None, bytes]":
    state = _halves(start)
    for at in range(0, len(message), 64):
        schedule = _halves(message[at : at + 64])
        words = list(state)
        for number in range(64):
            if number >= 16:
                _extend(schedule)
            _round(words, schedule, number)
            if number % _ROUNDS_A_SLICE == _ROUNDS_A_SLICE - 1:
                yield
        for i in range(0, 16, 2):
            _put(state, i, state[i] + words[i], state[i + 1] + words[i + 1])
    return b"".join([half.to_bytes(2, "big") for half in state])


def _halves(data: bytes) -> "list[int]":
    return [data[i] << 8 | data[i + 1] for i in range(0, len(data), 2)]


def _put(words: "list[int]", at: int, high: int, low: int) -> None:
    """Store a sum of halves, carrying from the low one."""
    words[at] = (high + (low >> 16)) & _HALF
    words[at + 1] = low & _HALF


# Each of the next four gives one half of a rotated word: `x` is that half and `y` the other.
# A rotation by 16 or more swaps them. Bits are masked before they are shifted up.


def _small_sigma0(x: int, y: int) -> int:
    """Rotations by 7 and 18, and this half's share of a shift by 3."""
    return (x >> 7 | (y & 0x7F) << 9) ^ (y >> 2 | (x & 0x3) << 14) ^ x >> 3


def _small_sigma1(x: int, y: int) -> int:
    """Rotations by 17 and 19, and this half's share of a shift by 10."""
    return (y >> 1 | (x & 0x1) << 15) ^ (y >> 3 | (x & 0x7) << 13) ^ x >> 10


def _big_sigma0(x: int, y: int) -> int:
    """Rotations by 2, 13 and 22."""
    return (x >> 2 | (y & 0x3) << 14) ^ (x >> 13 | (y & 0x1FFF) << 3) ^ (y >> 6 | (x & 0x3F) << 10)


def _big_sigma1(x: int, y: int) -> int:
    """Rotations by 6, 11 and 25."""
    return (x >> 6 | (y & 0x3F) << 10) ^ (x >> 11 | (y & 0x7FF) << 5) ^ (y >> 9 | (x & 0x1FF) << 7)


def _extend(schedule: "list[int]") -> None:
    """Add a word, made from those 16, 15, 7 and 2 places back."""
    high15, low15, high2, low2 = schedule[-30], schedule[-29], schedule[-4], schedule[-3]
    high = schedule[-32] + schedule[-14] + _small_sigma0(high15, low15) + _small_sigma1(high2, low2)
    low = schedule[-31] + schedule[-13]
    low += _small_sigma0(low15, high15) ^ (high15 & 0x7) << 13
    low += _small_sigma1(low2, high2) ^ (high2 & 0x3FF) << 6
    schedule.append((high + (low >> 16)) & _HALF)
    schedule.append(low & _HALF)


def _round(words: "list[int]", schedule: "list[int]", number: int) -> None:
    """One round, on the halves of the working words a to h."""
    ah, al, bh, bl, ch, cl, dh, dl, eh, el, fh, fl, gh, gl, hh, hl = words
    constants = _ROUND_CONSTANTS
    at = 4 * number
    high = hh + _big_sigma1(eh, el) + (eh & fh ^ ~eh & gh) + schedule[2 * number]
    high += constants[at] << 8 | constants[at + 1]
    low = hl + _big_sigma1(el, eh) + (el & fl ^ ~el & gl) + schedule[2 * number + 1]
    low += constants[at + 2] << 8 | constants[at + 3]
    words[2:] = words[:14]
    _put(words, 8, dh + high, dl + low)
    high += _big_sigma0(ah, al) + (ah & bh ^ ah & ch ^ bh & ch)
    low += _big_sigma0(al, ah) + (al & bl ^ al & cl ^ bl & cl)
    _put(words, 0, high, low)
