"""The SPI and I2C wires of a board, and what a chip must offer to sit on them."""

import errno
from typing import Protocol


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
    def __init__(self) -> None:
        self.chips: dict[int, I2cChip] = {}  # by address

    def chip(self, address: int, hz: int) -> I2cChip:
        chip = self.chips.get(address)
        if chip is None or hz > chip.max_hz:
            raise OSError(errno.EIO, "EIO")
        return chip
