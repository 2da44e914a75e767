"""Moves turnouts to where the interlocking wants them, one at a time, and reports how they lie."""

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes, rules
from lineside.table import rows

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.contacts import Contacts
    from boards.supervisor.trackside.pinbanks import Drive, PinBanks
    from lineside.config import SupervisorConfig
    from lineside.port.api import Port

_BLADES_MS = const(300)  # allowed for the blades to cross, where no feedback says so
_FEEDBACK_MS = const(1500)
_TRIES = const(3)


class _Machine:
    """What moves one turnout: two coils, or a relay."""

    def __init__(self, index: int, wiring: list, pins: "PinBanks", contacts: "Contacts") -> None:
        drives, active_low, self.pulse_ms, feedback = wiring
        self.index = index
        self.is_relay = len(drives) == 1
        self.drives = tuple([pins.drive(at, bit, active_low, self.is_relay) for at, bit in drives])
        self.feedback = tuple([contacts.add(pin, True) for pin in feedback])
        self.driven = codes.UNKNOWN

    def lies(self) -> int:
        normal, reverse = self.feedback[0].active, self.feedback[1].active
        return codes.UNKNOWN if normal == reverse else codes.NORMAL if normal else codes.REVERSE


class Turnouts:
    def __init__(
        self,
        port: "Port",
        config: "SupervisorConfig",
        box: "SignalBox",
        pins: "PinBanks",
        contacts: "Contacts",
    ) -> None:
        # Expanders keep their outputs through a reset, so their coils take power through this.
        power = config.PINS.get("coil_power")
        self._power = None if power is None else port.output(power, 0)
        self._box = box
        self._pins = pins
        wirings = enumerate(rows(config.TURNOUT_WIRING))
        self._machines = [_Machine(i, wiring, pins, contacts) for i, wiring in wirings if wiring]
        self.coil: Drive | None = None  # the one that is on
        self._feedback_changed = False
        self._moving: _Machine | None = None
        self._started = False
        self._started_ms = 0
        self._tries = 0
        self._changes = -1
        self._flushed = False

    def step(self) -> None:
        if not self._flushed:
            self._flushed = self._pins.flush()
        if self._feedback_changed:
            self._feedback_changed = False
            self._report_feedback()
        if self._moving is not None:
            self._follow(self._moving)
        elif self._changes != self._box.changes and self._flushed:
            self._changes = self._box.changes
            for machine in self._machines:
                if self._must_move(machine):
                    self._tries = 0
                    self._drive(machine)
                    break

    def notice_feedback(self) -> None:
        self._feedback_changed = True

    def make_safe(self) -> None:
        self._end_pulse()
        self._pins.flush()

    def _must_move(self, machine: _Machine) -> bool:
        interlocking = self._box.interlocking
        wanted = interlocking.wanted[machine.index]
        if wanted == codes.UNKNOWN or interlocking.state() != rules.WAITING:
            return False
        piece = self._box.track.first_turnout + machine.index
        if machine.is_relay and machine.driven != wanted:
            return True
        if interlocking.detected[machine.index] == wanted or interlocking.is_under_train(
            machine.index
        ):
            return False
        if machine.driven != wanted or interlocking.locked_by[piece]:
            return True
        return interlocking.is_held_by_partner(machine.index, codes.UNKNOWN)

    def _drive(self, machine: _Machine) -> None:
        machine.driven = self._box.interlocking.wanted[machine.index]
        if machine.is_relay:
            machine.drives[0].set(machine.driven == codes.REVERSE)
        else:
            coil = self.coil = machine.drives[machine.driven - codes.NORMAL]
            coil.set(True)
        self._moving = machine
        self._tries += 1
        self._started = False
        self._started_ms = self._box.now_ms
        self._flushed = self._pins.flush()
        self._follow(machine)

    def _follow(self, machine: _Machine) -> None:
        box = self._box
        elapsed_ms = box.since_ms(self._started_ms)
        if not self._started:
            if self._flushed:
                self._started, self._started_ms = True, box.now_ms
                if self._power and self.coil and self.coil.on_expander:
                    self._power.set(1)
            elif elapsed_ms > _FEEDBACK_MS:
                self._give_up(machine, "cannot be thrown: its expander does not answer")
        elif self.coil is not None:
            if elapsed_ms >= machine.pulse_ms:
                self._end_pulse()
        elif not machine.feedback:
            if elapsed_ms >= _BLADES_MS:
                self._finish(machine, machine.driven)
        elif machine.lies() == machine.driven:
            self._finish(machine, machine.driven)
        elif elapsed_ms >= _FEEDBACK_MS:
            occupied = box.interlocking.is_under_train(machine.index)
            if self._tries < _TRIES and not occupied:
                self._drive(machine)
            else:
                self._give_up(machine, "is stuck: its feedback does not follow it")

    def _end_pulse(self) -> None:
        if self._power:
            self._power.set(0)
        if self.coil is not None:
            self.coil.set(False)
            self.coil = None
            self._flushed = False

    def _finish(self, machine: _Machine, position: int) -> None:
        self._moving = None
        self._box.apply(codes.DETECT, machine.index, position)

    def _give_up(self, machine: _Machine, why: str) -> None:
        self._end_pulse()
        machine.driven = codes.UNKNOWN  # so that it is tried again, once the hazard is released
        self._finish(machine, machine.lies() if machine.feedback else codes.UNKNOWN)
        piece = self._box.track.first_turnout + machine.index
        text = "turnout %s %s" % (self._box.track.piece_name(piece), why)
        self._box.hazard(codes.TURNOUT_OUT, piece, text)

    def _report_feedback(self) -> None:
        detected = self._box.interlocking.detected
        for machine in self._machines:
            if machine.feedback and machine is not self._moving:
                lies = machine.lies()
                if lies != detected[machine.index]:
                    machine.driven = lies if lies == machine.driven else codes.UNKNOWN
                    self._box.apply(codes.DETECT, machine.index, lies)
