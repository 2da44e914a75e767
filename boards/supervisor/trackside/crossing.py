"""The lights and the barrier of one level crossing.

To close the road, the lights flash for the warning time, and then the barrier falls. To open it,
the barrier rises, and then the lights stop. After a boot nothing moves until one or the other is
asked for.
"""

from boards.supervisor.trackside.lamps import lamp
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.drives.servo import Servo
    from boards.supervisor.trackside.pinbanks import PinBanks
    from lineside.config import SupervisorConfig

_UNKNOWN = const(0)
_OPEN = const(1)
_WARNING = const(2)
_FALLING = const(3)
_DOWN = const(4)
_RISING = const(5)
_BY_HAND = const(6)
_STATES = ("unknown", "open", "warning", "closing", "closed", "opening", "moved by hand")

_FLASH_MS = const(500)  # lit for this long, and dark for as long
_SPARE_MS = const(100)  # for the first flash to reach an expander


class Crossing:
    def __init__(
        self, config: "SupervisorConfig", box: "SignalBox", pins: "PinBanks", row: list
    ) -> None:
        place, self._warning_ms, lights, active_low, barrier = row
        self.name, self.section, self.from_mm, self.to_mm = place
        self._state = _UNKNOWN
        self.closing_ms = self._warning_ms + (barrier[-1] if barrier else 0)
        self.barrier: Servo | None = None
        if "servo" in config.PARTS:
            from boards.supervisor.trackside.drives import servo

            self.barrier = servo.Servo(config, pins, *barrier) if barrier else None
        self._box = box
        self._pins = pins
        self._lights = tuple([lamp(config, pins, pin, active_low) for pin in lights])
        self._lit = -1  # which half of the flash it is, or -1 if the lights are off
        self._warned_ms = self._moved_ms = self._flashed_ms = 0

    def is_warning(self) -> bool:
        """From the first flash until the barrier is up again."""
        return self._lit >= 0

    def is_down(self) -> bool:
        return self._state == _DOWN

    def describe(self) -> str:
        return _STATES[self._state]

    def step(self, close: bool, moving: bool) -> None:
        """A barrier that the operator has taken is left alone until trains may be `moving`."""
        if self._state == _BY_HAND and not moving:
            return
        state, box = self._state, self._box
        if close and not _WARNING <= state <= _DOWN:
            self._state = _WARNING
            if self._lit < 0:
                self._warned_ms = box.now_ms
                self._light(0)
        elif not close and state != _OPEN and state != _RISING:
            self._move(_RISING)
        elif self._pins.flushed:
            self._go_on()
        elif box.since_ms(self._warned_ms) < _SPARE_MS:
            self._warned_ms = box.now_ms  # The warning has not begun until the lights are on.
        if self._lit >= 0 and box.since_ms(self._flashed_ms) >= _FLASH_MS:
            self._light(1 - self._lit)

    def let_go(self) -> None:
        """The operator is moving the barrier, so where it stands is no longer known."""
        self._state = _BY_HAND
        self._light(-1)

    def _go_on(self) -> None:
        state, box = self._state, self._box
        if state == _WARNING:
            if box.since_ms(self._warned_ms) >= self._warning_ms + _SPARE_MS:
                self._move(_FALLING)
        elif state == _FALLING or state == _RISING:  # noqa: SIM102, SIM109 - a tuple allocates
            if self.barrier is None or self.barrier.follow(box.since_ms(self._moved_ms)):
                self._state = _DOWN if state == _FALLING else _OPEN
                if state == _RISING:
                    self._light(-1)

    def _move(self, state: int) -> None:
        self._state, self._moved_ms = state, self._box.now_ms
        if self.barrier:
            self.barrier.start(state == _FALLING)

    def _light(self, half: int) -> None:
        self._lit, self._flashed_ms = half, self._box.now_ms
        for index in range(len(self._lights)):
            self._lights[index].set(index == half)
