"""The SAL/T unit: one step checks the relays, reads the speed, decides, and then communicates."""

from boards.salt import modes, relays
from boards.salt.centre import sim808
from boards.salt.centre.exchange import Exchange
from boards.salt.centre.orders import Orders
from boards.salt.centre.uplink import MODEM_NAMES, Uplink
from boards.salt.panel import Panel
from boards.salt.settings import Settings
from boards.salt.speed import teloc
from boards.salt.speed.selector import Speed
from boards.salt.speed.tachometer import Tachometer
from lineside.compat import TYPE_CHECKING, const
from lineside.store import Store

if TYPE_CHECKING:
    from typing import Any

    from boards.salt.speed.selector import Source
    from lineside.config import SaltConfig
    from lineside.console import Console
    from lineside.port.api import Port

_KEY_STEPS = const(3)  # The key must read the same for this many, to outlast its contact's bounce.
_NONCE_WORDS = const(4)  # Of 16 bits each.


class Salt:
    PERIOD_MS = 20

    def __init__(self, port: "Port", config: "SaltConfig", console: "Console") -> None:
        pins = config.PINS
        self.relays = relays.Relays(port, pins)  # First, since it makes the coils safe.
        self._config = config
        self._console = console
        self._settings = Settings(Store(port), config.SETTINGS, config.FINGERPRINT)
        values = self._settings.values
        self._test = relays.PowerUpTest(self.relays)
        self._key = port.input(pins["key"])
        self._key_steps = 0
        self.key_on = not self._key.get()
        self.modes = modes.Modes(values)
        self.speed = Speed(values)
        self._teloc_uart = port.uart(pins["teloc_tx"], pins["teloc_rx"], teloc.BAUD)
        self._teloc_bytes = bytearray(256)  # More than the line can carry in a step.
        self._teloc = teloc.TelocReader()
        self._pulses = port.counter(pins["tachometer"])
        self._now_ms = now_ms = port.ticks_ms()
        self._tachometer = Tachometer(config.PULSE_UM, self._pulses.count(), now_ms)
        self._panel = Panel(port, pins, self.modes, self.relays, self.speed)
        modem_uart = port.uart(pins["modem_tx"], pins["modem_rx"], sim808.BAUD)
        self.uplink = Uplink(modem_uart, config, values, self._say)
        nonce = "".join(["%04x" % port.random16() for _ in range(_NONCE_WORDS)])
        orders = Orders(self.modes, self._settings, nonce, now_ms)
        self._exchange = Exchange(self.uplink, orders, config, self._status, self._say)
        # What the console and the centre were last told.
        self._said_hello = False
        self._said_state = modes.TESTING
        self._said_failures = 0
        self._said_source: Source | None = None
        self._said_disputed = False

    def step(self, now_ms: int) -> None:
        self._now_ms = now_ms
        self.relays.check(now_ms, self._settings.values)
        self._read_key()
        self._read_speed(now_ms)
        self.modes.step(
            now_ms, self._test.passed, bool(self.relays.failed), self.key_on, self.speed.dkmh
        )
        if self.modes.state is modes.TESTING:
            self._test.step(self.key_on, now_ms)
        else:
            self.relays.command(self.modes.state.relays, now_ms)
        self._panel.step(self.key_on, self.uplink.modem, self.uplink.resetting, now_ms)
        self._announce()
        self.uplink.step(now_ms)
        self._exchange.step(now_ms)

    def make_safe(self) -> None:
        self.relays.release()
        self._panel.go_dark()

    def command(self, words: "list[str]") -> None:
        """The console only watches. Orders must come signed, from the centre."""
        if words == ["hello"]:
            self._said_hello = False  # The answer waits for the relays' test, if that is running.
        elif words == ["status"]:
            self._console.say({"status": self._status()})
        else:
            raise ValueError("this board takes only hello and status")

    def _read_key(self) -> None:
        """The key's contact closes to ground, so a broken wire reads as off."""
        turned = bool(self._key.get()) == self.key_on
        self._key_steps = self._key_steps + 1 if turned else 0
        if self._key_steps == _KEY_STEPS:
            self._key_steps = 0
            self.key_on = not self.key_on

    def _read_speed(self, now_ms: int) -> None:
        speed = self.speed
        data = self._teloc_bytes
        for i in range(self._teloc_uart.readinto(data)):
            speed_kmh = self._teloc.feed(data[i])
            if speed_kmh >= 0:
                speed.take(speed.teloc, 10 * speed_kmh, now_ms)
        speed.take(speed.tachometer, self._tachometer.step(self._pulses.count(), now_ms), now_ms)
        speed.take(speed.gps, self.uplink.gps_dkmh, now_ms)
        speed.step(now_ms)

    def _announce(self) -> None:
        state, speed = self.modes.state, self.speed
        if not self._said_hello and (self.key_on or state is not modes.TESTING):
            self._said_hello = True
            self._hello()
        if state is not self._said_state:
            self._said_state = state
            self._say("mode", state.text, mode=state.mode, state=state.name)
            self._exchange.report_soon()
        if self._said_failures < len(self.relays.failed):
            relay = self.relays.failed[self._said_failures]
            self._said_failures += 1
            self._say("relay_fault", _failure(relay), relay=relay.name)
            self._exchange.report_soon()
        if speed.disputed != self._said_disputed:
            self._said_disputed = speed.disputed
            self._say("alarm" if speed.disputed else "alarm_over", self._comparison())
            self._exchange.report_soon()
        if speed.source is not self._said_source:
            self._said_source = speed.source
            name = speed.source.name if speed.source else None
            self._say("source", "Speed from " + name if name else "No valid speed", source=name)

    def _say(self, kind: str, text: str, **details: "Any") -> None:
        details.update({"event": kind, "text": text})
        self._console.say(details)

    def _hello(self) -> None:
        self._console.say(
            {
                "hello": self._config.ROLE,
                "name": self._config.NAME,
                "fingerprint": self._config.FINGERPRINT,
                "selftest": self._defects(),
            }
        )

    def _defects(self) -> "list[str]":
        defects = [_failure(relay) for relay in self.relays.failed]
        if self.modes.state is modes.TESTING and self.key_on:
            defects.append("The relays are untested: turn the key off")
        if not self._panel.expander_works:
            defects.append("The expander for the lamps and the modems does not answer")
        if not self._panel.display_works:
            defects.append("The display does not answer")
        if not self._settings.saved:
            defects.append("Settings cannot be saved")
        return defects

    def _alarms(self) -> "list[str]":
        alarms = self._defects()
        if self.speed.disputed:
            alarms.append(self._comparison())
        return alarms + ["The %s is silent" % source.name for source in self.speed.silent()]

    def _comparison(self) -> str:
        readings = [
            "%s %s km/h" % (source.name, source.speed_dkmh // 10)
            for source in self.speed.sources
            if source.speed_dkmh >= 0
        ]
        if self.speed.disputed:
            return "The speed sources disagree: " + ", ".join(readings)
        return "The speed sources no longer disagree"

    def _status(self) -> "dict[str, Any]":
        state, speed = self.modes.state, self.speed
        return {
            "unit": self._config.NAME,
            "mode": state.mode,
            "state": state.name,
            "key_on": self.key_on,
            "cutting": bool(state.relays & relays.CUT),
            "braking": bool(state.relays & relays.BRAKE),
            "speed_kmh": speed.kmh() if speed.source else None,
            "source": speed.source.name if speed.source else None,
            "permit_s": (self.modes.permit.left_ms(self._now_ms) + 999) // 1000,
            "order": self.modes.order,
            "modem": MODEM_NAMES[self.uplink.modem],
            "online": self.uplink.online,
            "unsigned": self._exchange.unsigned,
            "failed_relays": [relay.name for relay in self.relays.failed],
            "alarms": self._alarms(),
            "settings": self._settings.values,
        }


def _failure(relay: "relays.Relay") -> str:
    return "Relay %s %s" % (relay.name, relay.failure)
