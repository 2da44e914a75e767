"""Debounced inputs: sensors and turnout feedback, read on an interrupt and polled behind it."""

from boards.supervisor.trackside.pinbanks import Expander
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from boards.supervisor.trackside.pinbanks import BoardInput, PinBanks
    from lineside.port.api import Alert

# A change counts once it has lasted this long, in this many readings. That outlasts a 20 ms blip.
_STEADY_MS = const(28)
_STEADY_READINGS = const(3)
_POLL_MS = const(50)


class Contact:
    def __init__(self, bit: int, active_low: bool, sensor: int) -> None:
        self.bit = bit
        self.active_low = active_low
        self.sensor = sensor  # -1 for turnout feedback
        self.active = False
        self.changed_ms = 0  # the middle of the window in which it last changed
        self.window_ms = 0
        self.seen_ms = 0
        self.readings = 0


class _Bank:
    def __init__(self, pins: "Expander | BoardInput", now_ms: int) -> None:
        self.pins = pins
        self.contacts: list[Contact] = []
        self.mask = 0
        self.steady = 0
        self.unsteady = 0
        self.read_ms = now_ms


class Contacts:
    def __init__(
        self, pins: "PinBanks", on_change: "Callable[[Contact], object]", now_ms: int
    ) -> None:
        self._alert: Alert | None = None
        self._pins = pins
        self._on_change = on_change
        self._banks: list[_Bank] = []
        self._busy = False  # some bank must be read at every step
        self._polled_ms = self._stepped_ms = now_ms

    def listen(self, alert: "Alert") -> None:
        """Read the expanders as soon as their interrupt line falls."""
        self._alert = alert

    def add(self, pin: "Sequence[int]", active_low: bool, sensor: int = -1) -> Contact:
        pins, bit = self._pins.input(*pin)
        banks = [bank for bank in self._banks if bank.pins is pins]
        bank = banks[0] if banks else _Bank(pins, self._stepped_ms)
        if not banks:
            self._banks.append(bank)
        contact = Contact(bit, active_low, sensor)
        bank.contacts.append(contact)
        bank.mask |= bit
        bank.steady |= bit if active_low else 0
        return contact

    def step(self, now_ms: int) -> None:
        stepped_ms, self._stepped_ms = self._stepped_ms, now_ms
        alerted = self._alert is not None and self._alert.take()
        polling = alerted or ticks.diff(now_ms, self._polled_ms) >= _POLL_MS
        if polling:
            self._polled_ms = now_ms
        elif not self._busy:
            return
        self._busy = False
        for bank in self._banks:
            pins = bank.pins
            if isinstance(pins, Expander):
                if polling or bank.unsteady or not pins.answers:
                    # With no interrupt a step ago, the inputs had not changed by then.
                    self._read(bank, stepped_ms if alerted and pins.answers else bank.read_ms)
                self._busy = self._busy or bank.unsteady != 0 or not pins.answers
            else:
                self._read(bank, stepped_ms)
                self._busy = True

    def silence_ms(self, now_ms: int) -> int:
        """The longest time for which a bank has not been read."""
        longest_ms = 0
        for bank in self._banks:
            longest_ms = max(longest_ms, ticks.diff(now_ms, bank.read_ms))
        return longest_ms

    def _read(self, bank: _Bank, unchanged_ms: int) -> None:
        levels = bank.pins.read()
        if levels < 0:
            return
        now_ms = bank.read_ms = self._stepped_ms
        differing = (levels ^ bank.steady) & bank.mask
        if differing:
            for contact in bank.contacts:
                if differing & contact.bit & ~bank.unsteady:
                    contact.window_ms = ticks.diff(now_ms, unchanged_ms)
                    contact.changed_ms = ticks.add(now_ms, -(contact.window_ms >> 1))
                    contact.seen_ms = now_ms
                    contact.readings = 1
                elif differing & contact.bit:
                    contact.readings += 1
                    lasted_ms = ticks.diff(now_ms, contact.seen_ms)
                    if contact.readings >= _STEADY_READINGS and lasted_ms >= _STEADY_MS:
                        differing &= ~contact.bit
                        bank.steady ^= contact.bit
                        contact.active = not contact.active
                        self._on_change(contact)
        bank.unsteady = differing
