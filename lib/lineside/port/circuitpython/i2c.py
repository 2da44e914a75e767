"""An I2C bus that frees itself when it is jammed, and never waits long for it.

`busio` waits a whole second on a jammed bus, and the watchdog would bite. `bitbangio` never waits
for SDA, but takes a line that is held low for an acknowledgement, and for zeros. So after a write,
or a read of zeros, an address that no chip may have is called: if that answers, the bus is jammed.
"""

import errno

import bitbangio
import digitalio
import microcontroller

from lineside.compat import TYPE_CHECKING, const
from lineside.port.circuitpython.pins import gpio
from lineside.port.jam import I2C_HZ, clock_free

if TYPE_CHECKING:
    from collections.abc import Callable

_NOBODY = const(0x7F)  # Reserved. A call to read from it never pulls SDA low.


class I2cBus:
    def __init__(self, sda: int, scl: int) -> None:
        self._sda = gpio(sda)
        self._scl = gpio(scl)
        self._bus: bitbangio.I2C | None = None  # None until it is next used, after an error too
        self._byte = bytearray(1)

    def readfrom_into(self, address: int, buffer: bytearray) -> None:
        self._transfer(address, buffer, True)

    def writeto(self, address: int, data: bytearray) -> None:
        self._transfer(address, data, False)

    def _transfer(self, address: int, buffer: bytearray, reading: bool) -> None:
        """The lines cannot be read while the bus has them, so any error may be a jam."""
        if self._bus is not None:
            try:
                self._attempt(self._bus, address, buffer, reading)
                return
            except OSError:
                self._bus.deinit()
                self._bus = None
        self._attempt(self._open(), address, buffer, reading)

    def _attempt(self, bus: bitbangio.I2C, address: int, buffer: bytearray, reading: bool) -> None:
        if reading:
            bus.readfrom_into(address, buffer)
            if buffer[-1]:
                return
        else:
            bus.writeto(address, buffer)
        try:
            bus.readfrom_into(_NOBODY, self._byte)
        except OSError:
            return
        raise OSError(errno.ETIMEDOUT)

    def _open(self) -> bitbangio.I2C:
        sda, scl = digitalio.DigitalInOut(self._sda), digitalio.DigitalInOut(self._scl)
        try:
            clock_free(_open_drain(sda), _open_drain(scl), microcontroller.delay_us)
        finally:
            sda.deinit()
            scl.deinit()
        self._bus = bitbangio.I2C(self._scl, self._sda, frequency=I2C_HZ)
        self._bus.try_lock()  # for good, since nothing else uses it
        return self._bus


def _open_drain(pin: digitalio.DigitalInOut) -> "Callable[..., bool]":
    def line(level: "int | None" = None) -> bool:
        if level == 0:
            pin.switch_to_output(value=False)
        else:
            pin.switch_to_input(pull=digitalio.Pull.UP)
        return pin.value

    line()
    return line
