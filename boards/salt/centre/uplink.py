"""Keeps an MQTT connection up through one of two modems, and reads that modem's GPS.

A Pico has two UARTs and the Teloc takes one, so the modems share the other through a switch.
"""

from boards.salt.centre import mqtt
from boards.salt.centre.messages import orders_topic, reports_topic
from boards.salt.centre.sim808 import SEND_BYTES, ModemError, Sim808
from boards.salt.timer import Timer
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from lineside.config import SaltConfig
    from lineside.port.api import Stream

    Script = Generator[None, None, None]

MODEM_NAMES = "AB"

_LONGEST_ORDER = const(640)
_INBOX_ORDERS = const(8)  # With this many unchecked, the rest wait in the modem.
_MOST_ORDERS = const(12)
_READS_BETWEEN_SENDS = const(12)  # Each holds about one order. A flood must not stop the reports.
_MODEM_BOOT_MS = const(2000)
_GPS_MS = const(1000)
_RETRY_MS = const(1000)
_RESET_MS = const(300)  # The modem needs 105 ms.
_REGISTER_TRIES = const(5)
_ATTACH_MS = const(60_000)
_CONNECT_MS = const(30_000)
_QUIET_MS = const(10_000)
_REPLY_MS = const(10_000)
_LOOK_MS = const(1000)
_STABLE_MS = const(60_000)  # A connection that lasts this long clears the count of errors.


class Uplink:
    """Orders arrive in `inbox`. Put a payload in `outgoing` whenever that is None.

    The board sets the switch from `modem` and `resetting`.
    """

    def __init__(
        self,
        uart: "Stream",
        config: "SaltConfig",
        settings: "dict[str, int]",
        say: "Callable[[str, str], None]",
    ) -> None:
        self._sim = Sim808(uart)
        self._config = config
        self._settings = settings
        self._say = say
        self.modem = 0
        self.resetting = False
        self.online = False
        self.inbox: list[bytes] = []
        self.outgoing: bytes | None = None
        self.gps_dkmh = -1  # Set for the one step in which a new fix comes.
        self._errors = 0
        self._answers = False
        self._has_gps = False
        self._decoder = mqtt.Decoder(_LONGEST_ORDER)
        self._pause = Timer()
        self._gps_wait = Timer()
        self._quiet = Timer()
        self._look_wait = Timer()
        self._script = self._run()

    def step(self, now_ms: int) -> None:
        self.gps_dkmh = -1
        self._sim.poll(now_ms)
        next(self._script)

    def _run(self) -> "Script":
        yield from self._sleep(_MODEM_BOOT_MS)
        while True:
            try:
                yield from self._wake()
                yield from self._dial()
                yield from self._log_in()
                yield from self._serve()
            except ModemError as error:
                self._say("modem_error", "Modem %s: %s" % (MODEM_NAMES[self.modem], error))
            self.online = False
            self._errors += 1
            if self._errors >= self._settings["modem_errors"]:
                yield from self._change_over()
            yield from self._sleep(_RETRY_MS)

    def _change_over(self) -> "Script":
        if not self._answers:  # It can start again while the other one works.
            self.resetting = True
            yield from self._sleep(_RESET_MS)
            self.resetting = False
            yield from self._sleep(_RESET_MS)
        self.modem ^= 1
        self._errors = 0
        self._say("change_over", "Changing over to modem " + MODEM_NAMES[self.modem])

    def _wake(self) -> "Script":
        self._sim.forget()
        self._answers = False
        try:
            yield from self._sim.ask("")
        except ModemError:  # The first "AT" may only have taught it the baud rate.
            yield from self._sim.ask("")
        self._answers = True
        yield from self._sim.ask("E0")
        try:
            yield from self._sim.ask("+CGNSPWR=1")
            self._has_gps = True
        except ModemError:  # Early SIM808s have other GPS commands, but can still carry orders.
            self._has_gps = False

    def _dial(self) -> "Script":
        yield from self._register()
        host, port, _, _ = self._config.BROKER
        for command, timeout_ms, last in (
            ("+CIPSHUT", _ATTACH_MS, b"SHUT OK"),
            ("+CGATT=1", _ATTACH_MS, b"OK"),
            ("+CIPMUX=0", _REPLY_MS, b"OK"),
            ("+CIPRXGET=1", _REPLY_MS, b"OK"),
            ('+CSTT="%s","%s","%s"' % self._config.CARRIERS[self.modem], _REPLY_MS, b"OK"),
            ("+CIICR", _ATTACH_MS, b"OK"),
            ("+CIFSR;E0", _REPLY_MS, b"OK"),  # By itself, CIFSR ends with no OK.
            ('+CIPSTART="TCP","%s",%d' % (host, port), _CONNECT_MS, b"CONNECT OK"),
        ):
            yield from self._read_gps()
            self._sim.forget()
            yield from self._sim.ask(command, timeout_ms, last)

    def _register(self) -> "Script":
        """Ask first, since with no network the attach commands would take a minute to fail."""
        for _ in range(_REGISTER_TRIES):
            yield from self._read_gps()
            for line in (yield from self._sim.ask("+CREG?")):
                if line.startswith(b"+CREG: ") and line[8:10] in (b",1", b",5"):  # Home, roaming.
                    return
            yield from self._sleep(_RETRY_MS)
        raise ModemError("no network")

    def _log_in(self) -> "Script":
        serial = self._config.NAME
        _, _, user, password = self._config.BROKER
        self._decoder = mqtt.Decoder(_LONGEST_ORDER)
        answer = yield from self._call(mqtt.connect("salt-" + serial, user, password), mqtt.CONNACK)
        if answer[1:] != b"\x00":
            raise ModemError("the broker refused the login")
        answer = yield from self._call(mqtt.subscribe(orders_topic(serial)), mqtt.SUBACK)
        if answer[2:] != b"\x00":
            raise ModemError("the broker refused the subscription")

    def _serve(self) -> "Script":
        sim = self._sim
        self.outgoing = None
        self.online = True
        self._say("online", "Connected through modem " + MODEM_NAMES[self.modem])
        # A connection that drops as soon as it is made must still count towards changing over.
        probation = Timer()
        probation.start(sim.now_ms, _STABLE_MS)
        while not sim.closed:
            if not probation.left_ms(sim.now_ms):
                self._errors = 0
            if self._gps_is_due():
                yield from self._read_gps()
            if self.outgoing:
                yield from self._send(mqtt.publish(reports_topic(self._config.NAME), self.outgoing))
                self.outgoing = None
            if not self._quiet.left_ms(sim.now_ms):
                yield from self._call(mqtt.PING, mqtt.PINGRESP)
            if self._can_receive():
                yield from self._receive()
            yield
        raise ModemError("the connection was closed")

    def _send(self, packet: bytes) -> "Script":
        """Orders pile up in the modem during each send, so take them in before the next."""
        for at in range(0, len(packet), SEND_BYTES):
            for _ in range(_READS_BETWEEN_SENDS):
                if self.online and self._can_receive():
                    yield from self._receive()
            yield from self._sim.send(packet[at : at + SEND_BYTES])

    def _can_receive(self) -> bool:
        return self._sim.data_waiting and len(self.inbox) < _INBOX_ORDERS

    def _call(self, packet: bytes, reply_kind: int) -> "Generator[None, None, bytes]":
        """Send a packet, and return the body of the broker's reply."""
        sim = self._sim
        yield from self._send(packet)
        self._pause.start(sim.now_ms, _REPLY_MS)
        self._look_wait.start(sim.now_ms, _LOOK_MS)
        while self._pause.left_ms(sim.now_ms) and not sim.closed:
            if self._gps_is_due():
                yield from self._read_gps()
            if not self._look_wait.left_ms(sim.now_ms):
                yield from sim.look_for_data()
                self._look_wait.start(sim.now_ms, _LOOK_MS)
            if sim.data_waiting:
                for kind, body in (yield from self._receive()):
                    if kind == reply_kind:
                        return body
            yield
        raise ModemError("the broker did not answer")

    def _receive(self) -> "Generator[None, None, list[tuple[int, bytes]]]":
        try:
            packets = self._decoder.feed((yield from self._sim.receive()))
        except ValueError as error:
            raise ModemError(str(error))
        for kind, body in packets:
            # Any packet shows that the broker is there, and a ping would hold up the next order.
            self._quiet.start(self._sim.now_ms, _QUIET_MS)
            if kind == mqtt.PUBLISH and len(self.inbox) < _MOST_ORDERS:
                self.inbox.append(mqtt.payload_of(body))
        return packets

    def _gps_is_due(self) -> bool:
        return not self._gps_wait.left_ms(self._sim.now_ms) and self._has_gps

    def _read_gps(self) -> "Script":
        if self._gps_is_due():
            self._gps_wait.start(self._sim.now_ms, _GPS_MS)
            self.gps_dkmh = yield from self._sim.gps_speed()

    def _sleep(self, length_ms: int) -> "Script":
        self._pause.start(self._sim.now_ms, length_ms)
        while self._pause.left_ms(self._sim.now_ms):
            yield
