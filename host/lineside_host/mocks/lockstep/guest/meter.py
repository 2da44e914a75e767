"""Runs on MicroPython: prints what each step of the firmware spends, with the mocks left out."""

import gc
import time

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = time
_heap: "Any" = micropython

_STEPS_PER_COLLECTION = 100
_PASSES = 2000


class Meter:
    """`quantity` is "time", in microseconds, or "bytes" allocated."""

    def __init__(self, quantity: str) -> None:
        self._read = _time.ticks_us if quantity == "time" else _heap.mem_current
        self._print = print  # The firmware is about to get another.
        self._since = self._read()
        self._spent = 0
        self._steps = 0
        gc.disable()  # Or a step would pay to collect the mocks' garbage.

    def pause(self) -> None:
        self._spent += self._read() - self._since

    def resume(self) -> None:
        self._since = self._read()

    def end_step(self) -> None:
        self._print("step", self._spent)
        self._spent = 0
        self._steps += 1
        if self._steps % _STEPS_PER_COLLECTION == 0:
            gc.collect()
            self._print("pass", _pass_us())


def _pass_us() -> float:
    """The time of one pass of the plainest loop, the yardstick for a slower processor."""
    x = 0
    start_us = _time.ticks_us()
    for _ in range(_PASSES):
        x += 1
    return (_time.ticks_us() - start_us) / x
