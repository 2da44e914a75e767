"""The channels of a PCA9685, as outputs for servos and lamps.

The chip carries on through a reset of the board, so a boot reads its channels and changes none. It
can also be reset alone, by a dip in its supply, so it is checked and if need be set up again.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.pca9685 import CHANNELS, COUNTS, PCA9685, PERIOD_US

if TYPE_CHECKING:
    from boards.supervisor.trackside.pinbanks import PinBanks
    from lineside.port.api import I2cDevice

_FLUSHES_PER_CHECK = const(10)  # There is one at every step, or more.


class _Bank:
    """One chip, in the form of `pinbanks.Expander`."""

    def __init__(self, device: "I2cDevice", address: int) -> None:
        self.address = address
        self.written = False  # It always asks for a flush, which is when it is checked.
        self.answers = False
        self.counts = [0] * CHANNELS
        self._chip = PCA9685(device)
        self._unwritten = 0  # a bit for each channel
        self._is_read = False
        self._until_check = 0

    def set(self, channel: int, counts: int) -> None:
        if counts != self.counts[channel] or not self._is_read:
            self.counts[channel] = counts
            self._unwritten |= 1 << channel

    def flush(self) -> bool:
        """Write the channels that the chip may not have. False after a bus error."""
        try:
            if not self._until_check:
                self._check()
                self._until_check = _FLUSHES_PER_CHECK
            self._until_check -= 1
            channel = 0
            while self._unwritten:
                if self._unwritten >> channel & 1:
                    self._chip.write(channel, self.counts[channel])
                    self._unwritten ^= 1 << channel
                channel += 1
            self.answers = True
        except OSError:
            self._until_check = 0
            self.answers = False
        return self.answers

    def _check(self) -> None:
        if not self._chip.is_running():
            self._unwritten = (1 << CHANNELS) - 1
            self._chip.start()
        elif not self._is_read:
            for channel in range(CHANNELS):
                if not self._unwritten >> channel & 1:
                    self.counts[channel] = self._chip.read(channel)
        self._is_read = True


class Channel:
    def __init__(self, pins: "PinBanks", pin: list, active_low: bool) -> None:
        self._bank: _Bank = pins.expander(pin[0], _Bank)
        self._number = pin[1]
        self._active_low = active_low

    def set(self, on: bool) -> None:
        """Light a lamp, or put it out."""
        self._bank.set(self._number, 0 if on == self._active_low else COUNTS)

    def pulse_us(self) -> int:
        """The length of a servo's pulses, or 0 if it has none."""
        return self._bank.counts[self._number] % COUNTS * PERIOD_US // COUNTS

    def send(self, pulse_us: int) -> None:
        self._bank.set(self._number, (pulse_us * COUNTS + PERIOD_US // 2) // PERIOD_US)
