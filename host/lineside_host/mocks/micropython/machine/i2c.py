"""`I2C` and `SoftI2C`. A transfer takes no time, and its bits do not show on the pins."""

import errno
from collections.abc import Iterable
from typing import Any

from lineside_host.mocks.buses import I2cChip, I2cWires
from lineside_host.mocks.common import as_bytes, fill, integer, whole
from lineside_host.mocks.micropython.machine.pins import OnPins

# SDA and SCL, by port and bus.
_DEFAULT_PINS = {"rp2": {0: (4, 5), 1: (6, 7)}, "esp32": {0: (19, 18), 1: (26, 25)}}
_SCANNED = range(0x08, 0x78)
_IN_USE = "I2C"  # as the mode of a pin
_ESP32_BYTE_TIMEOUT_US = 100_000  # whatever `timeout` is


class _Bus(OnPins):
    _wires: I2cWires

    def deinit(self) -> None:
        """As on the rp2, this does nothing."""

    def scan(self) -> list[int]:
        return sorted(address for address in self._wires.chips if address in _SCANNED)

    def readfrom(self, address: int, size: int, stop: bool = True, /) -> bytes:
        self._hardware.note_poll()
        return self._chip(address, size).i2c_read(size)

    def readfrom_into(self, address: int, buffer: Any, stop: bool = True, /) -> None:
        self._hardware.note_poll()
        size = memoryview(buffer).nbytes
        fill(buffer, self._chip(address, size).i2c_read(size))

    def writeto(self, address: int, data: Any, stop: bool = True, /) -> int:
        data = as_bytes(data)
        if not data and address not in self._wires.chips:  # The rp2 does this one in software.
            raise OSError(errno.ENODEV, "ENODEV")
        self._chip(address, len(data)).i2c_write(data)
        return len(data)

    def writevto(self, address: int, vector: Iterable[Any], stop: bool = True, /) -> int:
        return self.writeto(address, b"".join(map(as_bytes, vector)))

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        self.writeto(addr, _register(memaddr, addrsize))
        return self.readfrom(addr, nbytes)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        fill(buf, self.readfrom_mem(addr, memaddr, memoryview(buf).nbytes, addrsize=addrsize))

    def writeto_mem(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        self.writevto(addr, (_register(memaddr, addrsize), buf))

    def _open(self, sda: int, scl: int, freq: int, timeout: int) -> None:
        self._pins = sda, scl
        self._wires = self._hardware.i2c(sda, scl)
        self._lines = [self._Pin(number)._give_to(_IN_USE) for number in self._pins]
        for line in self._lines:
            line.set_input(pull_up=True)
        self._hz = integer(freq, "freq", 1, 1 << 30)
        self._timeout_us = integer(timeout, "timeout", 0, 1 << 30)

    def _chip(self, address: int, size: int) -> I2cChip:
        """Every transfer starts here."""
        raise NotImplementedError


def _register(number: int, bits: int) -> bytes:
    if bits % 8 or not 0 <= bits <= 32:
        raise ValueError("invalid addrsize")
    return (whole(number) % (1 << bits)).to_bytes(bits // 8, "big")


class I2C(_Bus):
    def __init__(
        self,
        id: int = 0,
        freq: int = 400_000,
        *,
        scl: Any = None,
        sda: Any = None,
        timeout: int = 50_000,
    ) -> None:
        self._id = id
        defaults = _DEFAULT_PINS[self._hardware.chip.family]
        sda, scl = self._bus_pins(id, defaults, I2C_SDA=sda, I2C_SCL=scl)
        self._open(sda, scl, freq, timeout)

    def _chip(self, address: int, size: int) -> I2cChip:
        """The controller waits in vain while SDA is held, or a `Pin` has taken either line."""
        hardware, (sda, scl) = self._hardware, self._lines
        hardware.check_alive()
        if self._wires.jammed or sda.mode is not _IN_USE or scl.mode is not _IN_USE:
            esp32 = hardware.chip.family == "esp32"
            hardware.stall_us(_ESP32_BYTE_TIMEOUT_US * (1 + size) if esp32 else self._timeout_us)
            raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
        return self._wires.chip(address, self._hz)

    def _unsupported(self, *_arguments: object, **_options: object) -> None:
        raise OSError("I2C operation not supported")

    init = start = stop = readinto = write = _unsupported

    def __repr__(self) -> str:
        sda, scl = self._pins
        return f"I2C({self._id}, freq={self._hz}, scl={scl}, sda={sda}, timeout={self._timeout_us})"


class SoftI2C(_Bus):
    def __init__(self, scl: Any, sda: Any, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._open(self._number(sda), self._number(scl), freq, timeout)
        self._frame: bytes | None = None  # since `start`: the address byte, then what was written

    init = __init__

    def start(self) -> None:
        self.stop()
        self._frame = b""

    def stop(self) -> None:
        frame, self._frame = self._frame, None
        if frame and not frame[0] & 1 and frame[0] >> 1 in self._wires.chips:
            self.writeto(frame[0] >> 1, frame[1:])

    def write(self, data: Any, /) -> int:
        """Returns how many bytes were acknowledged."""
        data = as_bytes(data)
        if self._frame is None or not data:
            return 0
        frame = self._frame = self._frame + data
        return len(data) if frame[0] >> 1 in self._wires.chips else 0

    def readinto(self, buffer: Any, nack: bool = True, /) -> None:
        frame = self._frame
        if frame and frame[0] & 1 and frame[0] >> 1 in self._wires.chips:
            self.readfrom_into(frame[0] >> 1, buffer)
        else:
            fill(buffer, b"\xff" * memoryview(buffer).nbytes)

    def _chip(self, address: int, size: int) -> I2cChip:
        self._hardware.check_alive()
        return self._wires.bit_banged_chip(address, self._hz)
