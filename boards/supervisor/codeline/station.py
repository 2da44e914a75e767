"""The supervisor as Genisys station 1: on its UART, on TCP, and through its console.

A railway with no panel has no use for the code that answers one, which is a tenth of all. So this
module only listens, and loads `service.py` when the first byte comes.
"""

import binascii
import gc

from lineside.compat import TYPE_CHECKING, const
from lineside.crc import crc16_reflected

if TYPE_CHECKING:
    from collections.abc import Iterator

    from boards.supervisor.codeline.service import Service
    from boards.supervisor.railway import Railway
    from lineside.config import SupervisorConfig
    from lineside.console import Console
    from lineside.port.api import Port, Stream

BAUD = const(19200)
TCP_PORT = const(10001)

_READ_BYTES = const(48)  # a step, from each master
_IDLE_STEPS = const(8)  # between looks at a line with no master on it
_CONSOLE_BACKLOG_BYTES = const(1024)
_ROOM_BYTES = const(32_000)  # 22 kB for the service, and 10 for the railway to go on working in


class _ConsoleStream:
    """Bytes that come as `genisys HEX` commands, and leave as {"genisys": HEX} lines."""

    def __init__(self, console: "Console") -> None:
        self._console = console
        self._waiting = b""

    def put(self, data: bytes) -> None:
        self._waiting = (self._waiting + data)[-_CONSOLE_BACKLOG_BYTES:]

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        size = min(len(self._waiting), len(buffer))
        if size:
            buffer[:size] = self._waiting[:size]
            self._waiting = self._waiting[size:]
        return size

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        self._console.say({"genisys": binascii.hexlify(data).decode()})
        return len(data)


class _Line:
    """One master's stream, and the bytes that have been read from it and not yet used."""

    def __init__(self, stream: "Stream") -> None:
        self.stream = stream
        self.inbox = bytearray(_READ_BYTES)
        self._received = 0

    def has_bytes(self) -> bool:
        if not self._received:
            self._received = self.stream.readinto(self.inbox)
        return self._received > 0

    def take(self) -> int:
        """How many bytes of the inbox to use now."""
        received, self._received = self._received, 0
        return received


class CodeLine:
    def __init__(
        self, port: "Port", config: "SupervisorConfig", railway: "Railway", console: "Console"
    ) -> None:
        self._console = console
        self._typed = _ConsoleStream(console)
        uart = port.uart(config.PINS["genisys_tx"], config.PINS["genisys_rx"], BAUD)
        wifi = getattr(config, "WIFI", None)
        self._listener = port.listener(wifi[0], wifi[1], TCP_PORT) if wifi else None
        self._lines = [_Line(stream) for stream in (uart, self._listener, self._typed) if stream]
        self._service: Service | None = None
        self._loading = self._load(railway, config)
        self._rest_steps = 0
        self._address_owed = False

    def announce(self) -> None:
        """Say the board's address, as soon as it has joined the Wi-Fi."""
        self._address_owed = True

    def from_console(self, hex_text: str) -> None:
        try:
            self._typed.put(binascii.unhexlify(hex_text))
        except ValueError:
            raise ValueError("genisys takes pairs of hex digits")
        self._rest_steps = 0

    def step(self, now_ms: int) -> None:
        if self._rest_steps:
            self._rest_steps -= 1
            return
        if self._address_owed and self._listener:
            self._say_address(self._listener.address())
        if self._service:
            in_use = self._service.step(now_ms)
            self._service.controls.act()  # From here, since the stack is short.
        else:
            in_use = self._load_if_called()
        if not in_use:
            self._rest_steps = _IDLE_STEPS

    def _load_if_called(self) -> bool:
        for line in self._lines:
            if line.has_bytes():
                for _ in self._loading:
                    return True
        return False

    def _load(self, railway: "Railway", config: "SupervisorConfig") -> "Iterator[None]":
        """One module at each step, so that none is held up for longer than by a collection."""
        # ruff: noqa: F401
        gc.collect()
        if gc.mem_free() < _ROOM_BYTES:  # pyright: ignore[reportAttributeAccessIssue]
            text = "the supervisor has too little memory to serve a panel: use a Pico 2"
            railway.box.problem("memory", text)
            return
        yield
        import lineside.genisys.frames

        yield
        import lineside.genisys.decoder

        yield
        import lineside.genisys.station

        yield
        import boards.supervisor.codeline.bitmap

        yield
        import boards.supervisor.codeline.controls

        yield
        import boards.supervisor.codeline.image

        yield
        from boards.supervisor.codeline.service import Service

        yield
        crc16_reflected(b"", 0, 0)  # builds its table
        yield
        self._service = Service(self._lines, railway, config)
        yield

    def _say_address(self, address: "str | None") -> None:
        if address:
            self._address_owed = False
            text = "the code line is at tcp://%s:%d" % (address, TCP_PORT)
            self._console.say({"event": "wifi", "text": text})
