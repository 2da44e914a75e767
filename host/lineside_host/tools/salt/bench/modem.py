"""A SIM808 on its serial line. It takes its time, and refuses commands given out of turn."""

import re
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta

from lineside_host.tools.salt.bench.network import Line, Network

_BOOT_S = 2.0
_REGISTERED_S = 4.0
_FIRST_FIX_S = 3.0
_ANSWER_S = 0.02
_ATTACH_S = 1.0
_MOST_BYTES = 1460
_PLACE = "-34.456100,-58.541900,12.0"
_EPOCH = datetime(2020, 1, 1)

# Commands that only move the IP stack on: the states they work in, the next, and their time.
_STACK = {
    "+CGATT=1": (("initial",), "initial", _ATTACH_S),
    "+CIPMUX=0": (("initial",), "initial", _ANSWER_S),
    "+CIICR": (("start",), "active", _ATTACH_S),
}
_NAVIGATION_FIELDS = 21  # in a +CGNSINF line; all but the first are empty while the GPS is off


class Modem:
    """Faults: clear `powered`, `coverage`, `sky`, `announces_data`; set `gps_frozen`, `hung`."""

    def __init__(self, apn: str, network: Network, gps_kmh: Callable[[], float]) -> None:
        self.powered = True
        self.coverage = True
        self.sky = True
        self.announces_data = True
        self.gps_frozen = False
        self.latency_s = 0.15  # each way
        self._apn = apn
        self._network = network
        self._gps_kmh = gps_kmh
        self._now_s = 0.0
        self._line: Line | None = None
        self.reset()

    def reset(self) -> None:
        self.hung = False
        self._started_s = self._now_s
        self._knows_baud = False
        self._echo = True
        self._typed = b""
        self._data_due = 0
        self._output: deque[tuple[float, bytes]] = deque()
        self._gps_on_s: float | None = None
        self._fix = (0, 0.0)
        self._manual_receive = False
        self._shut()

    def hang_up(self) -> None:
        """The carrier drops the connection."""
        if self._line:
            self._line.close()

    def step(self, now_s: float) -> bytes:
        """What the modem says by now."""
        self._now_s = now_s
        if not self.powered:
            self.reset()
        if self.hung:
            return b""
        if int(now_s) != self._fix[0] and not self.gps_frozen:
            self._fix = (int(now_s), self._gps_kmh())
        if self._line and self.coverage:
            self._carry(self._line)
        said = b""
        while self._output and self._output[0][0] <= now_s:
            said += self._output.popleft()[1]
        return said

    def hear(self, data: bytes) -> None:
        if self.hung or self._now_s < self._started_s + _BOOT_S:
            return
        self._typed += data
        while self._typed:
            if self._data_due:
                if len(self._typed) < self._data_due:
                    return
                data, self._typed = self._typed[: self._data_due], self._typed[self._data_due :]
                self._data_due = 0
                self._uphill.append((self._now_s + self.latency_s, data))
                continue
            line, end, rest = self._typed.partition(b"\r")
            if not end:
                return
            self._typed = rest
            _, at, command = line.partition(b"AT")
            if at and self._knows_baud:
                if self._echo:
                    self._output.append((self._now_s, line + end))
                self._obey(command.decode("ascii", "replace"))
            self._knows_baud |= bool(at)

    def _shut(self) -> None:
        self.hang_up()
        self._line = None
        self._stack = "initial"
        self._uphill: deque[tuple[float, bytes]] = deque()
        self._downhill: deque[tuple[float, bytes]] = deque()
        self._received = b""

    def _carry(self, line: Line) -> None:
        while self._uphill and self._uphill[0][0] <= self._now_s:
            line.send(self._uphill.popleft()[1])
            self._say("SEND OK", self.latency_s)
        if data := line.take():
            self._downhill.append((self._now_s + self.latency_s, data))
        while self._downhill and self._downhill[0][0] <= self._now_s:
            if self.announces_data and not self._received:
                self._say("+CIPRXGET: 1")
            self._received += self._downhill.popleft()[1]
        if not line.open:
            self._line = None
            self._stack = "closed"
            self._say("CLOSED")

    def _say(self, text: str, delay_s: float = _ANSWER_S) -> None:
        self._output.append((self._now_s + delay_s, f"\r\n{text}\r\n".encode("latin-1")))

    def _obey(self, command: str) -> None:
        registered = self.coverage and self._now_s >= self._started_s + _REGISTERED_S
        states, after, delay_s = _STACK.get(command, ((), "", 0))
        if command in ("", "E0"):
            self._echo &= not command
        elif command == "+CREG?":
            self._say(f"+CREG: 0,{1 if registered else 2}")
        elif command == "+CGNSPWR=1":
            self._gps_on_s = self._gps_on_s or self._now_s
        elif command == "+CGNSINF":
            self._say(f"+CGNSINF: {self._navigation()}")
        elif command == "+CIPRXGET=4" and self._line and self._manual_receive:
            self._say(f"+CIPRXGET: 4,{len(self._received)}")
        elif command == "+CIPSHUT":
            self._shut()
            return self._say("SHUT OK")
        elif command == "+CIPRXGET=1" and self._line is None:
            self._manual_receive = True
        elif self._stack in states and registered:
            self._stack = after
            return self._say("OK", delay_s)
        elif command.startswith(f'+CSTT="{self._apn}",') and self._stack == "initial":
            self._stack = "start"
        elif command == "+CIFSR;E0" and self._stack == "active":
            self._stack = "addressed"
            self._say("10.0.0.2")
        else:
            return self._obey_socket(command)
        self._say("OK")

    def _obey_socket(self, command: str) -> None:
        size = re.fullmatch(r"\+CIP(SEND=|RXGET=2,)([1-9]\d*)", command)
        ready_for_data = self._line and self._manual_receive
        if re.fullmatch(r'\+CIPSTART="TCP","[^"]+",\d+', command) and self._stack == "addressed":
            # Whatever host the firmware names, its bytes go only to the bench's broker.
            self._line = self._network.dial() if self.coverage else None
            self._stack = "connected" if self._line else "closed"
            self._say("OK")
            self._say("CONNECT OK" if self._line else "CONNECT FAIL", 3 * self.latency_s)
        elif not (size and int(size[2]) <= _MOST_BYTES and ready_for_data):
            self._say("ERROR")
        elif size[1] == "SEND=":
            self._data_due = int(size[2])
            self._output.append((self._now_s + _ANSWER_S, b"\r\n> "))
        else:
            data, self._received = self._received[: int(size[2])], self._received[int(size[2]) :]
            self._say(f"+CIPRXGET: 2,{len(data)},{len(self._received)}\r\n{data.decode('latin-1')}")
            self._output.append((self._now_s, b"OK\r\n"))

    def _navigation(self) -> str:
        if self._gps_on_s is None:
            return "0" + "," * (_NAVIGATION_FIELDS - 1)
        second, speed_kmh = self._fix
        time = f"{_EPOCH + timedelta(seconds=second):%Y%m%d%H%M%S}.000"
        if not self.sky or self._now_s < self._gps_on_s + _FIRST_FIX_S:
            return f"1,0,{time},,,,0.00,0.0,0,,,,,,4,0,,,,,"
        return f"1,1,{time},{_PLACE},{speed_kmh:.2f},310.0,1,,1.0,1.4,0.9,,9,7,,,40,,"
