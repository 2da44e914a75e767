"""`neopixel`. Each `write` adds its bytes to the pin's `bitstreams`, green first."""

import machine  # pyright: ignore[reportMissingImports]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Nanoseconds high and low for a 0, then for a 1: at 400 kHz, and at 800 kHz.
_TIMINGS = ((800, 1700, 1600, 900), (400, 850, 800, 450))


class NeoPixel:
    ORDER = (1, 0, 2, 3)  # where red, green, blue and white go among a pixel's bytes

    def __init__(self, pin: "Any", n: int, bpp: int = 3, timing: "Any" = 1) -> None:
        pin.init(pin.OUT)
        self.pin, self.n, self.bpp = pin, n, bpp
        self.timing = _TIMINGS[bool(timing)] if isinstance(timing, int) else timing
        self.buf = bytearray(bpp * n)

    def __len__(self) -> int:
        return self.n

    def __getitem__(self, index: int) -> "tuple[int, ...]":
        return tuple(self.buf[place] for place in self._places(index))

    def __setitem__(self, index: int, colour: "Any") -> None:
        for part, place in enumerate(self._places(index)):
            self.buf[place] = colour[part] & 0xFF

    def fill(self, v: "Any") -> None:
        for index in range(self.n):
            self[index] = v

    def write(self) -> None:
        machine.bitstream(self.pin, 0, self.timing, self.buf)

    def _places(self, index: int) -> "list[int]":
        return [index * self.bpp + place for place in self.ORDER[: self.bpp]]
