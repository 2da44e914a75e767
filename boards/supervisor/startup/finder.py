"""Finds one train at power-up, by creeping it to a sensor and seeing that it goes the right way."""

from boards.supervisor.startup.stages import Stages
from boards.supervisor.tracking.path import FAR_MM
from boards.supervisor.tracking.train import CREEP_MM_S
from boards.supervisor.traffic import authority
from boards.supervisor.traffic.authority import is_reached
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes
from lineside.signalling.timetable import STOPPING_ROOM_MM, start_sensors
from lineside.signalling.track import signal_of

if TYPE_CHECKING:
    from collections.abc import Iterable

    from boards.supervisor.tracking.train import Train
    from boards.supervisor.trackside.contacts import Contact
    from lineside.signalling.timetable import Visit
    from lineside.signalling.track import Sensor

_RETURNING = const(0)
_THROWING = const(1)
_CREEPING = const(2)
_RETRACING = const(3)
_SETTLING = const(4)

_GAP_MM = const(45)  # a sensor covered this soon may have been under a gap between vehicles
_PLACING_MM = const(25)  # allowed for a train that was put down a little outside its section
_SPARE_MM = const(60)
_LEAD_MM = const(90)  # the most that is granted beyond track already seen to have no sensor
_TRIES = const(2)  # a sensor may miss one pass

_WRONG_WAY = "%s is the wrong way round in %s, or has no sensor ahead of it there"


class Finder:
    """Until it meets its sensor, the train's position is the distance that it has crept."""

    def __init__(self, train: "Train", unfound: "list[Train]") -> None:
        self.train = train
        self.failure: str | None = None
        self._box = train.box
        self._phase = _RETURNING
        self._tries = 0
        self._held_by = -1
        self._why: str | None = None
        occupied = self._box.interlocking.occupied
        self._starts = [v for v in train.timetable.visits if v.starts and not occupied[v.section]]
        self._stages = Stages(train, unfound)
        self._visit: Visit | None = None  # known once one of its sensors changes
        self._under: list[Sensor] = []  # those that have been covered
        self._at_first: list[Sensor] = []
        self._bound_mm = self._lead_mm = self._ahead_mm = 0
        train.begin_search()

    def steer(self) -> None:
        train = self.train
        if train.fault:
            self.failure = (
                "%s cannot move: it is stalled, or the wrong way round at a buffer" % train.name
            )
            authority.stand(train)
        elif train.cleared_mm == -FAR_MM:
            authority.stand(train)
        elif self._phase == _RETURNING:
            if self._set_back(self._stages.steps_home(self._may_be_at_end())):
                self._begin()
        elif self._phase == _THROWING:
            authority.stand(train)
            if self._turnouts_are_over():
                self._phase = _CREEPING
        elif self._phase == _CREEPING:
            self._creep()
        elif self._phase == _RETRACING:
            if self._set_back(self._stages.steps_back(self._may_be_at_end())):
                self._stages.let_out()
                self._phase = _CREEPING
        elif self._visit:
            section = self._box.track.sections[self._visit.section]
            stop_mm = section.stop_mm(self._visit.route.source_up)
            if self._set_back(authority.steps_to(train, stop_mm)):
                self._place(self._visit)

    def notice(self, sensor: "Sensor", contact: "Contact") -> None:
        """A sensor has changed in a section that no placed train holds."""
        if self._phase != _CREEPING:
            return
        name = self._box.track.sections[sensor.section].name
        visits = [visit for visit in self._starts if visit.section == sensor.section]
        if self._visit and self._visit.section != sensor.section:
            left = self._box.track.sections[self._visit.section].name
            self._give_up(_WRONG_WAY % (self.train.name, left))
        elif not visits:
            text = (
                "%s was seen in %s, where it cannot start: it is misplaced or the wrong way round"
            )
            self._give_up(text % (self.train.name, name))
        else:
            self._visit = visits[0]
            # The edge may be a gap's or the tail's, unless it is the first, well after the start.
            front_mm = self._along_mm(visits[0], [sensor])[0]
            if sensor in self._under or self.train.position.low_mm < _GAP_MM:
                front_mm += self.train.timetable.length_mm
            self._stages.seen(visits[0], front_mm)
            if contact.active and sensor not in self._under:
                self._weigh_edge(visits[0], sensor, contact)
            elif sensor in self._at_first and self._overstays(visits[0], sensor):
                self._give_up(_WRONG_WAY % (self.train.name, name))
            elif sensor in self._at_first and len(self._under) == len(self._at_first):
                self._bound_mm = self._longest_creep_mm(visits[0])

    def _set_back(self, steps: int) -> bool:
        """Stop, and then run back if `steps` is negative. True once that is done."""
        train = self.train
        if is_reached(train, -steps):
            train.grant(0, 0)
            return True
        if train.speed_mm_s and train.link.backward == train.backward:
            authority.stand(train)
        else:
            train.grant(min(steps, -1), self._speed_mm_s())
        return False

    def _may_be_at_end(self) -> bool:
        visits = [self._visit] if self._visit else self._starts
        return any(self._stages.may_be_at_end(visit, self._at_first) for visit in visits)

    def _begin(self) -> None:
        box, train = self._box, self.train
        # After a brown-out it may not be all the way back, and could be wholly past its sensor.
        self._ahead_mm = train.position.high_mm - train.position.low_mm if self._why else 0
        train.begin_creep()
        if not self._starts:
            self.failure = "%s has no free section to start from" % train.name
        elif self._tries == _TRIES or self._ahead_mm > train.timetable.length_mm - _GAP_MM:
            self.failure = self._why
        else:
            self._tries += 1
            self._visit = None
            self._at_first = [sensor for sensor in box.track.sensors if box.covered[sensor.index]]
            self._under = list(self._at_first)
            self._bound_mm = max([self._longest_creep_mm(visit) for visit in self._starts])
            self._lead_mm = min([self._room_mm(visit) for visit in self._starts])
            self._stages.begin(self._starts, self._at_first)
            self._protect(self._starts)
            self._phase = _THROWING

    def _protect(self, visits: "list[Visit]") -> None:
        """Set the turnouts so that a train which overruns its section does not run through one."""
        track = self._box.track
        # Where two ways out need one turnout, the later wins: that with a covered sensor.
        ways = [way for visit in visits for way in visit.route.passages]
        for visit in visits:
            if self._along_mm(visit, self._at_first):
                ways += visit.route.passages
        for visit in visits:
            up = visit.route.source_up
            if track.sections[visit.section].sensors_met(up)[0] in self._at_first:
                for route in track.routes_from[signal_of(visit.section, not up)][:1]:
                    ways += [way for way in route.passages if not way[2]]
        positions = {}
        for turnout, reverse, facing in ways:
            if not facing or turnout not in positions:
                positions[turnout] = codes.REVERSE if reverse else codes.NORMAL
        for turnout, position in positions.items():
            self._box.apply(codes.THROW, turnout, position)

    def _turnouts_are_over(self) -> bool:
        interlocking = self._box.interlocking
        first = self._box.track.first_turnout
        for index in range(len(interlocking.wanted)):
            wanted = interlocking.wanted[index]
            if wanted and wanted != interlocking.detected[index]:  # noqa: SIM102
                if not interlocking.occupied[first + index]:
                    return False
        return True

    def _creep(self) -> None:
        train, position = self.train, self.train.position
        if position.low_mm <= self._bound_mm:
            steps = position.steps_until_high(position.high_mm + self._lead_mm)
            staged = authority.steps_to(train, self._stages.end_mm())
            if is_reached(train, staged):
                self._phase = _RETRACING
            train.grant(max(0, min(steps, staged)), self._speed_mm_s())
            return
        if self._visit:
            name = self._box.track.sections[self._visit.section].name
            self._give_up(_WRONG_WAY % (train.name, name))
        else:
            text = "%s reached no sensor in %d mm: it is off the track, the wrong way round, or "
            text += "past the last one"
            self._give_up(text % (train.name, position.low_mm))
        authority.stand(train)

    def _give_up(self, why: str) -> None:
        self._why = why
        self._phase = _RETURNING
        self.train.link.hurry()

    def _weigh_edge(self, visit: "Visit", sensor: "Sensor", contact: "Contact") -> None:
        train = self.train
        section, up = self._box.track.sections[visit.section], visit.route.source_up
        length_mm, crept_mm = train.timetable.length_mm, train.position.low_mm
        usable = start_sensors(section, up, train.timetable)
        at_mm = section.along_mm(sensor.at_mm, up)
        earlier = self._along_mm(visit, self._under)
        reach_mm = train.position.high_mm + _LEAD_MM + _PLACING_MM  # its report may be late
        self._under.append(sensor)
        if crept_mm < _GAP_MM and (sensor is not usable[-1] or self._ahead_mm > _PLACING_MM):
            self._at_first.append(sensor)
            self._protect([visit])  # it may be a train's front, making for the end behind
            self._bound_mm = self._longest_creep_mm(visit)
        elif (
            sensor not in usable
            or (earlier and not max(earlier) <= at_mm <= min(earlier) + length_mm + reach_mm)
            or at_mm - crept_mm - length_mm < self._least_tail_mm(visit) - _PLACING_MM
            or (not earlier and self._tries == 1 and self._may_have_overrun(visit, sensor))
        ):
            self._give_up(_WRONG_WAY % (train.name, section.name))
        elif (
            earlier
            or sensor is usable[-1]
            or section.length_mm - at_mm - crept_mm < length_mm - _PLACING_MM
        ):
            self._locate(sensor, contact, at_mm, up)
        else:
            # It could have come from either side, so the next sensor must decide.
            last_mm = section.along_mm(usable[-1].at_mm, up)
            self._bound_mm = crept_mm + last_mm - at_mm + _SPARE_MM

    def _locate(self, sensor: "Sensor", contact: "Contact", at_mm: int, up: bool) -> None:
        """The front was at the sensor a moment ago. The next report will say just when."""
        train = self.train
        train.locate(at_mm, self._lead_mm, STOPPING_ROOM_MM // 2)
        train.expect(sensor, contact, at_mm, up)
        train.link.hurry()
        self._phase = _SETTLING

    def _place(self, visit: "Visit") -> None:
        train = self.train
        index = train.timetable.visits.index(visit)
        train.path.start(visit.section, visit.route.source_up, index, visit.reverses)
        name = self._box.track.sections[visit.section].name
        if train.take_place():
            self._box.tell("found", "%s is in %s" % (train.name, name), train=train.name)
        else:
            self.failure = "%s is in %s, which is held for another route" % (train.name, name)

    def _speed_mm_s(self) -> int:
        """Creep, within the lowest limit of any section that the train may be in."""
        speed_mm_s = min(CREEP_MM_S, self.train.timetable.top_speed_mm_s)
        for visit in self._starts:
            if self._box.interlocking.marks[visit.section] & codes.MAINTENANCE:
                self._report_hold(visit.section)
                return 0
            limit_mm_s = self._box.track.sections[visit.section].limit_mm_s
            restriction_mm_s = self._box.interlocking.restriction_mm_s(visit.section)
            speed_mm_s = min(speed_mm_s, limit_mm_s or speed_mm_s, restriction_mm_s or speed_mm_s)
        self._held_by = -1
        return speed_mm_s

    def _report_hold(self, section: int) -> None:
        if section != self._held_by:
            self._held_by = section
            text = "%s cannot look for its place while %s, where it may be, is under maintenance"
            self._box.problem("held", text % (self.train.name, self._box.track.piece_name(section)))

    def _may_have_overrun(self, visit: "Visit", sensor: "Sensor") -> bool:
        """Whether it has crept far enough to have missed a sensor, and come in from the far end."""
        track = self._box.track
        beyond_mm = self.train.position.high_mm + _PLACING_MM - self._stages.retraced_mm
        for other in self._starts:
            for route in track.routes_from[other.route.signal]:  # the blades may lie either way
                if route.target == visit.section and route.target_up != visit.route.source_up:
                    run_mm = track.sections[other.section].length_mm - self._usable_mm(other)[-1]
                    run_mm += track.extents(route)[-1][0]
                    run_mm += track.sections[visit.section].along_mm(sensor.at_mm, route.target_up)
                    if beyond_mm >= run_mm:
                        return True
        return False

    def _overstays(self, visit: "Visit", sensor: "Sensor") -> bool:
        """Whether the train was still over a sensor when, the right way round, it could not be."""
        return self.train.position.low_mm > self._along_mm(visit, [sensor])[0] + _PLACING_MM

    def _least_tail_mm(self, visit: "Visit") -> int:
        """Its tail began in the section, and past each earlier sensor that has not seen it."""
        first_mm = min(self._along_mm(visit, self._under))
        return max([0] + [at_mm for at_mm in self._met_mm(visit) if at_mm < first_mm])

    def _along_mm(self, visit: "Visit", sensors: "Iterable[Sensor]") -> "list[int]":
        """How far into the visit's section each of these is, leaving out those of others."""
        section, up = self._box.track.sections[visit.section], visit.route.source_up
        return [section.along_mm(s.at_mm, up) for s in sensors if s.section == visit.section]

    def _met_mm(self, visit: "Visit") -> "list[int]":
        section = self._box.track.sections[visit.section]
        return self._along_mm(visit, section.sensors_met(visit.route.source_up))

    def _usable_mm(self, visit: "Visit") -> "list[int]":
        section, up = self._box.track.sections[visit.section], visit.route.source_up
        return self._along_mm(visit, start_sensors(section, up, self.train.timetable))

    def _longest_creep_mm(self, visit: "Visit") -> int:
        """The furthest that a train rightly placed in this section is from its next sensor."""
        length_mm = self.train.timetable.length_mm
        usable, under = self._usable_mm(visit), self._along_mm(visit, self._under)
        if under:
            ahead = [at_mm for at_mm in usable if at_mm > max(under)]
            return ahead[0] - max(max(under), length_mm) + _SPARE_MM if ahead else 0
        # It covers none, so its tail is past the sensor before.
        met = self._met_mm(visit)
        gaps = [at_mm - before_mm for before_mm, at_mm in zip([0] + met, met) if at_mm in usable]
        return max(0, max(gaps) - length_mm) + _SPARE_MM

    def _room_mm(self, visit: "Visit") -> int:
        """How far past this section's last sensor the train may be allowed to run."""
        section = self._box.track.sections[visit.section]
        last_mm = self._usable_mm(visit)[-1]
        room_mm = section.stop_mm(visit.route.source_up) - last_mm
        return min(_LEAD_MM, max(room_mm, STOPPING_ROOM_MM // 2))
