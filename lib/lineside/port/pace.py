"""Tracks the room in a UART's transmit buffer, which no port will tell, so writes never wait."""

from lineside import ticks
from lineside.compat import const

_LONG_MS = const(1000)


class Pace:
    def __init__(self, baud: int, capacity: int, now_ms: int) -> None:
        # Ten bits a byte, and a twentieth in hand for a baud rate that is not exact.
        self._bytes_per_s = baud * 19 // 200
        self._capacity_milli = capacity * 1000
        self._room_milli = self._capacity_milli
        self._then_ms = now_ms

    def take(self, wanted: int, now_ms: int, unit: int = 1) -> int:
        """Claim room for up to `wanted` bytes, in whole units, and return how many."""
        elapsed_ms = ticks.diff(now_ms, self._then_ms)
        if not 0 <= elapsed_ms <= _LONG_MS:
            elapsed_ms = _LONG_MS
        self._then_ms = now_ms
        room_milli = min(self._room_milli + elapsed_ms * self._bytes_per_s, self._capacity_milli)
        granted = min(wanted, room_milli // 1000) // unit * unit
        self._room_milli = room_milli - granted * 1000
        return granted
