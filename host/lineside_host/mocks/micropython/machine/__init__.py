"""The `machine` module, a file for each kind of peripheral.

Arguments, defaults and errors follow ports/rp2 and extmod in MicroPython's source. The methods that
firmware calls at every step take at most three arguments, by position only, which lets real
MicroPython call them through `lockstep` without allocating.
"""

from types import SimpleNamespace

from lineside_host.mocks.common import Peripheral, board_module
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.machine.i2c import I2C, SoftI2C
from lineside_host.mocks.micropython.machine.pins import ADC, Counter, Encoder, Pin, Signal
from lineside_host.mocks.micropython.machine.pulses import OneWire, Pulses
from lineside_host.mocks.micropython.machine.pwm import PWM
from lineside_host.mocks.micropython.machine.spi import SPI, SoftSPI
from lineside_host.mocks.micropython.machine.system import Memory, Processor
from lineside_host.mocks.micropython.machine.timers import RTC, WDT, Timer
from lineside_host.mocks.micropython.machine.uart import UART


def _methods(instance: object) -> dict[str, object]:
    return {name: getattr(instance, name) for name in vars(type(instance)) if name[0] != "_"}


def machine_module(hardware: Hardware) -> SimpleNamespace:
    classes: list[type[Peripheral]] = [ADC, I2C, PWM, RTC, SPI, SoftI2C, SoftSPI, Timer, UART, WDT]
    if hardware.chip.family == "esp32":
        classes += [Counter, Encoder]
    pin = Pin.for_board(hardware)
    return board_module(
        "machine",
        "I2CTarget I2S USBDevice bootloader mem_backup",
        Pin=pin,
        Signal=Signal.for_board(hardware, _Pin=pin),
        **{kind.__name__: kind.for_board(hardware, _Pin=pin, _units={}) for kind in classes},
        **{f"mem{bits}": Memory(hardware, bits // 8) for bits in (8, 16, 32)},
        **_methods(Processor(hardware)),
        **_methods(Pulses(hardware, pin)),
    )


def onewire_module(hardware: Hardware, machine: SimpleNamespace) -> SimpleNamespace:
    return board_module("_onewire", **_methods(OneWire(hardware, machine.Pin)))
