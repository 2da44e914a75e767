"""The SPI and I2C wires of a board, and what a chip must offer to sit on them."""

import errno
from typing import Protocol

from lineside_host.mocks.pins import Pin

_I2C_FRAME_CLOCKS = 9  # eight bits and the acknowledgement


class SpiChip(Protocol):
    def transfer(self, data: bytes) -> bytes:
        """Clock bytes in and as many out. The chip watches its own select pin."""
        ...


class I2cChip(Protocol):
    """Both methods raise OSError where the chip would not acknowledge."""

    max_hz: int

    def i2c_read(self, size: int) -> bytes: ...

    def i2c_write(self, data: bytes) -> None: ...


def default_miso(sck: int) -> int:
    """For a bus or a chip that only sends: the MISO that a Pico takes if it is given none."""
    return 8 if sck & 8 else 16


class SpiWires:
    def __init__(self) -> None:
        self.selected: list[SpiChip] = []  # each chip enters itself while its select is low

    def transfer(self, data: bytes) -> bytes:
        selected = self.selected
        if len(selected) == 1:
            return selected[0].transfer(data)
        for chip in selected:
            chip.transfer(data)
        return bytes(len(data))  # nobody drives MISO, or several fight over it

    def transfer_in_mode(self, mode: int, data: bytes) -> bytes:
        """A chip makes nothing of a clock that is not in its `spi_modes`, by default mode 0."""
        understood = all(mode in getattr(chip, "spi_modes", (0,)) for chip in self.selected)
        return self.transfer(data) if understood else bytes(len(data))


class I2cWires:
    def __init__(self, sda: Pin, scl: Pin) -> None:
        self.chips: dict[int, I2cChip] = {}  # by address
        self.jammed = False  # whether SDA is held low
        self._sda = sda
        self._shorted = False
        self._owed_clocks = 0
        scl.listen(self._watch_clock)

    def jam(self, shorted: bool = False) -> None:
        """A chip loses its place, and holds SDA low until it has been given a byte's clocks.

        While `shorted`, no clocks free it. Call this again to end that.
        """
        self._shorted = shorted
        self._owed_clocks = _I2C_FRAME_CLOCKS
        self.clock(0)

    def clock(self, pulses: int) -> None:
        if not self._shorted:
            self._owed_clocks = max(self._owed_clocks - pulses, 0)
        self.jammed = self._owed_clocks > 0
        self._sda.pull_low(self, self.jammed)

    def bit_banged_chip(self, address: int, hz: int) -> I2cChip:
        """Software clocks on whatever SDA does, and takes a low for an acknowledgement."""
        if self.jammed:
            self.clock(_I2C_FRAME_CLOCKS)
            if self.jammed:
                return _LowLine()
        elif (chip := self.chips.get(address)) and hz <= chip.max_hz:
            return chip
        raise OSError(errno.ENODEV, "ENODEV")

    def chip(self, address: int, hz: int) -> I2cChip:
        chip = self.chips.get(address)
        if chip is None or hz > chip.max_hz:
            raise OSError(errno.EIO, "EIO")
        return chip

    def _watch_clock(self, scl: Pin) -> None:
        if self.jammed and scl.output == 0:
            self.clock(1)


class _LowLine:
    max_hz = 0

    def i2c_read(self, size: int) -> bytes:
        return bytes(size)

    def i2c_write(self, data: bytes) -> None:
        pass
