"""The board's end of its USB port, where Ctrl-C interrupts a running program.

The unix port raises KeyboardInterrupt straight from a signal handler, which can tear the heap or
the file system. So Ctrl-C comes in the stream, and is acted on whenever the program sleeps,
looks at its input or touches a pin. The host signals only a program that does none of these.
"""

import io
import select
import sys

TYPE_CHECKING = False

if TYPE_CHECKING:
    from typing import Any

_POLL = 3  # MP_STREAM_POLL

_input: "Any" = sys.stdin.buffer  # the host has made it non-blocking
_output: "Any" = sys.stdout.buffer
_poller: "Any" = select.poll()
_poller.register(_input, select.POLLIN)


class Usb(io.IOBase):
    """The stream behind `sys.stdin.buffer` and `sys.stdout.buffer`."""

    def __init__(self) -> None:
        self.interruptible = False
        self._received = b""
        self._taken = 0

    def wait(self, timeout_ms: int) -> None:
        """Wait for input, for ever if the time is negative."""
        if not _poller.poll(timeout_ms):
            return
        data = _input.read(4096)
        if data == b"":
            raise PowerOff
        self._received, self._taken = self._received[self._taken :] + (data or b""), 0
        if self.interruptible and b"\x03" in self._received:
            self._received = self._received[self._received.rfind(b"\x03") + 1 :]
            raise KeyboardInterrupt

    def take_until(self, ends: "tuple[bytes, ...]", most: int) -> bytes:
        """At least one byte and at most `most`, stopping after any of `ends`."""
        while self._taken == len(self._received):
            self.wait(-1)
        data = self._received[self._taken : self._taken + most]
        for end in ends:
            if end in data:
                data = data[: data.find(end) + 1]
        self._taken += len(data)
        return data

    def read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            data += self.take_until((), size - len(data))
        return data

    def readinto(self, buffer: bytearray, size: "int | None" = None) -> int:
        size = len(buffer) if size is None else size
        buffer[:size] = self.read(size)
        return size

    def write(self, data: "bytes | str", *span: int) -> int:
        return _output.write(data, *span)

    def ioctl(self, request: int, events: int) -> int:
        if request != _POLL:
            return -1
        self.wait(0)
        return events & (select.POLLOUT | select.POLLIN * (self._taken < len(self._received)))


class Text(io.IOBase):
    """`sys.stdin` and `sys.stdout`, which translate line endings."""

    def __init__(self, usb: Usb) -> None:
        self.buffer = usb

    def read(self, size: int) -> str:
        return self.buffer.read(size).replace(b"\r", b"\n").decode()

    def readline(self, size: "int | None" = -1) -> "Any":
        line = b""
        while line[-1:] not in (b"\n", b"\r"):
            line += self.buffer.read(1)
        return line[:-1].decode() + "\n"

    def write(self, text: "bytes | str") -> int:
        data = text.encode() if isinstance(text, str) else bytes(text)
        self.buffer.write(data.replace(b"\n", b"\r\n"))
        return len(data)

    def ioctl(self, request: int, events: int) -> int:
        return self.buffer.ioctl(request, events)


class PowerOff(BaseException):
    """The host has gone."""
