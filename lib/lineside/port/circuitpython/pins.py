"""Pins over `digitalio` and its kin. CircuitPython runs no Python interrupts."""

import countio
import digitalio
import microcontroller
import pwmio
import rotaryio

from lineside.compat import const

_COUNT_MASK = const(0xFFFF)


def gpio(number: int) -> microcontroller.Pin:
    pins = microcontroller.pin  # pyright: ignore[reportAttributeAccessIssue]
    return getattr(pins, "GPIO%d" % number)


class Output:
    def __init__(self, pin: int, safe: int) -> None:
        self.safe = safe
        self.line = digitalio.DigitalInOut(gpio(pin))
        self.line.switch_to_output(value=bool(safe))

    def set(self, level: int) -> None:
        self.line.value = bool(level)


class Pwm:
    def __init__(self, pin: int, hz: int) -> None:
        self.safe = 0
        self._out = pwmio.PWMOut(gpio(pin), duty_cycle=0, frequency=hz)

    def set(self, duty_u16: int) -> None:
        self._out.duty_cycle = duty_u16


class Input:
    """It serves as an alert too, by level alone: a fall that has ended by the next step is lost."""

    def __init__(self, pin: int) -> None:
        self._line = digitalio.DigitalInOut(gpio(pin))
        self._line.switch_to_input(pull=digitalio.Pull.UP)

    def get(self) -> int:
        return 1 if self._line.value else 0

    def take(self) -> bool:
        return not self._line.value


class EdgeCounter:
    def __init__(self, pin: int) -> None:
        self._counter = countio.Counter(gpio(pin), edge=countio.Edge.RISE, pull=digitalio.Pull.UP)

    def count(self) -> int:
        return self._counter.count & _COUNT_MASK


class QuadratureCounter:
    def __init__(self, a: int, b: int) -> None:
        self._encoder = rotaryio.IncrementalEncoder(gpio(a), gpio(b), divisor=1)

    def count(self) -> int:
        return self._encoder.position & _COUNT_MASK
