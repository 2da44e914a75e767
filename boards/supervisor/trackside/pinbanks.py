"""The pins that the layout names, in banks: the eight of an expander, or one of the board's own."""

from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.pcf8574 import PCF8574

if TYPE_CHECKING:
    from typing import Any

    from lineside.port.api import I2cDevice, Input, Output, Port

_ALL_HIGH = const(0xFF)


class Expander:
    """One PCF8574. Outputs go through a shadow byte, in which every input stays 1."""

    def __init__(self, device: "I2cDevice", address: int) -> None:
        self.address = address
        self._chip = PCF8574(device)
        self.shadow = _ALL_HIGH
        self.kept = 0  # the relays, which must stay as a reboot finds them
        self.started = False
        self.written = False
        self.answers = False

    def read(self) -> int:
        """The levels, or -1 after a bus error."""
        try:
            levels = self._chip.read()
        except OSError:
            levels = -1
        self.answers = levels >= 0
        return levels

    def set(self, bit: int, level: int) -> None:
        self.shadow = self.shadow | bit if level else self.shadow & ~bit
        self.written = False

    def flush(self) -> bool:
        """Write the shadow byte if the chip may not have it. False after a bus error."""
        if not self.started:
            levels = self.read()
            if levels < 0:
                return False
            self.shadow = self.shadow & ~self.kept | levels & self.kept
            self.started = True
        if not self.written:
            try:
                self._chip.write(self.shadow)
                self.written = True
            except OSError:
                pass
            self.answers = self.written
        return self.written


class BoardInput:
    """One of the board's own pins, read like an expander whose only input is bit 0."""

    def __init__(self, pin: "Input") -> None:
        self.read = pin.get


class Switch:
    """An output that works a coil, a relay or a lamp."""

    def __init__(self, output: "Output | Expander", bit: int, active_low: bool) -> None:
        self._output: Any = output
        self._bit = bit
        self._active_low = active_low
        self.on_expander = isinstance(output, Expander)

    def set(self, on: bool) -> None:
        level = 0 if on == self._active_low else 1
        if self.on_expander:
            self._output.set(self._bit, level)
        else:
            self._output.set(level)

    def is_kept_on(self) -> bool:
        """Only an expander keeps an output through a reset."""
        return self.on_expander and (self._output.shadow & self._bit == 0) == self._active_low


class PinBanks:
    def __init__(self, port: "Port", pins: "dict[str, int]") -> None:
        self.port = port
        self._pins = pins
        self.expanders: list[Expander] = []
        self.flushed = False  # how the last flush went

    def input(self, address: int, number: int) -> "tuple[Expander | BoardInput, int]":
        """The bank that holds an input, and its bit there."""
        if address:
            return self.expander(address, Expander), 1 << number
        return BoardInput(self.port.input(number)), 1

    def switch(self, pin: list, active_low: bool, kept: bool) -> Switch:
        """It starts off, unless it is `kept` on an expander, where it stays as a boot finds it."""
        address, number = pin
        if not address:
            return Switch(self.port.output(number, 1 if active_low else 0), 1, active_low)
        expander = self.expander(address, Expander)
        switch = Switch(expander, 1 << number, active_low)
        switch.set(False)
        if kept:
            expander.kept |= 1 << number
        return switch

    def flush(self) -> bool:
        """True once every expander holds what it has been given."""
        self.flushed = True
        for expander in self.expanders:
            if not expander.written and not expander.flush():
                self.flushed = False
        return self.flushed

    def refresh(self) -> None:
        """Have outputs written again, since a dip in its supply leaves an expander all high."""
        for expander in self.expanders:
            if isinstance(expander, Expander) and expander.shadow != _ALL_HIGH:
                expander.written = False

    def problems(self) -> "list[str]":
        text = "the expander at 0x%02X does not answer: check its power, address straps and wires"
        return [text % each.address for each in self.expanders if not each.answers]

    def expander(self, address: int, kind: "Any") -> "Any":
        """The chip at an address, which is made at its first mention."""
        for expander in self.expanders:
            if expander.address == address:
                return expander
        device = self.port.i2c_device(self._pins["i2c_sda"], self._pins["i2c_scl"], address)
        self.expanders.append(kind(device, address))
        return self.expanders[-1]
