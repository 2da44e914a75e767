"""The CircuitPython port: `lineside.port.api.System` over its core modules."""

import errno
import os
import time
import traceback

import busio
import microcontroller
import supervisor
import watchdog
from adafruit_bus_device.spi_device import SPIDevice

from lineside.compat import TYPE_CHECKING
from lineside.port.circuitpython import buses, pins
from lineside.port.circuitpython.pins import gpio

if TYPE_CHECKING:
    from typing import Any

    from lineside.port import api

_ERASED = b"\xff"


class Port:
    def __init__(self) -> None:
        # A computer that touches the drive must not restart a running railway.
        supervisor.runtime.autoreload = False
        self._outputs: list[pins.Output | pins.Pwm] = []
        self._spi: dict[int, busio.SPI] = {}
        self._i2c: dict[int, buses.I2cBus] = {}
        self._watchdog: watchdog.WatchDogTimer | None = None
        self.ticks_ms = supervisor.ticks_ms

    def sleep_ms(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)  # A float is not allocated here, as it is in MicroPython.

    def random16(self) -> int:
        noise = os.urandom(2)
        return noise[0] << 8 | noise[1]

    def output(self, pin: int, safe: int) -> pins.Output:
        output = pins.Output(pin, safe)
        self._outputs.append(output)
        return output

    def pwm(self, pin: int, hz: int) -> "api.Pwm":
        output = pins.Pwm(pin, hz)
        self._outputs.append(output)
        return output

    def input(self, pin: int) -> "api.Input":
        return pins.Input(pin)

    def alert(self, pin: int) -> "api.Alert":
        return pins.Input(pin)

    def encoder(self, a: int, b: int) -> "api.Counter":
        return pins.QuadratureCounter(a, b)

    def counter(self, pin: int) -> "api.Counter":
        return pins.EdgeCounter(pin)

    def spi_device(self, sck: int, mosi: int, miso: int, cs: int, hz: int) -> "api.SpiDevice":
        select = self.output(cs, 1)
        if sck not in self._spi:
            self._spi[sck] = busio.SPI(gpio(sck), gpio(mosi), gpio(miso))
        device: Any = SPIDevice(self._spi[sck], select.line, baudrate=hz)
        return device

    def i2c_device(self, sda: int, scl: int, address: int) -> "api.I2cDevice":
        if sda not in self._i2c:
            self._i2c[sda] = buses.I2cBus(sda, scl)
        return self._i2c[sda].device(address)

    def uart(self, tx: int, rx: int, baud: int) -> "api.Stream":
        return buses.Uart(tx, rx, baud)

    def listener(self, ssid: str, password: str, tcp_port: int) -> "api.Listener | None":
        try:
            from lineside.port.circuitpython.wifi import Listener
        except ImportError:
            return None
        return Listener(ssid, password, tcp_port)

    def read_records(self) -> bytes:
        memory = microcontroller.nvm
        return b"" if memory is None else bytes(memory[0 : len(memory)])

    def write_record(self, record: bytes) -> None:
        """Append where the flash is still erased, since any other write first erases it all.

        Only when it is full must it be erased, and a power cut just then loses the value.
        """
        memory = microcontroller.nvm
        if memory is None:
            raise OSError(errno.ENODEV)
        used = len(self.read_records().rstrip(_ERASED))
        self.feed_watchdog()
        if used + len(record) <= len(memory):
            memory[used : used + len(record)] = record
        else:
            memory[0 : len(memory)] = record + _ERASED * (len(memory) - len(record))
        self.feed_watchdog()

    def terminal(self) -> "api.Terminal":
        return buses.Terminal()

    def arm_watchdog(self, timeout_ms: int) -> None:
        self._watchdog = microcontroller.watchdog
        if self._watchdog is not None:
            self._watchdog.timeout = timeout_ms / 1000
            self._watchdog.mode = watchdog.WatchDogMode.RESET

    def feed_watchdog(self) -> None:
        if self._watchdog is not None:
            self._watchdog.feed()

    def stand_down_watchdog(self) -> None:
        if self._watchdog is not None:
            self._watchdog.mode = None
            self._watchdog = None
        supervisor.runtime.autoreload = True

    def make_safe(self) -> None:
        for output in self._outputs:
            output.set(output.safe)

    def describe(self, error: Exception) -> str:
        return "".join(traceback.format_exception(error))

    def reset(self) -> None:
        microcontroller.reset()
