"""A one-shot timer that stays run out, however often the clock wraps afterwards."""

from lineside import ticks


class Timer:
    """Ask it at least once a day while it runs."""

    def __init__(self) -> None:
        self._end_ms = -1

    def start(self, now_ms: int, length_ms: int) -> None:
        self._end_ms = ticks.add(now_ms, length_ms)

    def stop(self) -> None:
        self._end_ms = -1

    def left_ms(self, now_ms: int) -> int:
        """0 once it has run out, or if it was never started."""
        if self._end_ms >= 0:
            left_ms = ticks.diff(self._end_ms, now_ms)
            if left_ms > 0:
                return left_ms
            self._end_ms = -1
        return 0
