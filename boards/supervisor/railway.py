"""The railway as a whole: its mode, and which part has charge of each train. It does no I/O."""

from boards.supervisor.startup import memo, saved
from boards.supervisor.startup.finder import Finder
from boards.supervisor.startup.recall import Recall
from boards.supervisor.tracking.train import Train
from boards.supervisor.tracking.watch import Watch
from boards.supervisor.traffic.journey import Journey
from boards.supervisor.traffic.requests import RouteRequests
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes, rules
from lineside.signalling.timetable import Timetable

if TYPE_CHECKING:
    from collections.abc import Sequence

    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.contacts import Contact
    from lineside.config import SupervisorConfig
    from lineside.link.api import TrainLink

IDLE = const(0)
FINDING = const(1)
RUNNING = const(2)
STOPPED = const(3)
PARKING = const(4)
PARKED = const(5)
UNSAFE = const(6)
DEGRADED = const(7)
MODES = ("idle", "finding", "running", "stopped", "parking", "parked", "unsafe", "degraded")

# Why the railway stopped itself.
_LOST = const(1)
_NOT_FOUND = const(2)
_JAM = const(3)
_NOT_PARKED = const(4)
HALTS = (
    "",
    "nobody remembers where a train is",
    "a train could not find itself",
    "the trains would jam",
    "there is no free place to park a train",
)

_SCAN_MS = const(60)
_LATEST_SCAN_MS = const(120)
_MISSING_MS = const(10_000)
_PARKING_LAPS = const(4)  # trains that have run this often round have nowhere to park


class Railway:
    def __init__(
        self,
        config: "SupervisorConfig",
        box: "SignalBox",
        links: "Sequence[TrainLink]",
        stored: "bytes | None",
    ) -> None:
        self.box = box
        self.track = box.track
        self.interlocking = box.interlocking
        self.trains = [
            Train(box, index, Timetable(box.track, row), links[index])
            for index, row in enumerate(config.TRAINS)
        ]
        self.order, self.local = saved.restore(box, stored)
        self.journeys = [Journey(train, config.BERTH_HOLDS, self.local) for train in self.trains]
        self.requests = RouteRequests(config, box, self.journeys)
        self.watch = Watch(box, self.trains)
        self.mode = IDLE
        self.unsaved = False
        self._autostart = config.AUTOSTART
        self._recall: Recall | None = Recall(self.trains)
        self._ordered_afresh = False
        self._finder: Finder | None = None
        self._dispatching = False  # every train is placed, and none is bound to jam
        self._parking_from = 0
        self._missing = 0  # the trains that have been reported as silent
        self._changes = -1
        self._booted_ms = self._scanned_ms = box.now_ms
        self._sensors_next = False
        self.halt = 0

    # What the board feeds in

    def step(self) -> None:
        box = self.box
        if self._changes != box.changes:
            self._changes = box.changes
            self._update_mode()
            for train in self.trains:
                if train.placed:
                    self._follow_signals(train)
        elif not self.local and (self.mode == RUNNING or self.mode == PARKING):
            self.requests.step()

    def scan(self, busy: bool) -> None:
        """The checks that need no particular step. They take turns, and wait for a quiet one."""
        if self.box.since_ms(self._scanned_ms) >= (_LATEST_SCAN_MS if busy else _SCAN_MS):
            self._scanned_ms = self.box.now_ms
            self._sensors_next = not self._sensors_next
            if self._sensors_next:
                self._scan_trains()
            elif self._are_all_placed():
                self.watch.scan()

    def hear(self, index: int) -> None:
        """A locomotive has sent a new report."""
        train = self.trains[index]
        if not train.placed and self.mode != FINDING and train.has_rebooted():
            train.forget()  # it may have been lifted, so it starts from where it now is
        train.report()
        if self._recall:
            self._recall.hear(train)
            if not self._recall.waiting:
                self._finish_recall(self._recall)
        other = self.trains[index - 1]
        if other.placed or other.creeping:
            memo.clear_with_partner(other, train)

    def sense(self, contact: "Contact") -> None:
        """A sensor has become covered or quiet."""
        box, sensor = self.box, self.track.sensors[contact.sensor]
        box.sense(sensor.index, contact.active)
        if box.faulty[sensor.index]:
            return
        if self._finder and not self.interlocking.occupied[sensor.section]:
            self._finder.notice(sensor, contact)
        elif contact.active:
            for train in self.trains:
                train.meet(sensor, contact)

    def brief(self, index: int) -> None:
        """Write the authority that is about to be sent to a locomotive."""
        journey, train, mode = self.journeys[index], self.trains[index], self.mode
        if mode == RUNNING or mode == PARKING:  # noqa: SIM109 - a tuple would allocate
            journey.steer(not self.local, mode == PARKING)
        elif self._finder and self._finder.train is train and train.creeping and mode == FINDING:
            self._finder.steer()
        else:
            journey.hold()
        if train.placed:
            self.requests.review(journey, not self.local)
        if train.placed or train.creeping:
            self._clear_with_partner(train)
        memo.write(train, self.trains[index - 1], self._is_ordered_to_move())

    # Orders

    def give(self, order: int, halt: int = 0) -> None:
        if order != saved.STOP and self.order == saved.STOP:
            self._finder = None
        self.order = order
        self.unsaved = self._ordered_afresh = True
        self._parking_from = self.requests.routes_set
        self.halt = halt
        self._dispatching = False
        if self._is_ordered_to_move() and self._are_all_placed():
            self._begin()
        self._update_mode()

    def set_local(self, local: bool) -> None:
        self.local = local
        self.unsaved = True
        for journey in self.journeys:
            journey.hand_back()
        self._announce()
        if not local and self.mode in (RUNNING, PARKING):
            self._report_jam()

    def mark(self, kind: int, section: int, value: int) -> int:
        """Put a restriction on a section, or take one off."""
        self.unsaved = True
        return self.box.apply(kind, section, value)

    def take_record(self) -> bytes:
        """What must outlive a reboot."""
        self.unsaved = False
        return saved.pack(self.box, self.order, self.local)

    def _is_ordered_to_move(self) -> bool:
        return self.order == saved.RUN or self.order == saved.PARK

    def _halt(self, halt: int, text: str) -> None:
        self.box.problem("halt", text)
        self.give(saved.STOP, halt)

    # Modes

    def _update_mode(self) -> None:
        state = self.interlocking.state()
        if state == rules.UNSAFE:
            mode = UNSAFE
        elif state == rules.DEGRADED:
            mode = DEGRADED
        elif self.order == saved.STOP:
            mode = STOPPED
        elif self.order == saved.REST:
            mode = PARKED if self._are_all_placed() else IDLE
        elif not self._dispatching:
            mode = FINDING
        else:
            mode = RUNNING if self.order == saved.RUN else PARKING
        if mode == self.mode:
            return
        self.unsaved = self.unsaved or mode >= UNSAFE or self.mode >= UNSAFE
        self.mode = mode
        for train in self.trains:
            train.link.set_emergency(mode == STOPPED or mode >= UNSAFE)
            train.link.hurry()
        self._announce()

    def _announce(self) -> None:
        mode = MODES[self.mode]
        text = "the railway is %s" % ("finding its trains" if self.mode == FINDING else mode)
        why = HALTS[self.halt] if self.mode == STOPPED else ""
        if self.mode == UNSAFE:
            why = codes.CAUSE_TEXT[self.interlocking.hazard[0]]
            why = why.replace("%s", self.track.piece_name(self.interlocking.hazard[1]))
        text += (", in local mode" if self.local else "") + (": " + why if why else "")
        self.box.tell("mode", text, mode=mode, local=self.local, problem=bool(why))

    def _are_all_placed(self) -> bool:
        for train in self.trains:  # noqa: SIM110 - a generator would allocate
            if not train.placed:
                return False
        return True

    def _follow_signals(self, train: Train) -> None:
        end_mm = train.path.end_mm
        train.path.follow_signals()
        self.requests.locate(train)
        if train.path.end_mm < end_mm:
            train.link.hurry()
        self._clear_with_partner(train)

    def _clear_with_partner(self, train: Train) -> None:
        memo.clear_with_partner(train, self.trains[(train.index + 1) % len(self.trains)])

    def _scan_trains(self) -> None:
        for train in self.trains:
            self._watch_link(train)
        if self.mode == FINDING:
            self._find()
        elif self._are_all_placed():
            self.requests.find_held_up()
            if self.mode == PARKING:
                self._watch_parking()

    def _watch_link(self, train: Train) -> None:
        link, bit = train.link, 1 << train.index
        if not train.is_silent():
            if self._missing & bit:
                self._missing &= ~bit
                self.box.tell("link", "%s answers again" % train.name, train=train.name)
            return
        if train.placed:
            # It may have run on unheard, and a cancel must not free track from under it.
            train.path.occupy_to(train.furthest_mm())
        silent_ms = self.box.since_ms(link.heard_ms if train.has_reported() else self._booted_ms)
        if not self._missing & bit and (link.mismatch or silent_ms > _MISSING_MS):
            self._missing |= bit
            why = link.mismatch or "it does not answer: is it on the track, with power?"
            self.box.problem("missing", "%s is missing: %s" % (train.name, why))

    # Starting and ending

    def _finish_recall(self, recall: Recall) -> None:
        self._recall = None
        if self._ordered_afresh:
            return
        if recall.forgotten and self.order != saved.REST:
            names = ", ".join([train.name for train in recall.forgotten])
            text = "the railway was not parked, and nobody remembers where these are: %s. "
            self._halt(_LOST, text % names + "Put each in a starting place, then start")
        elif self._is_ordered_to_move() and not recall.was_running:
            self.give(saved.STOP)
        elif self.order == saved.REST and self._autostart and not self._are_all_placed():
            self.give(saved.RUN)
        self._update_mode()

    def _find(self) -> None:
        if self._recall:
            return
        if self._finder and self._finder.failure:
            finder, self._finder = self._finder, None
            finder.train.forget()
            self._halt(_NOT_FOUND, finder.failure or "")
            return
        if self._finder and not self._finder.train.placed:
            return
        self._finder = None
        unplaced = [train for train in self.trains if not train.placed]
        for train in unplaced:
            train.account_for(True)
        if unplaced:
            # One that has already crept goes first, since it may be over the end of its section.
            self._finder = Finder(max(unplaced, key=lambda train: train.creeping), unplaced)
        else:
            self._begin()

    def _begin(self) -> None:
        if self.local or not self._report_jam():
            self._dispatching = True
            self._update_mode()

    def _report_jam(self) -> bool:
        for train in self.trains:
            self.requests.locate(train)
        jammed = self.requests.dispatcher.jammed()
        if jammed:
            places = [
                "%s in %s" % (train.name, self.track.piece_name(train.path.spans[-1].piece))
                for train in self.trains
                if jammed >> train.index & 1
            ]
            text = "these trains would jam: %s. Move one by hand and forget it, or drive it away"
            self._halt(_JAM, text % ", ".join(places))
        return jammed != 0

    def _watch_parking(self) -> None:
        laps = 0
        parked = True
        for journey in self.journeys:
            laps += len(journey.train.timetable.visits)
            parked = parked and journey.parked
        if parked:
            self.give(saved.REST)
        elif (self.requests.routes_set - self._parking_from) & 0xFFFF > _PARKING_LAPS * laps:
            names = [each.train.name for each in self.journeys if not each.parked]
            self._halt(_NOT_PARKED, "there is no free place to park %s" % ", ".join(names))
