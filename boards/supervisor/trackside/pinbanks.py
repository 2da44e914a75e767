"""The pins that the layout names, in banks: the eight of an expander, or one of the board's own."""

from lineside.compat import TYPE_CHECKING
from lineside.drivers.pcf8574 import PCF8574

if TYPE_CHECKING:
    from lineside.port.api import Input, Output, Port


class Expander:
    """One PCF8574. Outputs go through a shadow byte, in which every input stays 1."""

    def __init__(self, port: "Port", pins: "dict[str, int]", address: int) -> None:
        self.address = address
        self._chip = PCF8574(port.i2c_device(pins["i2c_sda"], pins["i2c_scl"], address))
        self.shadow = 0xFF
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


class Drive:
    """An output that works a coil or a relay."""

    def __init__(self, output: "Output | Expander", bit: int, active_low: bool) -> None:
        self._output = output
        self._bit = bit
        self._active_low = active_low
        self.on_expander = isinstance(output, Expander)

    def set(self, on: bool) -> None:
        level = 0 if on == self._active_low else 1
        if isinstance(self._output, Expander):
            self._output.set(self._bit, level)
        else:
            self._output.set(level)


class PinBanks:
    def __init__(self, port: "Port", pins: "dict[str, int]") -> None:
        self._port = port
        self._pins = pins
        self.expanders: list[Expander] = []

    def input(self, address: int, number: int) -> "tuple[Expander | BoardInput, int]":
        """The bank that holds an input, and its bit there."""
        if address:
            return self._expander(address), 1 << number
        return BoardInput(self._port.input(number)), 1

    def drive(self, address: int, number: int, active_low: bool, relay: bool) -> Drive:
        if not address:
            return Drive(self._port.output(number, 1 if active_low else 0), 1, active_low)
        expander = self._expander(address)
        drive = Drive(expander, 1 << number, active_low)
        drive.set(False)
        if relay:
            expander.kept |= 1 << number
        return drive

    def flush(self) -> bool:
        """True once every expander holds its shadow byte."""
        done = True
        for expander in self.expanders:
            if not expander.written and not expander.flush():
                done = False
        return done

    def problems(self) -> "list[str]":
        text = "the expander at 0x%02X does not answer: check its power, address straps and wires"
        return [text % each.address for each in self.expanders if not each.answers]

    def _expander(self, address: int) -> Expander:
        for expander in self.expanders:
            if expander.address == address:
                return expander
        self.expanders.append(Expander(self._port, self._pins, address))
        return self.expanders[-1]
