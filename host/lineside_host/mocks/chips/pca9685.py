"""The PCA9685: sixteen 12-bit PWM outputs behind I2C registers, as in NXP's data sheet.

Its OE pin is taken to be low, and its oscillator to be exact. It leaves out the addresses that
several chips share, and the external clock.
"""

import errno
from collections.abc import Callable

from lineside_host.mocks.hardware import Hardware

CHANNELS = 16

_MODE1, _MODE2, _LED0, _LAST_LED, _ALL_LED, _PRE_SCALE = 0x00, 0x01, 0x06, 0x45, 0xFA, 0xFE
_RESTART, _AUTO_INCREMENT, _SLEEP = 0x80, 0x20, 0x10  # of MODE1
_INVERT = 0x10  # of MODE2
_FULL = 0x1000  # of a channel's ON or OFF count
_COUNTS = 4096
_OSCILLATOR_HZ = 25_000_000
_LEAST_PRE_SCALE = 3
# MODE1 and MODE2, the four shared addresses, then each channel fully off.
_AT_POWER_ON = bytes([0x11, 0x04, 0xE2, 0xE4, 0xE8, 0xE0, *[0, 0, 0, 0x10] * CHANNELS])
_PRE_SCALE_AT_POWER_ON = 30


class PCA9685:
    """Wires itself to a board, and shares its supply, so its outputs outlive a reset of the board.

    Replace `fail` (asked at each transfer) to inject faults.
    """

    max_hz = 1_000_000

    def __init__(self, board: Hardware, address: int, *, sda: int, scl: int) -> None:
        self.fail: Callable[[], bool] = lambda: False
        self._listeners: list[Callable[[], object]] = []
        self.power_cycle()
        board.i2c(sda, scl).chips[address] = self
        board.on_power(lambda _powered: self.power_cycle())

    def power_cycle(self) -> None:
        """Its supply dips, as a stalled servo can make it."""
        self._registers = bytearray(_AT_POWER_ON)
        self._pre_scale = _PRE_SCALE_AT_POWER_ON
        self._pointer = 0
        self._tell()

    @property
    def hz(self) -> float:
        return _OSCILLATOR_HZ / _COUNTS / (self._pre_scale + 1)

    def duty(self, channel: int) -> float:
        """The share of the time that an output is high."""
        # A sleep stops every channel, and waking alone does not start them again.
        stopped = self._registers[_MODE1] & (_SLEEP | _RESTART)
        share = 0.0 if stopped else self._share(channel)
        return 1 - share if self._registers[_MODE2] & _INVERT else share

    def listen(self, listener: Callable[[], object]) -> None:
        """Call `listener()` whenever the outputs may have changed."""
        self._listeners.append(listener)

    def i2c_read(self, size: int) -> bytes:
        self._acknowledge()
        data = bytearray()
        for _ in range(size):
            register = self._take_pointer()
            if register <= _LAST_LED:
                data.append(self._registers[register])
            else:
                data.append(self._pre_scale if register == _PRE_SCALE else 0)
        return bytes(data)

    def i2c_write(self, data: bytes) -> None:
        self._acknowledge()
        if not data:
            return
        if _LAST_LED < data[0] < _ALL_LED:  # reserved, and not acknowledged
            raise OSError(errno.EIO, "EIO")
        self._pointer = data[0]
        for byte in data[1:]:
            self._write(self._take_pointer(), byte)
        if len(data) > 1:
            self._tell()  # The outputs change at the STOP.

    def _acknowledge(self) -> None:
        if self.fail():
            raise OSError(errno.EIO, "EIO")

    def _take_pointer(self) -> int:
        register = self._pointer
        if self._registers[_MODE1] & _AUTO_INCREMENT:
            self._pointer = 0 if register == _LAST_LED or register >= _PRE_SCALE else register + 1
        return register

    def _write(self, register: int, byte: int) -> None:
        registers = self._registers
        if register == _MODE1:
            self._write_mode(byte)
        elif register < _LED0:
            registers[register] = byte
        elif register <= _LAST_LED:
            registers[register] = byte & 0x1F if register % 2 else byte
            if not registers[_MODE1] & _SLEEP:
                registers[_MODE1] &= ~_RESTART
        elif register < _PRE_SCALE:
            for channel in range(CHANNELS):
                self._write(_LED0 + 4 * channel + register - _ALL_LED, byte)
        elif register == _PRE_SCALE and registers[_MODE1] & _SLEEP:
            self._pre_scale = max(byte, _LEAST_PRE_SCALE)

    def _write_mode(self, byte: int) -> None:
        """RESTART is set by a sleep that stops a channel, and cleared by writing 1 once awake."""
        before = self._registers[_MODE1]
        restart = before & _RESTART
        if not before & _SLEEP:
            if byte & _SLEEP and any(map(self._share, range(CHANNELS))):
                restart = _RESTART
            elif byte & _RESTART:
                restart = 0
        self._registers[_MODE1] = byte & ~_RESTART | restart

    def _share(self, channel: int) -> float:
        at = _LED0 + 4 * channel
        on, off = (int.from_bytes(self._registers[i : i + 2], "little") for i in (at, at + 2))
        if off & _FULL:
            return 0.0
        return 1.0 if on & _FULL else (off - on) % _COUNTS / _COUNTS

    def _tell(self) -> None:
        for listener in self._listeners:
            listener()
