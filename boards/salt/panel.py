"""What hangs on the I2C bus: the display, the lamps, the buzzer and the modems' switch."""

from boards.salt import modes, pins, relays
from boards.salt.display import Display, segments_of
from boards.salt.timer import Timer
from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.pcf8574 import PCF8574

if TYPE_CHECKING:
    from boards.salt.board import Salt
    from lineside.port.api import Port

_REFRESH_MS = const(1000)
_BLINK_BIT = const(0x100)  # Of the clock: about twice a second.
_CHIRP_BITS = const(0x780)  # An eighth of a second in every two.

_BLANK = segments_of("    ")
_NO_SPEED = segments_of("----")
_TESTING = segments_of("tESt")
_TURN_KEY_OFF = segments_of(" oFF")
_FAILED = {name: segments_of("F%3s" % name[1:].replace("B", "b")) for name in relays.NAMES}


class Panel:
    """A chip that fails is tried again once a second, so a jammed bus costs the steps little."""

    def __init__(self, port: "Port", pin_map: "dict[str, int]") -> None:
        sda, scl = pin_map["i2c_sda"], pin_map["i2c_scl"]
        self._expander = PCF8574(port.i2c_device(sda, scl, pins.EXPANDER_ADDRESS))
        self._display = Display(port.i2c_device(sda, scl, pins.DISPLAY_ADDRESS))
        self._refresh = Timer()
        self._bits = 0
        self.expander_works = True
        self.display_works = True

    def step(self, unit: "Salt", now_ms: int) -> None:
        self._compose(unit)
        refresh = not self._refresh.left_ms(now_ms)
        if refresh:
            self._refresh.start(now_ms, _REFRESH_MS)
        self._send(_lamps(unit) | _warnings(unit, now_ms) | _switch(unit), refresh)

    def go_dark(self) -> None:
        """Both chips hold their outputs, and a stale speed would mislead the driver."""
        self._display.show(_BLANK)
        self._send(0, True)

    def _compose(self, unit: "Salt") -> None:
        if unit.relays.failed:
            self._display.show(_FAILED[unit.relays.failed[0].name])
        elif unit.modes.state is modes.TESTING:
            self._display.show(_TURN_KEY_OFF if unit.key_on else _TESTING)
        elif unit.speed.dkmh < 0:
            self._display.show(_NO_SPEED)
        else:
            self._display.show_number(min((unit.speed.dkmh + 5) // 10, 999))

    def _send(self, bits: int, refresh: bool) -> None:
        if refresh or (self.expander_works and bits != self._bits):
            self._bits = bits
            try:
                self._expander.write(bits ^ 0xFF)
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


def _lamps(unit: "Salt") -> int:
    commanded = unit.modes.state.relays
    bits = pins.PERMIT_LAMP if unit.modes.permitted else 0
    if commanded & relays.TAKE_OVER:
        bits |= pins.BYPASS_LAMP
    if commanded & relays.CUT:
        bits |= pins.CUT_LAMP
    if commanded & relays.BRAKE:
        bits |= pins.BRAKE_LAMP
    return bits


def _warnings(unit: "Salt", now_ms: int) -> int:
    """The alarm lamp and the buzzer. Turning the key off silences the buzzer."""
    state = unit.modes.state
    bits = 0
    if state is modes.FAULT:
        bits = pins.ALARM_LAMP | pins.BUZZER
    elif unit.speed.disputed:
        bits = pins.ALARM_LAMP if now_ms & _BLINK_BIT else 0
        bits |= 0 if now_ms & _CHIRP_BITS else pins.BUZZER
    if (state is modes.TOO_FAST or state is modes.BRAKING) and now_ms & _BLINK_BIT:
        bits |= pins.BUZZER
    return bits if unit.key_on else bits & ~pins.BUZZER


def _switch(unit: "Salt") -> int:
    bits = pins.MODEM_B if unit.uplink.modem else 0
    return bits | pins.MODEM_RESET if unit.uplink.resetting else bits
