"""What hangs on the I2C bus: the display, the lamps, the buzzer and the modems' switch."""

from boards.salt import modes, pins, relays
from boards.salt.display import Display, segments_of
from boards.salt.timer import Timer
from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.pcf8574 import PCF8574

if TYPE_CHECKING:
    from boards.salt.speed.selector import Speed
    from lineside.port.api import Port

_REFRESH_MS = const(1000)
_MOST_SHOWN_KMH = const(999)
_ACTIVE_LOW = const(0xFF)  # Every output of the expander is pulled low for "on".
_BLINK_BIT = const(0x100)  # Of the clock: about twice a second.
_CHIRP_BITS = const(0x780)  # An eighth of a second in every two.

_BLANK = segments_of("    ")
_NO_SPEED = segments_of("----")
_TESTING = segments_of("tESt")
_TURN_KEY_OFF = segments_of(" oFF")
_FAILED = {name: segments_of("F%3s" % name[1:].replace("B", "b")) for name in relays.NAMES}


class Panel:
    """Shows the modes, the relays and the speed, and changes none of them.

    A chip that fails is tried again once a second, so a jammed bus costs the steps little.
    """

    def __init__(
        self,
        port: "Port",
        pin_map: "dict[str, int]",
        unit_modes: modes.Modes,
        unit_relays: relays.Relays,
        speed: "Speed",
    ) -> None:
        self._modes = unit_modes
        self._relays = unit_relays
        self._speed = speed
        sda, scl = pin_map["i2c_sda"], pin_map["i2c_scl"]
        self._expander = PCF8574(port.i2c_device(sda, scl, pins.EXPANDER_ADDRESS))
        self._display = Display(port.i2c_device(sda, scl, pins.DISPLAY_ADDRESS))
        self._refresh = Timer()
        self._bits = 0
        self.expander_works = True
        self.display_works = True

    def step(self, key_on: bool, modem: int, resetting: bool, now_ms: int) -> None:
        self._compose(key_on)
        refresh = not self._refresh.left_ms(now_ms)
        if refresh:
            self._refresh.start(now_ms, _REFRESH_MS)
        switch = (pins.MODEM_B if modem else 0) | (pins.MODEM_RESET if resetting else 0)
        self._send(self._lamps() | self._warnings(key_on, now_ms) | switch, refresh)

    def go_dark(self) -> None:
        """Both chips hold their outputs, and a stale speed would mislead the driver."""
        self._display.show(_BLANK)
        self._send(0, True)

    def _compose(self, key_on: bool) -> None:
        if self._relays.failed:
            self._display.show(_FAILED[self._relays.failed[0].name])
        elif self._modes.state is modes.TESTING:
            self._display.show(_TURN_KEY_OFF if key_on else _TESTING)
        elif self._speed.dkmh < 0:
            self._display.show(_NO_SPEED)
        else:
            self._display.show_number(min(self._speed.kmh(), _MOST_SHOWN_KMH))

    def _send(self, bits: int, refresh: bool) -> None:
        if refresh or (self.expander_works and bits != self._bits):
            self._bits = bits
            try:
                self._expander.write(bits ^ _ACTIVE_LOW)
                self.expander_works = True
            except OSError:
                self.expander_works = False
        if refresh or (self.display_works and self._display.changed):
            try:
                self._display.send()
                if refresh:
                    self._display.start()
                self.display_works = True
            except OSError:
                self.display_works = False

    def _lamps(self) -> int:
        commanded = self._modes.state.relays
        bits = pins.PERMIT_LAMP if self._modes.permitted else 0
        if commanded & relays.TAKE_OVER:
            bits |= pins.BYPASS_LAMP
        if commanded & relays.CUT:
            bits |= pins.CUT_LAMP
        if commanded & relays.BRAKE:
            bits |= pins.BRAKE_LAMP
        return bits

    def _warnings(self, key_on: bool, now_ms: int) -> int:
        """The alarm lamp and the buzzer. Turning the key off silences the buzzer."""
        state = self._modes.state
        bits = 0
        if state is modes.FAULT:
            bits = pins.ALARM_LAMP | pins.BUZZER
        elif self._speed.disputed:
            bits = pins.ALARM_LAMP if now_ms & _BLINK_BIT else 0
            bits |= 0 if now_ms & _CHIRP_BITS else pins.BUZZER
        if (state is modes.TOO_FAST or state is modes.BRAKING) and now_ms & _BLINK_BIT:
            bits |= pins.BUZZER
        return bits if key_on else bits & ~pins.BUZZER
