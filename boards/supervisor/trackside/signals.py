"""Shows the interlocking's aspects on the signals that have lamps.

A reset, and so the watchdog, puts out every lamp on a board pin. An expander would keep its lamps
lit, so those signals take their supply through `lamp_power`. That is on only while the expanders
are known to hold what they should, and a dark signal means stop.
"""

from boards.supervisor.trackside.lamps import lamp
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes
from lineside.signalling.track import signal_of
from lineside.table import rows

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.pinbanks import PinBanks
    from lineside.config import SupervisorConfig

RED = const(0)  # in the order of a signal's lamps
GREEN = const(1)
YELLOW = const(2)
_COLOURS = ("red", "green", "yellow")
_STALE_MS = const(100)  # One bus error should not make the lamps flicker.


class Signals:
    def __init__(self, config: "SupervisorConfig", box: "SignalBox", pins: "PinBanks") -> None:
        power = config.PINS.get("lamp_power")
        self._power = None if power is None else pins.port.output(power, 0)
        self._box = box
        self._pins = pins
        self._heads = tuple(
            [
                (name, signal, tuple([lamp(config, pins, pin, active_low) for pin in lamps]))
                for name, signal, active_low, lamps in rows(config.SIGNAL_WIRING)
            ]
        )
        self.shown = bytearray(len(self._heads))  # the lamp that is lit on each
        for _name, _signal, lamps in self._heads:
            lamps[RED].set(True)
        self._entry: dict[str, object] = {}
        self._changes = -1
        self._written_ms = box.now_ms

    def step(self) -> None:
        box = self._box
        if self._changes != box.changes:
            self._changes = box.changes
            for index in range(len(self._heads)):
                self._show(index)
            self._pins.flush()
        if self._power is None:
            return
        if self._pins.flushed:
            self._written_ms = box.now_ms
            self._power.set(1)
        elif box.since_ms(self._written_ms) > _STALE_MS:
            self._power.set(0)

    def describe(self, index: int) -> dict:
        """For `status`."""
        self._entry["name"] = self._heads[index][0]
        self._entry["lamp"] = _COLOURS[self.shown[index]]
        return self._entry

    def _show(self, index: int) -> None:
        _name, signal, lamps = self._heads[index]
        colour = self._colour(signal, len(lamps) > YELLOW)
        if colour != self.shown[index]:
            self.shown[index] = colour
            for each in range(len(lamps)):
                lamps[each].set(each == colour)

    def _colour(self, signal: int, has_yellow: bool) -> int:
        interlocking = self._box.interlocking
        aspect = interlocking.aspects[signal]
        route = interlocking.held(signal)
        if aspect == codes.DANGER or route is None:
            return RED
        if aspect == codes.CREEP:
            return YELLOW if has_yellow else RED  # A call-on promises no clear track.
        onward = interlocking.aspects[signal_of(route.target, route.target_up)]
        return YELLOW if has_yellow and onward != codes.PROCEED else GREEN
