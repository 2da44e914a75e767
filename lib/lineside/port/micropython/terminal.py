"""The REPL's port, read and written without waiting.

A write to USB waits 500 ms for room when the host holds the port open and does not read, and
`poll` promises room for only one byte. But the 256-byte buffer empties by whole 64-byte packets,
so if every write is one chunk long, room for a byte is room for a chunk.
The ESP32's console is a UART that always polls as writable, so it is paced instead.
"""

import select
import sys

from lineside.compat import TYPE_CHECKING, const
from lineside.console import CHUNK_BYTES
from lineside.port.micropython.clock import ticks_ms
from lineside.port.pace import Pace

if TYPE_CHECKING:
    from typing import Any

_UART_BAUD = const(115200)
_UART_FIFO_BYTES = const(128)
_BYTES_PER_CALL = const(256)


class Terminal:
    def __init__(self, over_uart: bool) -> None:
        self._in: Any = sys.stdin.buffer
        self._out: Any = sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._pace = Pace(_UART_BAUD, _UART_FIFO_BYTES, ticks_ms()) if over_uart else None

    def read_byte(self) -> int:
        for _ in self._readable.ipoll(0):
            if self._in.readinto(self._byte):
                return self._byte[0]
        return -1

    def send(self, line: bytes, start: int) -> int:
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
            return True
        return False
