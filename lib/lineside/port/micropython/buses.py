"""Adafruit's SPIDevice and I2CDevice interfaces, and a UART that never waits, over `machine`."""

from lineside.compat import TYPE_CHECKING, const
from lineside.port.micropython.clock import ticks_ms
from lineside.port.pace import Pace

if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, SPI, UART

    from lineside.port.api import Output

UART_BUFFER_BYTES = const(1024)
# The ESP32 spends part of its buffer on a header for each write.
_UART_BACKLOG_BYTES = const(256)


class SpiDevice:
    def __init__(self, bus: "SPI", select: "Output") -> None:
        self._bus = bus
        self._select = select.set

    def __enter__(self) -> "SPI":
        self._select(0)
        return self._bus

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._select(1)


class I2cDevice:
    def __init__(self, bus: "I2C", address: int) -> None:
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


class Uart:
    def __init__(self, uart: "UART", baud: int) -> None:
        self._uart: Any = uart  # The stubs lack the length that every stream's write takes.
        self._pace = Pace(baud, _UART_BACKLOG_BYTES, ticks_ms())

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        # Asked for more than has arrived, the rp2 port waits for it, even with no timeout.
        size = min(self._uart.any(), len(buffer))
        return (self._uart.readinto(buffer, size) or 0) if size else 0

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        size = self._pace.take(len(data), ticks_ms())
        return (self._uart.write(data, size) or 0) if size else 0
