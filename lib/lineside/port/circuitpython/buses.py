"""A UART and a console that never wait."""

import busio
import supervisor
import usb_cdc

from lineside.compat import const
from lineside.port.circuitpython.pins import gpio
from lineside.port.pace import Pace

_UART_BUFFER_BYTES = const(1024)
_UART_FIFO_BYTES = const(32)  # A write returns once its last byte is in the FIFO.


class Uart:
    def __init__(self, tx: int, rx: int, baud: int) -> None:
        self._uart = busio.UART(
            gpio(tx), gpio(rx), baudrate=baud, timeout=0, receiver_buffer_size=_UART_BUFFER_BYTES
        )
        self._pace = Pace(baud, _UART_FIFO_BYTES, supervisor.ticks_ms())

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        return self._uart.readinto(buffer) or 0

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        size = self._pace.take(len(data), supervisor.ticks_ms())
        if size == 0:
            return 0
        return self._uart.write(data if size == len(data) else memoryview(data)[:size]) or 0


class Terminal:
    """The console as a serial port, since `print` waits for ever on a host that does not read."""

    def __init__(self) -> None:
        self._serial = usb_cdc.console  # None if boot.py has turned it off.
        self._byte = bytearray(1)
        supervisor.status_bar.console = False  # Its escape codes would land in mid-line.
        if self._serial is not None:
            self._serial.timeout = 0
            self._serial.write_timeout = 0
            self._serial.write(b"\r\n")  # End the line that clearing the status bar began.

    def read_byte(self) -> int:
        if self._serial is not None and self._serial.readinto(self._byte):
            return self._byte[0]
        return -1

    def send(self, line: "bytes | bytearray", start: int) -> int:
        if self._serial is None:
            return len(line)
        return start + (self._serial.write(memoryview(line)[start:]) or 0)
