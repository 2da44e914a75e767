"""`random`. A seed gives a Pico's numbers, which come from Ilya Levin's Yasmarang generator."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from lineside_host.mocks.common import board_module, whole
from lineside_host.mocks.hardware import Hardware

_WORD = (1 << 32) - 1
_FRACTION = 1 << 23  # A Pico's floats have single precision.


class _Generator:
    def __init__(self, hardware: Hardware) -> None:
        self._chance = hardware.chance
        self.seed()

    def seed(self, seed: int | None = None, /) -> None:
        seed = int.from_bytes(self._chance.randbytes(4)) if seed is None else whole(seed)
        self._state = (seed & _WORD, 69, 233, 0)

    def getrandbits(self, bits: int, /) -> int:
        if not 0 <= whole(bits) <= 32:
            raise ValueError("bits must be 32 or less")
        return self._word() % (1 << bits) if bits else 0

    def randrange(self, *bounds: int) -> int:
        if not (numbers := range(*bounds)):
            raise ValueError("empty range")
        return self.choice(numbers)

    def randint(self, low: int, high: int, /) -> int:
        return self.randrange(low, whole(high) + 1)

    def choice(self, items: Sequence[Any], /) -> Any:
        if not (count := len(items)):
            raise IndexError("empty sequence")
        while (index := self._word() % (1 << count.bit_length())) >= count:
            pass
        return items[index]

    def random(self) -> float:
        return self._word() % _FRACTION / _FRACTION

    def uniform(self, low: float, high: float, /) -> float:
        return low + (high - low) * self.random()

    def _word(self) -> int:
        pad, n, d, dat = self._state
        pad = (pad + dat + d * n) & _WORD
        pad = (pad << 3 | pad >> 29) & _WORD
        d ^= ((pad << 31) + (pad >> 1)) & _WORD
        dat = (dat ^ pad ^ d >> 8 ^ 1) & 0xFF
        self._state = (pad, pad | 2, d, dat)
        return (pad ^ d << 5 ^ pad >> 18 ^ dat << 1) & _WORD


def module(hardware: Hardware) -> SimpleNamespace:
    generator = _Generator(hardware)
    names = [name for name in vars(_Generator) if not name.startswith("_")]
    return board_module("random", **{name: getattr(generator, name) for name in names})
