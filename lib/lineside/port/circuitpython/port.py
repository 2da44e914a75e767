"""The CircuitPython port: `lineside.port.api.System` over its core modules."""

import os
import time
import traceback

import busio
import microcontroller
import supervisor
import watchdog
from adafruit_bus_device.spi_device import SPIDevice

from lineside.compat import TYPE_CHECKING
from lineside.drivers.buses import I2cDevice
from lineside.port.circuitpython import buses, pins
from lineside.port.circuitpython.journal import Journal
from lineside.port.circuitpython.pins import gpio

if TYPE_CHECKING:
    from typing import Any

    from lineside.port import api


class Port:
    def __init__(self) -> None:
        # A computer that touches the drive must not restart a running railway.
        supervisor.runtime.autoreload = False
        self._outputs: list[pins.Output | pins.Pwm] = []
        self._spi: dict[int, busio.SPI] = {}
        self._i2c: dict[int, Any] = {}
        self._watchdog: watchdog.WatchDogTimer | None = None
        self._journal = Journal(microcontroller.nvm)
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
            from lineside.port.circuitpython.i2c import I2cBus  # A locomotive has no use for it.

            self._i2c[sda] = I2cBus(sda, scl)
        return I2cDevice(self._i2c[sda], address)

    def uart(self, tx: int, rx: int, baud: int) -> "api.Stream":
        return buses.Uart(tx, rx, baud)

    def listener(self, ssid: str, password: str, tcp_port: int) -> "api.Listener | None":
        try:
            from lineside.port.circuitpython.wifi import Listener
        except ImportError:
            return None
        return Listener(ssid, password, tcp_port)

    def was_power_on(self) -> bool:
        reasons = microcontroller.ResetReason
        return microcontroller.cpu.reset_reason not in (reasons.SOFTWARE, reasons.WATCHDOG)

    def read_slot(self, slot: int) -> "bytes | None":
        return self._journal.values[slot]

    def write_slot(self, slot: int, value: bytes) -> None:
        self.feed_watchdog()  # An erase takes up to 400 ms.
        self._journal.write(slot, value)
        self.feed_watchdog()

    def empty_slot(self, slot: int) -> None:
        self.feed_watchdog()
        try:
            self._journal.rewrite(slot, None)
        except (OSError, MemoryError):
            pass  # The sector has been sealed or erased, so the old value is gone.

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
