"""Turns a count of the tachometer's pulses into speeds."""

from lineside import ticks
from lineside.compat import const

LONGEST_WINDOW_MS = const(1000)

_COUNT_MASK = const(0xFFFF)
_WINDOW_MS = const(500)
_LONGEST_STEP_MS = const(60)
_SLOWEST_DKMH = const(10)
_KILOMETRE_UM = const(1_000_000_000)
_DKMH_PER_M_S = const(36)  # 1 m/s is 3.6 km/h.


class Tachometer:
    """Times a run of pulses from one pulse to another.

    Silence gives no reading, since it cannot be told from a broken wire. A window closes only
    on a pulse, so a wire that breaks in the middle of one does not read as slowing down.
    """

    def __init__(self, pulse_um: int, count: int, now_ms: int) -> None:
        self._pulse_um = pulse_um
        self._count = count
        self._stepped_ms = now_ms
        self._open = False
        self._opened_ms = now_ms
        self._pulses = 0

    def step(self, count: int, now_ms: int) -> int:
        """A new speed in tenths of a km/h, rounded up, or -1."""
        pulses = (count - self._count) & _COUNT_MASK
        self._count = count
        elapsed_ms = ticks.diff(now_ms, self._opened_ms)
        # A long step may be a write to flash, which holds off interrupts and loses pulses.
        stalled = ticks.diff(now_ms, self._stepped_ms) > _LONGEST_STEP_MS
        self._stepped_ms = now_ms
        if stalled or elapsed_ms > LONGEST_WINDOW_MS:
            self._open = False
        if not pulses:
            return -1
        speed_dkmh = -1
        if self._open:
            self._pulses += pulses
            if elapsed_ms < _WINDOW_MS:
                return -1
            # Noise may count any number of pulses; a kilometre's worth is enough to brake.
            travel_um = min(self._pulses, _KILOMETRE_UM // self._pulse_um) * self._pulse_um
            speed_mm_s = (travel_um + elapsed_ms - 1) // elapsed_ms
            speed_dkmh = (speed_mm_s * _DKMH_PER_M_S + 999) // 1000
        self._open = True
        self._opened_ms = now_ms
        self._pulses = 0
        return speed_dkmh if speed_dkmh >= _SLOWEST_DKMH else -1
