"""Runs on MicroPython: prints what each step of the firmware spends, with the mocks left out."""

import gc
import random
import time

import micropython
from bridge import Bridge, Function  # pyright: ignore[reportMissingImports]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = time
_heap: "Any" = micropython
_print = print  # The firmware is about to get another.

_READ_AHEAD = (1000, 3000)  # It varies, so that no step is the first, cold one in every replay.
_REPEATS = 500


class Meter:
    def __init__(self, read: "Any") -> None:
        self.steps: list[tuple[int, int]] = []  # what each spent, and its calls to the mocks
        self._read = read
        self._since = read()
        self._spent = self._calls = 0

    def pause(self) -> None:
        self._spent += self._read() - self._since
        self._calls += 1

    def resume(self) -> None:
        self._since = self._read()

    def end_step(self) -> None:
        self.steps.append((self._spent, self._calls))
        self._spent = self._calls = 0


class MeteredReplay(Bridge):
    """`quantity` is "bytes" allocated, or time in "passes" of the plainest loop.

    It reads a recording far ahead and sends nothing, or its own work would cool the caches.
    """

    def __init__(self, incoming_fd: int, outgoing_fd: int, quantity: str) -> None:
        self._timed = quantity == "passes"
        meter = Meter(_time.ticks_us if self._timed else _heap.mem_current)
        super().__init__(incoming_fd, outgoing_fd, meter)
        self._ahead: list[Any] = []
        gc.disable()  # Or a step would pay to collect the mocks' garbage.

    def request(self, verb: str, handle: int, arguments: "Any", keywords: "Any") -> "Any":
        """Most answers are a number or None, and need none of the usual work."""
        if self._ahead and not keywords:
            answer = self._ahead[-1]
            if answer[0] == "=" and not any(answer[2]) and type(answer[1]) not in (dict, list):
                return self._ahead.pop()[1]
        return super().request(verb, handle, arguments, keywords)

    def send(self, message: "list[Any]") -> None:
        pass

    def receive(self) -> "Any":
        if not self._ahead:
            self._report()
            gc.collect()
            batch = random.randint(*_READ_AHEAD)
            while len(self._ahead) < batch and (message := super().receive()):
                self._ahead.append(message)
            self._ahead.reverse()
        return self._ahead.pop() if self._ahead else None

    def _report(self) -> None:
        """The yardsticks are taken afresh for each batch, as the computer's speed varies."""
        unit, excess = (_median(_pass_us), _median(_stand_in_excess_us)) if self._timed else (1, 0)
        for spent, calls in self.meter.steps:
            _print("step", (spent - calls * excess) / unit)
        self.meter.steps.clear()


def _median(measure: "Any") -> float:
    return sorted(measure() for _ in range(5))[2]


def _pass_us() -> float:
    x = 0
    start_us = _time.ticks_us()
    for _ in range(4 * _REPEATS):
        x += 1
    return (_time.ticks_us() - start_us) / x


class _Hollow(Function):
    def __init__(self, meter: Meter) -> None:
        self._meter = meter

    def _forward(self, a: object, b: object, c: object) -> None:
        pass


def _stand_in_excess_us() -> float:
    """How much more the meter charges for calling a stand-in than for a function written in C."""
    meter = Meter(_time.ticks_us)
    for function in (_Hollow(meter).call, abs):
        meter.resume()
        for _ in range(_REPEATS):
            function(1)
        meter.pause()
        meter.end_step()
    return (meter.steps[0][0] - meter.steps[1][0]) / _REPEATS
