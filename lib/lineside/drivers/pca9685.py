"""The PCA9685, run at a servo's 50 Hz (NXP's data sheet).

A channel's output is high for a number of counts, from 0 to `COUNTS`, at the start of each period.
"""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.port.api import I2cDevice

CHANNELS = const(16)
COUNTS = const(4096)
PERIOD_US = const(19988)  # 4096 counts of 122 cycles at 25 MHz

_MODE1 = const(0x00)
_MODE2 = const(0x01)
_LED0 = const(0x06)  # four registers for each channel: ON low, ON high, OFF low, OFF high
_ALL_LED_OFF_HIGH = const(0xFD)
_PRE_SCALE = const(0xFE)
_AUTO_INCREMENT = const(0x20)
_SLEEP = const(0x10)
_PUSH_PULL = const(0x04)
_FULL = const(0x10)  # in a high byte: on, or off, for the whole period
_FOR_50_HZ = const(121)


class PCA9685:
    """Every method raises OSError on a bus error."""

    def __init__(self, device: "I2cDevice") -> None:
        self._device = device
        self._byte = bytearray(1)
        self._pair = bytearray(2)
        self._four = bytearray(4)
        self._five = bytearray(5)

    def is_running(self) -> bool:
        """Whether it is as `start` leaves it. It comes out of a power cut asleep."""
        self._read(_MODE1, self._byte)
        if self._byte[0] != _AUTO_INCREMENT:
            return False
        self._read(_PRE_SCALE, self._byte)
        return self._byte[0] == _FOR_50_HZ

    def start(self) -> None:
        """Set it up, with every output low."""
        self._set(_ALL_LED_OFF_HIGH, _FULL)
        self._set(_MODE1, _SLEEP)  # The rate can be set only while it sleeps.
        self._set(_PRE_SCALE, _FOR_50_HZ)
        self._set(_MODE2, _PUSH_PULL)
        self._set(_MODE1, _AUTO_INCREMENT)

    def read(self, channel: int) -> int:
        data = self._four
        self._read(_LED0 + 4 * channel, data)
        if data[3] & _FULL:
            return 0
        return COUNTS if data[1] & _FULL else data[3] << 8 | data[2]

    def write(self, channel: int, counts: int) -> None:
        data = self._five
        data[0] = _LED0 + 4 * channel
        data[2] = _FULL if counts >= COUNTS else 0
        data[3] = counts & 0xFF
        data[4] = counts >> 8 & 0x0F if counts else _FULL
        with self._device as device:
            device.write(data)

    def _set(self, register: int, value: int) -> None:
        self._pair[0] = register
        self._pair[1] = value
        with self._device as device:
            device.write(self._pair)

    def _read(self, register: int, into: bytearray) -> None:
        self._byte[0] = register
        with self._device as device:
            device.write(self._byte)
            device.readinto(into)
