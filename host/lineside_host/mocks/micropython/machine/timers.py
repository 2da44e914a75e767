"""`Timer`, `RTC` and `WDT`."""

from collections.abc import Callable, Sequence
from typing import Any

from lineside_host.mocks.clock import Event
from lineside_host.mocks.common import Peripheral, integer, whole
from lineside_host.mocks.interrupts import Irq
from lineside_host.mocks.micropython.machine.system import is_rp2350
from lineside_host.mocks.micropython.time import calendar, mktime

_ESP32_TIMERS = range(4)


class Timer(Peripheral):
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, /, **options: Any) -> None:
        self._hardware.check_alive()
        if whole(id) != -1 and (self._hardware.chip.family == "rp2" or id not in _ESP32_TIMERS):
            raise ValueError("Timer doesn't exist")
        self._irq = Irq(self._hardware.interrupts, self)
        self._event: Event | None = None
        if options:
            Timer.init(self, **options)

    def init(
        self,
        *,
        mode: int = PERIODIC,
        callback: Callable[["Timer"], object] | None = None,
        period: int = 0xFFFFFFFF,
        tick_hz: int = 1000,
        freq: float | None = None,
        hard: bool | None = False,
    ) -> None:
        self._hardware.check_alive()
        period_us = whole(period) * 10**6 // whole(tick_hz) if freq is None else int(1e6 / freq)
        self._stop()
        self._periodic = whole(mode) != self.ONE_SHOT
        self._period_us = max(1, period_us) / self._hardware.clock.rate
        self._irq.handler, self._irq.mask, self._irq.hard = callback, 1, bool(hard)
        self._due_us = float(self._hardware.scheduler.now_us)
        self._hardware.at_reset.append(self._stop)
        self._arm()

    def deinit(self) -> None:
        self._stop()

    def _stop(self) -> None:
        self._hardware.scheduler.cancel(self._event)
        self._hardware.interrupts.pending.pop(self._irq, None)
        self._event = None
        if self._stop in self._hardware.at_reset:
            self._hardware.at_reset.remove(self._stop)

    def _arm(self) -> None:
        self._due_us += self._period_us
        self._event = self._hardware.scheduler.at(int(self._due_us), self._ring)

    def _ring(self) -> None:
        if self._periodic and self._irq.handler is not None:
            self._arm()
        else:
            self._stop()
        self._irq.fire()


class RTC(Peripheral):
    def __init__(self) -> None:
        self._hardware.check_alive()

    def datetime(self, fields: Sequence[int] | None = None, /) -> tuple[int, ...] | None:
        """Year, month, day, weekday, hour, minute, second and 0. The weekday cannot be set."""
        if fields is None:
            self._hardware.note_poll()
            now = calendar(self._hardware.rtc_us // 10**6)
            return *now[:3], now[6], *now[3:6], 0
        if len(fields) != 8:
            raise ValueError(f"requested length 8 but object has length {len(fields)}")
        self._hardware.rtc_us = mktime((*fields[:3], *fields[4:7], 0, 0)) * 10**6
        return None


class WDT(Peripheral):
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        hardware = self._hardware
        hardware.check_alive()
        integer(id, "id", 0, 0)
        rp2_limit_ms = 16777 if is_rp2350(hardware) else 8388
        limit_ms = rp2_limit_ms if hardware.chip.family == "rp2" else 1_000_000_000
        hardware.watchdog.start(integer(timeout, "timeout", 1, limit_ms))
        if type(self).feed is WDT.feed:  # Every step feeds it, so save a call.
            vars(self)["feed"] = hardware.watchdog.feed

    def feed(self) -> None:
        self._hardware.watchdog.feed()
