"""The REPL's port and the UARTs, read and written without waiting.

A write to USB waits 500 ms for room when the host holds the port open and does not read, and
`poll` promises room for only one byte. But the 256-byte buffer empties by whole 64-byte packets,
so if every write is one chunk long, room for a byte is room for a chunk.
With the cable out or the computer asleep, `poll` promises room that is not there, and a write
spins, before MicroPython 1.26.1 for ever. So the promise is believed only while the bus is awake.
The ESP32's console is a UART that always polls as writable, so it is paced instead.
"""

import select
import sys
import time

import machine

from lineside.compat import TYPE_CHECKING, const
from lineside.console import CHUNK_BYTES
from lineside.port.micropython.clock import ticks_ms
from lineside.port.pace import Pace

if TYPE_CHECKING:
    from typing import Any

    from machine import UART

UART_BUFFER_BYTES = const(1024)
# The ESP32 spends part of its buffer on a header for each write.
_UART_BACKLOG_BYTES = const(256)

_CONSOLE_BAUD = const(115200)
_CONSOLE_FIFO_BYTES = const(128)
_BYTES_PER_CALL = const(256)

_USB_SOF_RD = 0x50110048  # The number of the last USB frame, on the RP2040 and the RP2350.
_FRAME_MASK = const(0x7FF)
_FRAME_US = const(1000)
_AWAKE_US = const(2800)  # The bus is suspended 3 ms after its last frame.

_time: "Any" = time  # The stubs make ticks opaque.


class UsbBus:
    """Tells from the computer's frames whether the bus is awake, which MicroPython will not.

    The chip has a flag for that, but the USB stack clears it at once.
    """

    def __init__(self) -> None:
        self._registers: Any = machine.mem32
        self._frame = self._registers[_USB_SOF_RD]
        self._unused = not self._frame  # Until a computer has opened the port, no write waits.
        self._looked_us = _time.ticks_us()
        self._frame_us: int | None = None  # the earliest that the last frame can have come

    def is_awake(self) -> bool:
        """It errs towards False, as at the first look after the frame number has wrapped."""
        now_us = _time.ticks_us()
        frame = self._registers[_USB_SOF_RD]
        if frames := (frame - self._frame) & _FRAME_MASK:
            self._frame = frame
            self._unused = False
            self._frame_us = _time.ticks_add(self._looked_us, (frames - 1) * _FRAME_US)
        self._looked_us = now_us
        if self._frame_us is not None:
            if -_FRAME_US < _time.ticks_diff(now_us, self._frame_us) < _AWAKE_US:
                return True
            self._frame_us = None  # or it would seem recent again when the clock wraps
        return self._unused


class Terminal:
    def __init__(self, over_uart: bool) -> None:
        self._in: Any = sys.stdin.buffer
        self._out: Any = sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._pace = Pace(_CONSOLE_BAUD, _CONSOLE_FIFO_BYTES, ticks_ms()) if over_uart else None
        self._usb = None if over_uart else UsbBus()

    def read_byte(self) -> int:
        for _ in self._readable.ipoll(0):
            if self._in.readinto(self._byte):
                return self._byte[0]
        return -1

    def send(self, line: "bytes | bytearray", start: int) -> int:
        size = min(len(line) - start, _BYTES_PER_CALL)
        if self._pace:
            size = self._pace.take(size, ticks_ms(), CHUNK_BYTES)
        end = start + size
        while start < end and self._has_room():
            self._out.write(line, start, CHUNK_BYTES)
            start += CHUNK_BYTES
        return start

    def _has_room(self) -> bool:
        for _ in self._writable.ipoll(0):
            return self._usb is None or self._usb.is_awake()  # only now, to vouch for the poll
        return False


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
