"""The `machine` module."""

import errno
import traceback
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from lineside_host.layout.hardware.chips import Job
from lineside_host.mocks.common import Peripheral, as_bytes, fill, integer
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.pins import PulseCounter
from lineside_host.mocks.serial import take

_ESP32_FIRST_INPUT_ONLY = 34
_UART_FIFO_BYTES = 32
_WATCHDOG_ENABLE = 1 << 30
_CLEAR_ALIAS = 0x3000

_PICO_LED = 25


def is_rp2350(hardware: Hardware) -> bool:
    return hardware.chip.kind.startswith("pico2")


class Pin(Peripheral):
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(
        self, id: int | str, mode: int = -1, pull: int | None = None, *, value: Any = None
    ) -> None:
        self._hardware.check_alive()
        if id == "LED" and self._hardware.chip.kind in ("pico", "pico2"):
            id = _PICO_LED
        self._pin = self._hardware.pin(integer(id, "pin", 0, 48))
        if mode != -1:
            self.init(mode, pull, value=value)

    def init(self, mode: int, pull: int | None = None, *, value: Any = None) -> None:
        self._hardware.check_alive()
        if pull not in (None, self.PULL_UP, self.PULL_DOWN):
            raise ValueError("invalid pull")
        if integer(mode, "mode", self.IN, self.OUT) == self.IN:
            self._pin.set_input(pull_up=pull == self.PULL_UP)
        else:
            self._check_can_drive()
            self._pin.set_output(1 if value else 0)

    def value(self, level: Any = None, /) -> int | None:
        pin = self._pin
        if level is None:
            return pin.level
        if pin.output is not None:
            pin.set_output(1 if level else 0)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(
        self,
        handler: Callable[["Pin"], object] | None = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        **options: bool,
    ) -> None:
        self._hardware.check_alive()
        if set(options) - ({"hard"} if self._hardware.chip.family == "rp2" else set()):
            raise TypeError("extra keyword arguments given")
        fires = (trigger & self.IRQ_FALLING, trigger & self.IRQ_RISING)

        def on_edge(level: int) -> None:
            if handler is not None and fires[level]:
                try:
                    handler(self)
                except Exception:
                    self._pin.on_edge = None
                    self._hardware.crashes.append(traceback.format_exc())

        self._pin.on_edge = on_edge

    def _check_can_drive(self) -> None:
        if self._hardware.chip.family == "esp32" and self._pin.number >= _ESP32_FIRST_INPUT_ONLY:
            raise ValueError("pin can only be input")


class PWM(Peripheral):
    def __init__(self, pin: Pin, /, *, freq: int, duty_u16: int = 0) -> None:
        self._hardware.check_alive()
        pin._check_can_drive()
        self._pin = pin._pin
        self.freq(freq)
        self._pin.set_duty(integer(duty_u16, "duty_u16", 0, 65535) / 65535)

    def freq(self, hz: int | None = None, /) -> int | None:
        if hz is None:
            return self._hz
        self._hz = integer(hz, "freq", 8, 40_000_000)
        return None

    def duty_u16(self, duty: int | None = None, /) -> int | None:
        if duty is None:
            return round(self._pin.duty * 65535)
        if self._pin.output is not None:
            self._pin.set_duty(integer(duty, "duty_u16", 0, 65535) / 65535)
        return None


def _check_bus(hardware: Hardware, id: int, esp32_ids: tuple[int, ...], **pins: Pin) -> None:
    jobs = {Job[job]: pin._pin.number for job, pin in pins.items()}
    controller = hardware.controller(jobs)
    if id not in (esp32_ids if controller is None else (int(controller[-1]),)):
        raise ValueError(f"bad pins for bus {id}")


class SPI(Peripheral):
    def __init__(
        self, id: int, baudrate: int = 1_000_000, *, sck: Pin, mosi: Pin, miso: Pin, **mode: int
    ) -> None:
        self.init(baudrate, **mode)
        _check_bus(self._hardware, id, (1, 2), SPI_SCK=sck, SPI_MOSI=mosi, SPI_MISO=miso)
        wires = self._hardware.spi(sck._pin.number, mosi._pin.number, miso._pin.number)
        self._transfer = wires.transfer

    def init(self, baudrate: int = 1_000_000, *, polarity: int = 0, phase: int = 0) -> None:
        integer(baudrate, "baudrate", 1, 80_000_000)
        if polarity or phase:
            raise NotImplementedError("only SPI mode 0 is modelled")

    def write(self, data: Any, /) -> None:
        self._transfer(as_bytes(data))

    def read(self, size: int, filler: int = 0, /) -> bytes:
        return self._transfer(bytes([filler]) * size)

    def readinto(self, buffer: Any, filler: int = 0, /) -> None:
        self._hardware.note_poll()
        fill(buffer, self._transfer(bytes([filler]) * len(buffer)))

    def write_readinto(self, data: Any, buffer: Any, /) -> None:
        if len(data) != len(buffer):
            raise ValueError("buffers must be the same length")
        self._hardware.note_poll()
        fill(buffer, self._transfer(as_bytes(data)))


class I2C(Peripheral):
    def __init__(
        self, id: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        integer(timeout, "timeout", 0, 1 << 30)
        _check_bus(self._hardware, id, (0, 1), I2C_SDA=sda, I2C_SCL=scl)
        self._wires = self._hardware.i2c(sda._pin.number, scl._pin.number)
        self._hz = freq

    def scan(self) -> list[int]:
        return sorted(self._wires.chips)

    def readfrom(self, address: int, size: int, /) -> bytes:
        self._hardware.check_alive()
        return self._wires.chip(address, self._hz).i2c_read(size)

    def readfrom_into(self, address: int, buffer: Any, /) -> None:
        fill(buffer, self.readfrom(address, len(buffer)))

    def writeto(self, address: int, data: Any, /) -> int:
        self._hardware.check_alive()
        self._wires.chip(address, self._hz).i2c_write(as_bytes(data))
        return len(data)


class UART(Peripheral):
    def __init__(
        self,
        id: int,
        baudrate: int = 115200,
        *,
        tx: Pin,
        rx: Pin,
        txbuf: int = 256,
        rxbuf: int = 256,
        timeout: int = 0,
    ) -> None:
        _check_bus(self._hardware, id, (1, 2), UART_TX=tx, UART_RX=rx)
        self._baud = integer(baudrate, "baudrate", 1, 5_000_000)
        self._room_bytes = integer(txbuf, "txbuf", 0, 32766) + _UART_FIFO_BYTES
        self._timeout_ms = timeout
        self._uart = self._hardware.uart(tx._pin.number, rx._pin.number)
        self._uart.open(baudrate, integer(rxbuf, "rxbuf", 0, 32766))

    def any(self) -> int:
        return len(self._uart.received)

    def read(self, size: int | None = None, /) -> bytes | None:
        buffer = bytearray(self.any() if size is None else size)
        return bytes(buffer[: self.readinto(buffer) or 0]) or None

    def readinto(self, buffer: Any, limit: int | None = None, /) -> int | None:
        if self.any() < (len(buffer) if limit is None else limit):
            self._hardware.stall_us((self._timeout_ms + 1) * 1000)
        return take(self._uart.received, buffer, limit) or None

    def write(self, data: Any, limit: int | None = None, /) -> int:
        self._hardware.check_alive()
        sent = as_bytes(data)[:limit]
        self._uart.outgoing.send(sent, self._baud)
        if wait_us := self._uart.outgoing.wait_us(self._room_bytes, self._baud):
            self._hardware.stall_us(wait_us)
        return len(sent)


class WDT(Peripheral):
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        hardware = self._hardware
        hardware.check_alive()
        integer(id, "id", 0, 0)
        rp2_limit_ms = 16777 if is_rp2350(hardware) else 8388
        limit_ms = rp2_limit_ms if hardware.chip.family == "rp2" else 1_000_000_000
        hardware.watchdog.start(integer(timeout, "timeout", 1, limit_ms))
        self.feed = hardware.watchdog.feed


class Counter(Peripheral):
    def __init__(self, id: int, source: Pin, /, *, filter_ns: int = 0) -> None:
        integer(id, "id", 0, 7)
        self._counter = PulseCounter(source._pin)

    def value(self) -> int:
        return self._counter.count


class Encoder(Peripheral):
    def __init__(self, id: int, a: Pin, b: Pin, /, *, phases: int = 1, filter_ns: int = 0) -> None:
        integer(id, "id", 0, 7)
        if phases not in (1, 2, 4):
            raise ValueError("phases")
        self._edges_per_count = 4 // phases
        self._counter = PulseCounter(a._pin, b._pin)

    def value(self) -> int:
        return self._counter.count // self._edges_per_count


class Registers(Peripheral):
    """`mem32`. Only clearing bits of the rp2's watchdog control register is modelled."""

    def __setitem__(self, address: int, bits: int, /) -> None:
        hardware = self._hardware
        control = 0x400D8000 if is_rp2350(hardware) else 0x40058000
        if hardware.chip.family != "rp2" or address != control + _CLEAR_ALIAS:
            raise OSError(errno.EFAULT, f"no register is modelled at {address:#x}")
        if bits & _WATCHDOG_ENABLE:
            hardware.watchdog.stop()


def machine_module(hardware: Hardware) -> SimpleNamespace:
    classes: list[type[Peripheral]] = [Pin, PWM, SPI, I2C, UART, WDT]
    if hardware.chip.family == "esp32":
        classes += [Counter, Encoder]

    def reset() -> None:
        hardware.check_alive()
        hardware.reset()

    bound = {kind.__name__: kind.for_board(hardware) for kind in classes}
    return SimpleNamespace(**bound, mem32=Registers.for_board(hardware)(), reset=reset)
