"""The `time` module, on the board's own clock. Its calendar counts from 1970, as the rp2's does."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from types import SimpleNamespace

from lineside_host.mocks.common import board_module, whole
from lineside_host.mocks.hardware import Hardware

_TICKS_MASK = (1 << 30) - 1
_HALF_PERIOD = 1 << 29
_EPOCH = datetime(1970, 1, 1)


def calendar(seconds: int) -> tuple[int, ...]:
    """Year, month, day, hour, minute, second, weekday and day of the year."""
    return tuple((_EPOCH + timedelta(seconds=seconds)).timetuple())[:8]


def mktime(fields: Sequence[int], /) -> int:
    """A field that is out of range carries into the next, so the 32nd is the next month's 1st."""
    if len(fields) not in (8, 9):
        raise TypeError("mktime needs a tuple of length 8 or 9")
    year, month, day, hour, minute, second = map(whole, fields[:6])
    years, month = divmod(month - 1, 12)
    days = (datetime(year + years, month + 1, 1) - _EPOCH).days + day - 1
    return ((days * 24 + hour) * 60 + minute) * 60 + second


def ticks_add(ticks: int, delta: int, /) -> int:
    if not -_HALF_PERIOD < delta < _HALF_PERIOD:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) & _TICKS_MASK


def ticks_diff(later: int, earlier: int, /) -> int:
    return ((later - earlier + _HALF_PERIOD) & _TICKS_MASK) - _HALF_PERIOD


def time_module(hardware: Hardware) -> SimpleNamespace:
    def sleep_ms(duration_ms: int, /) -> None:
        if type(duration_ms) is int and duration_ms > 0:  # Every step ends here.
            hardware.stall_us(hardware.clock.true_sleep_us(duration_ms * 1000))
        else:
            sleep_us(whole(duration_ms) * 1000)

    def sleep_us(duration_us: int, /) -> None:
        if whole(duration_us) <= 0:
            hardware.note_poll()
        hardware.sleep_us(max(0, duration_us))

    def sleep(seconds: float, /) -> None:
        sleep_us(round(seconds * 1e6))

    def ticks_us() -> int:
        hardware.note_spin()
        return hardware.clock.read_us() & _TICKS_MASK

    def time_ns() -> int:
        hardware.note_poll()
        return hardware.rtc_us * 1000

    def time() -> int:
        return time_ns() // 10**9

    def gmtime(seconds: int | None = None, /) -> tuple[int, ...]:
        return calendar(time() if seconds is None else whole(seconds))

    return board_module(
        "time",
        ticks_ms=hardware.ticks_ms,
        ticks_us=ticks_us,
        ticks_cpu=ticks_us,
        ticks_add=ticks_add,
        ticks_diff=ticks_diff,
        sleep=sleep,
        sleep_ms=sleep_ms,
        sleep_us=sleep_us,
        time=time,
        time_ns=time_ns,
        gmtime=gmtime,
        localtime=gmtime,
        mktime=mktime,
    )
