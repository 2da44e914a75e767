"""The supervisor as Genisys station 1: on its UART, on TCP, and through its console."""

import binascii

from boards.supervisor.codeline.bitmap import INDICATIONS, STATION, Places, count_things
from boards.supervisor.codeline.controls import ControlBits
from boards.supervisor.codeline.image import ImageBuilder
from lineside.compat import TYPE_CHECKING, const
from lineside.crc import crc16_reflected
from lineside.genisys.station import Station

if TYPE_CHECKING:
    from boards.supervisor.railway import Railway
    from lineside.config import SupervisorConfig
    from lineside.console import Console
    from lineside.port.api import Port, Stream

BAUD = const(19200)
TCP_PORT = const(10001)

_READ_BYTES = const(48)  # a step, from each master
_IDLE_STEPS = const(8)  # between looks at a line with no master on it
_CONSOLE_BACKLOG_BYTES = const(1024)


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


class _Channel:
    """One master's line. Each has its own station, so that masters acknowledge separately."""

    def __init__(self, stream: "Stream", image: bytearray, controls: ControlBits) -> None:
        self._stream = stream
        self._image = image
        self._controls = controls
        self._station: Station | None = None  # made when the line is first used
        self._inbox = bytearray(_READ_BYTES)
        self._received = 0
        self._unsent: bytes | memoryview | None = None

    def step(self, now_ms: int, image_is_fresh: bool) -> bool:
        """True while a master is there, or may be. It is never answered from an old image."""
        if not self._received:
            self._received = self._stream.readinto(self._inbox)
        if self._received and not image_is_fresh:
            return True
        received, self._received = self._received, 0
        if received and not self._station:
            self._station = Station(STATION, self._image, self._controls.size, self._on_control)
        station = self._station
        if not station:
            return False
        for index in range(received):
            # A new answer replaces one half sent: the master has given up on that.
            self._unsent = station.feed(self._inbox[index], now_ms) or self._unsent
        if self._unsent:
            sent = self._stream.write(self._unsent)
            self._unsent = None if sent == len(self._unsent) else self._unsent[sent:]
        station.step(now_ms)
        return station.attended or received > 0

    def _on_control(self, address: int, changed: int) -> None:
        if self._station:
            self._controls.note(self._station.controls, address, changed)


class CodeLine:
    def __init__(
        self, port: "Port", config: "SupervisorConfig", railway: "Railway", console: "Console"
    ) -> None:
        track = railway.track
        counts = count_things(
            len(track.sections),
            len(track.turnouts),
            len(track.routes),
            len(railway.trains),
            len(track.sensors),
        )
        controls = self._controls = ControlBits(counts, railway)
        places = Places(INDICATIONS, counts)
        self._builder = ImageBuilder(places, railway, controls, config.FINGERPRINT)
        self._console = console
        self._typed = _ConsoleStream(console)
        uart = port.uart(config.PINS["genisys_tx"], config.PINS["genisys_rx"], BAUD)
        wifi = getattr(config, "WIFI", None)
        self._listener = port.listener(wifi[0], wifi[1], TCP_PORT) if wifi else None
        self._channels = [
            _Channel(stream, self._builder.image, controls)
            for stream in (uart, self._listener, self._typed)
            if stream
        ]
        self._rest_steps = 0
        self._in_use = False
        self._address_owed = False
        crc16_reflected(b"", 0, 0)  # builds its table, which is too slow for a step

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
        if self._in_use:
            self._builder.step()
        self._in_use = False
        for channel in self._channels:
            if channel.step(now_ms, self._builder.fresh):
                self._in_use = True
        self._controls.act()
        if not self._in_use:
            self._builder.abandon()
            self._rest_steps = _IDLE_STEPS

    def _say_address(self, address: "str | None") -> None:
        if address:
            self._address_owed = False
            text = "the code line is at tcp://%s:%d" % (address, TCP_PORT)
            self._console.say({"event": "wifi", "text": text})
