"""The button and the LED, which are all that a railway needs with no PC.

A press stops a moving railway at once. Otherwise a short press starts it, a long one parks it, and
a very long one says that the trains have been moved. When it is unsafe, a long one clears the
hazard and releases it.
"""

from boards.supervisor import railway as modes
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.operator.controls import Controls
    from boards.supervisor.railway import Railway
    from lineside.port.api import Port

_BOUNCE_MS = const(40)
_LONG_MS = const(2000)
_MOVED_MS = const(6000)
_ASKING_BLINKS = const(0x0015)  # three short flashes
_BLINK_SHIFT = const(7)  # 128 ms, a sixteenth of two seconds
# By mode: the LED in each sixteenth of two seconds.
_BLINKS = (0x0001, 0x0F0F, 0xFFFF, 0x00FF, 0x0F0F, 0x0005, 0x5555, 0x3333)


class Button:
    def __init__(
        self, port: "Port", pins: "dict[str, int]", railway: "Railway", controls: "Controls"
    ) -> None:
        self._button = port.input(pins["button"])
        self._led = port.output(pins["led"], 0)
        self._railway = railway
        self._controls = controls
        self._lit = 0
        self._lows = 0
        # A button that is down at boot must come up before it counts.
        self._down = self._spent = not self._button.get()
        self._pressed_ms = self._low_ms = port.ticks_ms()

    def step(self, now_ms: int) -> None:
        if not self._button.get():
            self._low_ms = now_ms
            self._lows = min(self._lows + 1, 2)
            if not self._down and self._lows == 2:  # one reading could be noise
                self._press(now_ms)
            elif self._down and not self._spent:
                self._hold(ticks.diff(now_ms, self._pressed_ms))
        elif self._lows or self._down:
            self._lows = 0
            if self._down and ticks.diff(now_ms, self._low_ms) > _BOUNCE_MS:
                self._down = False
                if not self._spent:
                    long = ticks.diff(self._low_ms, self._pressed_ms) > _LONG_MS
                    (self._controls.park if long else self._controls.start)(by_button=True)
        blinks = _ASKING_BLINKS if self._controls.is_confirming() else _BLINKS[self._railway.mode]
        lit = blinks >> (now_ms >> _BLINK_SHIFT & 15) & 1
        if self._down and not self._spent and ticks.diff(now_ms, self._pressed_ms) > _LONG_MS:
            lit = 1  # from when letting go would park, until the trains count as moved
        if lit != self._lit:
            self._lit = lit
            self._led.set(lit)

    def _press(self, now_ms: int) -> None:
        self._down, self._pressed_ms = True, now_ms
        self._spent = self._railway.mode in (modes.FINDING, modes.RUNNING, modes.PARKING)
        if self._spent:
            self._controls.stop()

    def _hold(self, held_ms: int) -> None:
        if self._railway.mode >= modes.UNSAFE and held_ms > _LONG_MS:
            self._spent = True
            self._controls.clear()
            self._controls.release()
        elif held_ms > _MOVED_MS:
            self._spent = True
            self._controls.moved()
