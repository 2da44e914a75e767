"""AT commands to a SIM808, without ever waiting for it (SIM800 Series AT Command Manual).

Each command is a generator that yields until its answer has come. Call `poll` before resuming one.
"""

from boards.salt.timer import Timer
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator

    from lineside.port.api import Stream

BAUD = const(57600)  # The modem finds the rate from the first "AT".
SEND_BYTES = const(1024)  # The network sets the limit, at up to 1460.

_ANSWER_MS = const(1000)
_SEND_MS = const(10_000)
_READ_BYTES = const(256)
_LONGEST_LINE = const(160)
_MOST_LINES = const(8)
_DATA_FOLLOWS = b"+CIPRXGET: 2,"
_NO_DATA = b"+CIPRXGET: 4,0"
_SENT = b"SEND OK"
_FIX = b"+CGNSINF: 1,1,"  # The receiver is on, and has a fix.
_TIME_FIELD = const(2)
_SPEED_FIELD = const(6)  # In km/h, with decimals.


class ModemError(Exception):
    """The modem, its network or the broker has failed. The text says how."""


class Sim808:
    def __init__(self, uart: "Stream") -> None:
        self._uart = uart
        self._buffer = bytearray(128)
        self._unsent = b""
        self._unread = b""
        self._lines: list[bytes] = []
        self._data = b""
        self._data_due = 0
        self._fix_time = b""
        self._patience = Timer()
        self.now_ms = 0
        self.data_waiting = False
        self.closed = False

    def poll(self, now_ms: int) -> None:
        self.now_ms = now_ms
        if self._unsent:
            self._unsent = self._unsent[self._uart.write(self._unsent) :]
        count = self._uart.readinto(self._buffer)
        if count:
            self._unread += bytes(self._buffer[:count])
            self._split()

    def forget(self) -> None:
        """Drop whatever is left of an exchange that went wrong."""
        self._unsent = self._unread = self._data = b""
        self._data_due = 0
        self.data_waiting = self.closed = False

    def ask(
        self, command: str, timeout_ms: int = _ANSWER_MS, last: bytes = b"OK"
    ) -> "Generator[None, None, list[bytes]]":
        """Returns the lines of the answer, up to one that reads `last`."""
        # Only the command's name goes into an error: its arguments may hold a password.
        name = "AT" + command.split("=")[0]
        return self._exchange(("AT" + command + "\r").encode(), name, timeout_ms, last)

    def send(self, data: bytes) -> "Generator[None, None, None]":
        """Send at most SEND_BYTES. Nothing can be read until the far end has them."""
        yield from self.ask("+CIPSEND=%d" % len(data), last=b">")
        yield from self._exchange(data, "sending", _SEND_MS, _SENT)

    def look_for_data(self) -> "Generator[None, None, None]":
        """The modem announces data only once until it is read, and that notice can be lost."""
        if _NO_DATA not in (yield from self.ask("+CIPRXGET=4")):
            self.data_waiting = True

    def receive(self) -> "Generator[None, None, bytes]":
        self._data = b""
        yield from self.ask("+CIPRXGET=2,%d" % _READ_BYTES)
        return self._data

    def gps_speed(self) -> "Generator[None, None, int]":
        """Returns tenths of a km/h, rounded up, or -1 if there has been no new fix."""
        for line in (yield from self.ask("+CGNSINF")):
            fields = line.split(b",")
            has_fix = line.startswith(_FIX) and len(fields) > _SPEED_FIELD + 1
            # A receiver that has hung goes on giving its last fix, with the same time.
            if has_fix and fields[_TIME_FIELD] != self._fix_time:
                self._fix_time = fields[_TIME_FIELD]
                whole, *fraction = fields[_SPEED_FIELD].split(b".")
                tenths = whole + (fraction[0][:1] if fraction else b"")
                # Anything but up to three digits, a point and a decimal is a damaged line.
                if len(whole) <= 3 and tenths.isdigit() and len(tenths) == len(whole) + 1:
                    return int(tenths.decode()) + (1 if fraction[0][1:].strip(b"0") else 0)
        return -1

    def _exchange(
        self, data: bytes, name: str, timeout_ms: int, last: bytes
    ) -> "Generator[None, None, list[bytes]]":
        self._unsent = data
        self._lines = lines = []
        self._patience.start(self.now_ms, timeout_ms)
        while last not in lines:
            for line in lines:
                if b"ERROR" in line or line.endswith(b"FAIL"):
                    raise ModemError(name + " failed")
            if self.closed and last == _SENT:
                raise ModemError("the connection was closed")
            if not self._patience.left_ms(self.now_ms):
                raise ModemError(name + " got no answer")
            yield
        return lines

    def _split(self) -> None:
        while self._unread:
            unread = self._unread
            if self._data_due:  # Counted, not searched: the data may hold anything.
                data = unread[: self._data_due]
                self._data += data
                self._data_due -= len(data)
                self._unread = unread[len(data) :]
                continue
            end = 1 if unread.startswith(b">") else unread.find(b"\n") + 1
            if not end:
                if len(unread) > _LONGEST_LINE:
                    self._unread = b""
                return
            self._unread = unread[end:]
            self._take(unread[:end].strip())

    def _take(self, line: bytes) -> None:
        if line == b"+CIPRXGET: 1":
            self.data_waiting = True
        elif line.startswith(_DATA_FOLLOWS):
            counts = line[len(_DATA_FOLLOWS) :].split(b",")
            if len(counts) > 1 and len(counts[0]) <= 3 and counts[0].isdigit():
                self._data_due = int(counts[0].decode())
                self.data_waiting = counts[1] != b"0"
        elif line in (b"CLOSED", b"+PDP: DEACT"):
            self.closed = True
        elif line:
            self._lines.append(line)
            if len(self._lines) > _MOST_LINES:
                self._lines.pop(0)
