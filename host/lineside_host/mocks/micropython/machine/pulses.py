"""What MicroPython times on a pin in C: pulses, NeoPixel bits, the DHT's reply, and 1-Wire.

All but `bitstream` work the pin with the real timing, so a model of a device needs only the pin.
"""

import errno
from collections.abc import Sequence
from typing import Any

from lineside_host.mocks.common import as_bytes, whole
from lineside_host.mocks.hardware import Hardware
from lineside_host.mocks.micropython.machine.pins import Pin

_DHT_BYTES = 5
_DHT_REST_US, _DHT_START_US = 250_000, 18_000
_DHT_ONE_US = 48  # A longer pulse is a 1.

# 1-Wire's slots: how long the line is held low, the wait before it is read, and the rest.
_RESET_US = (480, 70, 410)
_READ_US = (6, 9, 55)
_WRITE_US = ((60, 0, 10), (6, 0, 64))  # by bit
_ONEWIRE_POLYNOMIAL = 0x8C


class Pulses:
    """Each public name here is one of `machine`'s."""

    def __init__(self, hardware: Hardware, pin: type[Pin]) -> None:
        self._hardware = hardware
        self._Pin = pin

    def time_pulse_us(self, pin: Any, level: Any, timeout_us: int = 1_000_000, /) -> int:
        """-2 if the pulse does not start in time, and -1 if it does not end."""
        if self._await_level(pin, 1 if level else 0, whole(timeout_us)) < 0:
            return -2
        return self._await_level(pin, 0 if level else 1, timeout_us)

    def bitstream(self, pin: Any, encoding: int, timing: Sequence[int], data: Any, /) -> None:
        if encoding != 0:
            raise ValueError("encoding")
        high_0, low_0, high_1, low_1 = map(whole, timing)
        data, target = as_bytes(data), self._Pin(pin)
        target.init(Pin.OUT, value=0)
        target._pin.bitstreams.append(data)
        ones = int.from_bytes(data).bit_count()
        duration_ns = ones * (high_1 + low_1) + (8 * len(data) - ones) * (high_0 + low_0)
        with self._hardware.uninterrupted():
            self._hardware.stall_us(duration_ns // 1000)

    def dht_readinto(self, pin: Any, buffer: Any, /) -> None:
        if len(buffer) < _DHT_BYTES:
            raise ValueError("buffer too small")
        line = self._Pin(pin)
        line.init(Pin.OPEN_DRAIN, line._registers.pull)
        self._hardware.stall_us(_DHT_REST_US)
        line.low()
        self._hardware.stall_us(_DHT_START_US)
        with self._hardware.uninterrupted():
            line.high()
            self._hardware.stall_us(10)
            if self._await_level(line, 0, 100) < 0 or self.time_pulse_us(line, 1, 150) < 0:
                raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
            for bit in range(8 * _DHT_BYTES):
                if (width_us := self.time_pulse_us(line, 1, 100)) < 0:
                    raise OSError(errno.ETIMEDOUT, "ETIMEDOUT")
                buffer[bit // 8] = (buffer[bit // 8] << 1 | (width_us > _DHT_ONE_US)) & 0xFF

    def _await_level(self, pin: Any, level: int, timeout_us: int) -> int:
        """How long it took to come, or -1."""
        line, waited_us = self._Pin._find(pin), 0
        while line.level != level:
            if waited_us >= timeout_us:
                return -1
            waited_us += self._hardware.await_event(timeout_us - waited_us)
        return waited_us


class OneWire:
    """Each public name here is one of `_onewire`'s."""

    def __init__(self, hardware: Hardware, pin: type[Pin]) -> None:
        self._hardware = hardware
        self._Pin = pin

    def reset(self, pin: Any, /) -> bool:
        return not self._slot(pin, *_RESET_US)

    def readbit(self, pin: Any, /) -> int:
        return self._slot(pin, *_READ_US)

    def readbyte(self, pin: Any, /) -> int:
        return sum(self.readbit(pin) << bit for bit in range(8))

    def writebit(self, pin: Any, bit: int, /) -> None:
        self._slot(pin, *_WRITE_US[bool(bit)])

    def writebyte(self, pin: Any, byte: int, /) -> None:
        for bit in range(8):
            self.writebit(pin, byte >> bit & 1)

    def crc8(self, data: Any, /) -> int:
        crc = 0
        for byte in as_bytes(data):
            crc ^= byte
            for _ in range(8):
                crc = crc >> 1 ^ (_ONEWIRE_POLYNOMIAL if crc & 1 else 0)
        return crc

    def _slot(self, pin: Any, low_us: int, settle_us: int, rest_us: int) -> int:
        line, stall_us = self._Pin(pin), self._hardware.stall_us
        with self._hardware.uninterrupted():
            line.low()
            stall_us(low_us)
            line.high()
            stall_us(settle_us)
            level = line._pin.level
        stall_us(rest_us)
        return level
