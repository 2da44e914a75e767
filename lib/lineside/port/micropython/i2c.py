"""An I2C bus that frees itself when it is jammed, and never waits long for it."""

import errno
import time

from machine import I2C, Pin

from lineside.compat import const
from lineside.port.jam import I2C_HZ, clock_free

_TIMEOUT_US = const(2000)


class I2cBus:
    """It looks at the lines before each transfer, since the ESP32 would wait 100 ms a byte."""

    def __init__(self, unit: int, sda: int, scl: int) -> None:
        self._unit = unit
        self._sda = Pin(sda)
        self._scl = Pin(scl)
        self._bus: I2C | None = None  # None until it is next used, after a time-out too

    def readfrom_into(self, address: int, buffer: bytearray) -> None:
        try:
            self._idle_bus().readfrom_into(address, buffer)
        except OSError as error:
            self._note(error)
            raise

    def writeto(self, address: int, data: bytearray) -> None:
        try:
            self._idle_bus().writeto(address, data)
        except OSError as error:
            self._note(error)
            raise

    def _idle_bus(self) -> I2C:
        sda, scl = self._sda, self._scl
        if self._bus is None or not (sda.value() and scl.value()):
            sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
            scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
            clock_free(sda, scl, time.sleep_us)
            self._bus = I2C(self._unit, sda=sda, scl=scl, freq=I2C_HZ, timeout=_TIMEOUT_US)
        return self._bus

    def _note(self, error: OSError) -> None:
        """A time-out leaves the controller in mid-transfer, or without its pins."""
        if error.args[0] == errno.ETIMEDOUT:
            self._bus = None
