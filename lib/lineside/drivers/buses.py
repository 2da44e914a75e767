"""One chip on a `machine.SPI` or a `machine.I2C`, in the form that the drivers take.

That form is Adafruit's SPIDevice and I2CDevice, so CircuitPython needs neither of these classes.
"""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class SpiDevice:
    """`select` is the chip select, which is active low: a `machine.Pin`, or a function."""

    def __init__(self, bus: "Any", select: "Callable[[int], object]") -> None:
        self._bus = bus
        self._select = select
        select(1)  # A new pin may be low, and a command begins only at a falling edge.

    def __enter__(self) -> "Any":
        self._select(0)
        return self._bus

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._select(1)


class I2cDevice:
    def __init__(self, bus: "Any", address: int) -> None:
        self._bus = bus
        self._address = address

    def readinto(self, buffer: bytearray) -> None:
        self._bus.readfrom_into(self._address, buffer)

    def write(self, data: bytearray) -> None:
        self._bus.writeto(self._address, data)

    def __enter__(self) -> "I2cDevice":
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        pass
