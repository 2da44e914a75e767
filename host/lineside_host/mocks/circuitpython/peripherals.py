"""The classes of `digitalio`, `pwmio`, `countio`, `rotaryio`, `busio` and `bitbangio`."""

import errno
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar

from lineside_host.layout.hardware.chips import Job
from lineside_host.mocks import pins
from lineside_host.mocks.buses import I2cChip
from lineside_host.mocks.common import Peripheral, as_bytes, fill, integer
from lineside_host.mocks.serial import take

_UART_FIFO_BYTES = 32
_I2C_TIMEOUT_US = 1_000_000  # which no argument changes

Direction = Enum("Direction", "INPUT OUTPUT")
Pull = Enum("Pull", "UP DOWN")
Edge = Enum("Edge", "RISE")
_FULL_DUTY = 65535  # `duty_cycle` has 16 bits


@dataclass(frozen=True)
class Pin:
    """`microcontroller.Pin`."""

    number: int


class Claimant(Peripheral):
    """In CircuitPython a pin, a bus controller or a PWM channel has one owner."""

    _claimed: ClassVar[set[str]]
    _held: tuple[str, ...] = ()
    _held_pins: tuple[pins.Pin, ...] = ()

    def deinit(self) -> None:
        self._claimed.difference_update(self._held)
        for pin in self._held_pins:
            pin.reset()
        self._held = self._held_pins = ()

    def _claim(self, *names: str) -> None:
        for name in names:
            if name in self._claimed:
                raise ValueError(f"{name} in use")
        self._claimed.update(names)
        self._held += names

    def _claim_pin(self, pin: Pin) -> pins.Pin:
        self._hardware.check_alive()
        if not isinstance(pin, Pin):
            raise TypeError(f"pin must be of type Pin, not {type(pin).__name__}")
        self._claim(f"GPIO{pin.number}")
        self._held_pins += (self._hardware.pin(pin.number),)
        return self._held_pins[-1]

    def _claim_bus(self, **jobs: Pin) -> None:
        numbers = {Job[job]: self._claim_pin(pin).number for job, pin in jobs.items()}
        if controller := self._hardware.controller(numbers):
            self._claim(controller)


class DigitalInOut(Claimant):
    def __init__(self, pin: Pin) -> None:
        self._pin = self._claim_pin(pin)
        self.switch_to_input()

    def switch_to_output(self, value: bool = False) -> None:
        self._hardware.check_alive()
        self._pin.set_output(1 if value else 0)

    def switch_to_input(self, pull: Pull | None = None) -> None:
        if pull is not None and not isinstance(pull, Pull):
            raise TypeError("pull must be of type Pull")
        self._pin.set_input(pull_up=pull is Pull.UP)

    @property
    def direction(self) -> Direction:
        return Direction.INPUT if self._pin.output is None else Direction.OUTPUT

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if direction is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        return self._pin.level == 1

    @value.setter
    def value(self, value: bool) -> None:
        if self._pin.output is None:
            self._hardware.check_alive()
            raise AttributeError("Cannot set value when direction is input.")
        self._pin.set_output(1 if value else 0)


def _pwm_channel(number: int) -> str:
    return f"PWM slice {number >> 1 & 7} channel {'AB'[number & 1]}"


class PWMOut(Claimant):
    def __init__(self, pin: Pin, *, duty_cycle: int = 0, frequency: int = 500) -> None:
        self._pin = self._claim_pin(pin)
        self._claim(_pwm_channel(pin.number))
        self._pin.hz = integer(frequency, "frequency", 1, 62_500_000)
        self.duty_cycle = duty_cycle

    @property
    def duty_cycle(self) -> int:
        return round(self._pin.duty * _FULL_DUTY)

    @duty_cycle.setter
    def duty_cycle(self, duty: int) -> None:
        self._hardware.check_alive()
        self._pin.set_duty(integer(duty, "duty_cycle", 0, _FULL_DUTY) / _FULL_DUTY)


class Counter(Claimant):
    def __init__(self, pin: Pin, *, edge: Edge, pull: Pull | None = None) -> None:
        source = self._claim_pin(pin)
        if self._hardware.chip.fault(pin.number, Job.COUNTER, "circuitpython"):
            raise RuntimeError("Pin must be on PWM Channel B")
        self._claim(_pwm_channel(pin.number), _pwm_channel(pin.number - 1))
        source.set_input(pull_up=pull is Pull.UP)
        self._counter = pins.PulseCounter(source)

    @property
    def count(self) -> int:
        return self._counter.count


class IncrementalEncoder(Claimant):
    def __init__(self, pin_a: Pin, pin_b: Pin, divisor: int = 4) -> None:
        a, b = self._claim_pin(pin_a), self._claim_pin(pin_b)
        if abs(a.number - b.number) != 1:
            raise RuntimeError("Pins must be sequential GPIO pins")
        a.set_input(pull_up=True)
        b.set_input(pull_up=True)
        self._divisor = divisor
        self._counter = pins.PulseCounter(a, b)

    @property
    def position(self) -> int:
        return int(self._counter.count / self._divisor)


class LockedBus(Claimant):
    _locked = False

    def try_lock(self) -> bool:
        self._hardware.check_alive()
        was_locked, self._locked = self._locked, True
        return not was_locked

    def unlock(self) -> None:
        self._locked = False

    def _check_lock(self) -> None:
        if not self._held:
            raise ValueError("Object has been deinitialized and can no longer be used.")
        if not self._locked:
            raise RuntimeError("Function requires lock")


class SPI(LockedBus):
    def __init__(self, clock: Pin, MOSI: Pin, MISO: Pin) -> None:
        self._claim_bus(SPI_SCK=clock, SPI_MOSI=MOSI, SPI_MISO=MISO)
        self._wires = self._hardware.spi(clock.number, MOSI.number, MISO.number)

    def configure(self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0) -> None:
        self._check_lock()
        if polarity not in (0, 1) or phase not in (0, 1):
            raise ValueError("polarity and phase must be 0-1")

    def write(self, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._check_lock()
        self._wires.transfer(as_bytes(buffer)[start:end])

    def readinto(self, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._check_lock()
        view = memoryview(buffer)[start:end]
        fill(view, self._wires.transfer(bytes(len(view))))

    def write_readinto(
        self,
        out_buffer: Any,
        in_buffer: Any,
        *,
        out_end: int | None = None,
        in_end: int | None = None,
    ) -> None:
        self._check_lock()
        data, view = as_bytes(out_buffer)[:out_end], memoryview(in_buffer)[:in_end]
        if len(data) != len(view):
            raise ValueError("buffer slices must be of equal length")
        self._hardware.note_poll()
        fill(view, self._wires.transfer(data))


class I2C(LockedBus):
    def __init__(self, scl: Pin, sda: Pin, *, frequency: int = 100_000) -> None:
        self._claim_bus(I2C_SDA=sda, I2C_SCL=scl)
        self._wires = self._hardware.i2c(sda.number, scl.number)
        self._hz = integer(frequency, "frequency", 1, 1_000_000)
        if self._wires.jammed or not self._wires.chips:  # The pull-ups are on the modules.
            self.deinit()
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")

    def readfrom_into(
        self, address: int, buffer: Any, *, start: int = 0, end: int | None = None
    ) -> None:
        self._check_lock()
        view = memoryview(buffer)[start:end]
        fill(view, self._chip(address).i2c_read(len(view)))

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._check_lock()
        self._chip(address).i2c_write(as_bytes(buffer)[start:end])

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Any,
        in_buffer: Any,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        self.writeto(address, out_buffer, start=out_start, end=out_end)
        self.readfrom_into(address, in_buffer, start=in_start, end=in_end)

    def _chip(self, address: int) -> I2cChip:
        if self._wires.jammed:
            self._hardware.stall_us(_I2C_TIMEOUT_US)
            raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
        return self._wires.chip(address, self._hz)


class BitBangedI2C(I2C):
    """`bitbangio.I2C`, which takes any pins, and pulls them up itself."""

    def __init__(self, scl: Pin, sda: Pin, *, frequency: int = 400_000, timeout: int = 255) -> None:
        self._wires = self._hardware.i2c(self._claim_pin(sda).number, self._claim_pin(scl).number)
        self._hz = integer(frequency, "frequency", 1, 1_000_000)
        integer(timeout, "timeout", 0, 1 << 30)

    def _chip(self, address: int) -> I2cChip:
        return self._wires.bit_banged_chip(address, self._hz)


class UART(Claimant):
    def __init__(
        self,
        tx: Pin,
        rx: Pin,
        *,
        baudrate: int = 9600,
        timeout: float = 1,
        receiver_buffer_size: int = 64,
    ) -> None:
        self._claim_bus(UART_TX=tx, UART_RX=rx)
        self._baud = integer(baudrate, "baudrate", 1, 5_000_000)
        self._timeout_us = int(timeout * 1e6)
        self._uart = self._hardware.uart(tx.number, rx.number)
        self._uart.open(baudrate, receiver_buffer_size)

    def readinto(self, buffer: Any, /) -> int | None:
        if self._timeout_us and len(self._uart.received) < len(buffer):
            self._hardware.stall_us(self._timeout_us)
        return take(self._uart.received, buffer) or None

    def write(self, data: Any, /) -> int:
        self._hardware.check_alive()
        self._uart.outgoing.send(as_bytes(data), self._baud)
        if wait_us := self._uart.outgoing.wait_us(_UART_FIFO_BYTES, self._baud):
            self._hardware.stall_us(wait_us)
        return len(data)
