"""The PCF8574 and PCF8574A I2C expanders (Texas Instruments' and NXP's datasheets).

The chip has no registers. A pin written as 1 is pulled up weakly, and can be read as an input.
"""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from lineside.port.api import I2cDevice


class PCF8574:
    """Both methods raise OSError on a bus error, and both clear the chip's interrupt."""

    def __init__(self, device: "I2cDevice") -> None:
        self._device = device
        self._byte = bytearray(1)

    def read(self) -> int:
        with self._device as device:
            device.readinto(self._byte)
        return self._byte[0]

    def write(self, byte: int) -> None:
        """Set all eight pins. Those used as inputs must be written as 1."""
        self._byte[0] = byte
        with self._device as device:
            device.write(self._byte)
