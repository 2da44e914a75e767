"""Arithmetic on the wrapping millisecond clock.

Both ports wrap at 2**29, CircuitPython's period, so sums stay small integers.
A difference holds for half the period, about three days.
Where a call costs too much, the age of a time known to be past is `(now_ms - then_ms) & MASK`.
"""

from lineside.compat import const

MASK = const(0x1FFFFFFF)
_HALF = const(0x10000000)


def add(ticks_ms: int, delta_ms: int) -> int:
    return (ticks_ms + delta_ms) & MASK


def diff(later_ms: int, earlier_ms: int) -> int:
    """The signed time from `earlier_ms` to `later_ms`."""
    return ((later_ms - earlier_ms + _HALF) & MASK) - _HALF


def wrapped_diff(later: int, earlier: int, mask: int) -> int:
    """The signed difference of two counters that wrap at `mask` + 1."""
    half = (mask >> 1) + 1
    return ((later - earlier + half) & mask) - half
