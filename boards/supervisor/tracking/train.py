"""Tracks one train: from its reports and the sensors it passes, to its position and its path."""

from boards.supervisor.tracking.path import FAR_MM, OFF_ROUTE, Path
from boards.supervisor.tracking.position import Position
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link.order import FAULT_NONE, FAULT_TEXT, LEASE_MS, ODOMETER_MASK
from lineside.signalling import codes
from lineside.signalling.track import signal_of

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.trackside.contacts import Contact
    from lineside.link.api import TrainLink
    from lineside.signalling.timetable import Timetable
    from lineside.signalling.track import Sensor

CREEP_MM_S = const(80)

_OVERSHOOT_MM = const(4)  # how far past its target a locomotive may stop
_BLUR_MM = const(30)  # a sensor this near to a train may be seeing it
_WIDE_MM = const(60)  # past this, an interval is worth narrowing by which sensors are covered
_EDGE_ERROR_MM = const(10)
_SHARP_WINDOW_MS = const(22)
_SHARP_GAP_MS = const(250)
_LONGEST_GAP_MS = const(700)  # between two reports, for placing an edge between them
_SENSOR_LAG_MS = const(100)
_STALL_RUN_MS = const(700)  # a train with a dead encoder runs less than this long unseen
_MOST_MISSED = const(4)
_LONGEST_MS = const(200_000)  # times are cut to this, so that a time by a speed fits 31 bits
_SPARE_SECOND_MS = const(900)  # dividing by this, not 1000, allows for a train 11 % too fast
_ROLL_SHARE = const(3)  # a train that loses power rolls on for about a third of a second
# Braking or speeding up evenly for a time t puts a train a*t*t/8 from where a steady speed would.
_BOW_DIVISOR = const(8000)
_CLOCK_ERROR_MS = const(4)  # between the supervisor's clock and a locomotive's


class Train:
    def __init__(
        self, box: "SignalBox", index: int, timetable: "Timetable", link: "TrainLink"
    ) -> None:
        self.index = index
        self.box = box
        self.timetable = timetable
        self.name = timetable.name
        self.link = link
        self.path = Path(box, timetable)
        # Until the train is placed, its position counts from `origin_mm`, where it was put.
        self.position = Position(len(box.track.sensors), timetable.count_mm)
        self.origin_mm = 0
        self.placed = False
        self.accounted_for = False  # it is placed, or known to be where it was put
        self.creeping = False  # it is finding itself
        self.backward = False  # the motor's direction when the train goes on
        self.odometer = 0
        self.odometer_ms = box.now_ms
        self.speed_mm_s = 0
        self.fault = FAULT_NONE
        self.reach_mm = 0  # the furthest that any authority still in force could take the front
        self.granted_mm = 0  # likewise, for the latest one
        self.served_mm = 0  # halts up to here are behind it
        self.cleared_mm = 0  # the end of the path as the copy of its memo has it
        self._seen_mm = 0  # sensors up to here have met the front
        self._missed = 0
        self._sessions = 0
        self._edge: Contact | None = None
        self._edge_mm = self._edge_ms = self._edge_window_ms = self._edge_stretch = 0

    def has_reported(self) -> bool:
        return self._sessions != 0

    def has_rebooted(self) -> bool:
        """Whether the newest report, not yet taken in, comes from a locomotive that restarted."""
        return self.link.sessions != self._sessions and self.link.echo_age_ms < 0

    def is_silent(self) -> bool:
        return not self.link.linked or self.box.since_ms(self.link.heard_ms) > LEASE_MS

    def is_at_rest(self) -> bool:
        return self.speed_mm_s == 0 and not self.is_silent()

    def furthest_mm(self) -> int:
        """How far the front can have got by now, however old its last report is."""
        high_mm = self.position.high_mm
        if self.reach_mm <= high_mm:
            return high_mm
        return min(high_mm + self._unseen_mm(self.box.since_ms(self.odometer_ms)), self.reach_mm)

    def explains(self, sensor: "Sensor") -> bool:
        """Whether this train could be over a sensor."""
        position = self.position
        at_mm = self.path.axis_of(sensor, position.low_mm - self.timetable.length_mm - _BLUR_MM)
        if at_mm == FAR_MM:
            return False
        return at_mm <= position.high_mm or at_mm <= self.furthest_mm() + _BLUR_MM

    def longest_run_mm(self, time_ms: int) -> int:
        """The furthest that the train can run in this time, at its top speed."""
        return self.timetable.top_speed_mm_s * time_ms // _SPARE_SECOND_MS

    # Authorities

    def grant(self, steps: int, speed_mm_s: int) -> None:
        """Grant a run from the last reported odometer. A negative one sets the train back."""
        self.link.grant(
            (self.odometer + (-steps if self.backward else steps)) & ODOMETER_MASK,
            self.backward != (steps < 0),
            self.position.encoder_speed_mm_s(speed_mm_s),
        )
        self.granted_mm = self.position.furthest_mm(steps)
        if speed_mm_s and steps > 0:
            reach_mm = self.granted_mm + self.timetable.coast_mm + _OVERSHOOT_MM
            self.reach_mm = max(self.reach_mm, reach_mm)

    def serve_to(self, at_mm: int) -> None:
        self.served_mm = at_mm

    def clear_to(self, at_mm: int) -> None:
        self.cleared_mm = at_mm

    # Being found

    def account_for(self, known: bool) -> None:
        self.accounted_for = known

    def recall(self, creeping: bool, backward: bool) -> None:
        self.creeping, self.backward = creeping, backward

    def begin_search(self) -> None:
        if self.creeping:
            self.position.shift(-self.origin_mm)  # an earlier search was cut short: go back first
        else:
            self.position.place(0, 0, 0)
        self.origin_mm = 0
        self.creeping = True
        self.cleared_mm = -FAR_MM

    def begin_creep(self) -> None:
        self.position.place(0, 0, 0)
        self.reach_mm = 0

    def locate(self, at_mm: int, lead_mm: int, past_mm: int) -> None:
        """A creeping front has just met a sensor, with `lead_mm` of its authority left."""
        self.origin_mm = at_mm - self.position.low_mm
        self.position.place(at_mm - lead_mm, at_mm, at_mm + past_mm)
        self.reach_mm = self.granted_mm = at_mm + lead_mm + self.timetable.coast_mm

    # Coming and going

    def take_place(self) -> bool:
        """Claim the track of a path that was just laid out. False if another train has any."""
        if not self.path.claim(self.position.low_mm - self.timetable.length_mm):
            self.forget()
            return False
        self.placed, self.creeping = True, False
        self._start_afresh()
        return True

    def forget(self) -> None:
        self.path.give_up(self.placed)
        self.placed = self.creeping = self.backward = False
        self.position.place(0, 0, 0)
        self.origin_mm = 0
        self._start_afresh()

    def can_reverse(self) -> bool:
        return self.placed and len(self.path.spans) == 1 and self.is_at_rest()

    def reverse(self) -> None:
        """Make the rear the front. The train must be at rest, wholly inside one section."""
        span, position = self.path.spans[0], self.position
        mirror_mm = span.clear_mm + self.timetable.length_mm
        position.place(
            mirror_mm - position.high_mm, mirror_mm - position.best_mm, mirror_mm - position.low_mm
        )
        due = span.visit != OFF_ROUTE and self.timetable.visits[span.visit].reverses
        due = due and not span.turned
        self.path.start(span.piece, not span.up, span.visit if due else OFF_ROUTE, due)
        self.backward = not self.backward
        self._start_afresh()
        self.path.follow_signals()

    def _start_afresh(self) -> None:
        position = self.position
        self._seen_mm = self.reach_mm = self.granted_mm = position.high_mm
        self.served_mm = position.low_mm
        self.cleared_mm = -FAR_MM
        self._edge = None
        self._missed = 0

    # Sensors

    def meet(self, sensor: "Sensor", contact: "Contact") -> None:
        """A sensor has become covered. Only its first edge on each pass is the front's."""
        if self._is_wide() and self._fits_twice(sensor, _BLUR_MM):
            return
        at_mm = self.path.axis_of(sensor, self._seen_mm + 1)
        if self.link.backward == self.backward and at_mm <= self.furthest_mm() + _BLUR_MM:
            self.expect(sensor, contact, at_mm, self.path.section_at(at_mm).up)

    def expect(self, sensor: "Sensor", contact: "Contact", at_mm: int, up: bool) -> None:
        """Keep the front's edge until a later report gives the odometer at that moment."""
        self._edge, self._edge_ms = contact, contact.changed_ms
        self._edge_mm = self._seen_mm = at_mm
        self._edge_window_ms = contact.window_ms
        self._edge_stretch = signal_of(sensor.index, up)

    # Reports

    def report(self) -> None:
        link, position = self.link, self.position
        rebooted = self.has_rebooted()
        if not self._sessions:
            self.odometer = link.odometer
        elif rebooted:
            self._allow_for_lost_travel(self.box.since_ms(self.odometer_ms))
            self.odometer = 0
            self.box.tell("reboot", "%s has restarted" % self.name, train=self.name)
        self._sessions = link.sessions
        steps = ticks.wrapped_diff(link.odometer, self.odometer, ODOMETER_MASK)
        if self.backward:
            steps = -steps
        gap_ms = ticks.diff(link.odometer_ms, self.odometer_ms)
        self.odometer, self.odometer_ms = link.odometer, link.odometer_ms
        if steps:
            position.advance(steps)
        if self._edge is not None and ticks.diff(self.odometer_ms, self._edge_ms) >= 0:
            self._use_edge(steps, 0 if rebooted else gap_ms)
        if link.fault != self.fault:
            self._note_fault()
        self.speed_mm_s = link.reported_speed_mm_s
        if not self.speed_mm_s and not steps and link.arrived:
            self.reach_mm = self.granted_mm
        if self.placed:
            if self._is_wide():
                self._narrow_by_covered_sensors()
            if steps < 0:
                self._seen_mm = min(self._seen_mm, position.high_mm)
            self.path.occupy_to(position.high_mm)
            self._release()

    def _is_wide(self) -> bool:
        return self.position.high_mm - self.position.low_mm > _WIDE_MM

    def _unseen_mm(self, time_ms: int) -> int:
        """The furthest that the train can run in this time, from its last reported speed."""
        timetable = self.timetable
        time_ms = min(time_ms, _LONGEST_MS)
        speed_mm_s = self.speed_mm_s + timetable.acceleration_mm_s2 * time_ms // 1000
        most_mm_s = CREEP_MM_S if self.creeping else timetable.top_speed_mm_s
        return min(speed_mm_s, most_mm_s) * time_ms // _SPARE_SECOND_MS + 1

    def _allow_for_lost_travel(self, time_ms: int) -> None:
        position = self.position
        low_mm, best_mm, high_mm = position.low_mm, position.best_mm, position.high_mm
        unseen_mm = self._unseen_mm(time_ms)
        if self.link.backward != self.backward:
            low_mm = max(low_mm - unseen_mm, min(low_mm, self.granted_mm - (high_mm - low_mm)))
        else:
            high_mm = min(high_mm + unseen_mm, max(high_mm, self.reach_mm))
            best_mm += self.speed_mm_s // _ROLL_SHARE
        position.place(low_mm, best_mm, high_mm)

    def _use_edge(self, steps: int, gap_ms: int) -> None:
        self._edge = None
        since_ms = ticks.diff(self.odometer_ms, self._edge_ms)
        window_ms = self._edge_window_ms
        if 0 < gap_ms <= _LONGEST_GAP_MS and max(since_ms, window_ms) <= _LONGEST_GAP_MS:
            slop_mm = self.speed_mm_s * (window_ms // 2 + _CLOCK_ERROR_MS) // 1000
            slop_mm += self.timetable.acceleration_mm_s2 * gap_ms // 1000 * gap_ms // _BOW_DIVISOR
            sharp = window_ms <= _SHARP_WINDOW_MS and gap_ms <= _SHARP_GAP_MS
            since = steps * since_ms // gap_ms
            if self.position.fix(self._edge_stretch, self._edge_mm, since, slop_mm, sharp):
                self._missed = 0
            else:
                self._missed += 1
        else:
            since_ms = min(since_ms + window_ms, _LONGEST_MS)
            furthest_mm = self.longest_run_mm(since_ms) + _EDGE_ERROR_MM
            self.position.bound(self._edge_mm - _EDGE_ERROR_MM, self._edge_mm + furthest_mm)

    def _narrow_by_covered_sensors(self) -> None:
        """A covered sensor has some of the train over it. A quiet one proves nothing."""
        box = self.box
        blur_mm = _EDGE_ERROR_MM + self._unseen_mm(box.since_ms(self.odometer_ms) + _SENSOR_LAG_MS)
        for span in self.path.spans:
            if span.section:
                for sensor in span.section.sensors:
                    trusted = box.covered[sensor.index] and not box.faulty[sensor.index]
                    if trusted and not self._fits_twice(sensor, blur_mm):
                        at_mm = span.axis_mm(sensor.at_mm)
                        furthest_mm = at_mm + self.timetable.length_mm + blur_mm
                        self.position.bound(at_mm - blur_mm, furthest_mm)

    def _fits_twice(self, sensor: "Sensor", blur_mm: int) -> bool:
        """Whether, round a ring, a sensor could be under either the front or the tail."""
        path, position = self.path, self.position
        first_mm = path.axis_of(sensor, position.low_mm - self.timetable.length_mm - blur_mm)
        return path.axis_of(sensor, first_mm + 1) <= position.high_mm + blur_mm

    def _release(self) -> None:
        path = self.path
        span = path.release_behind(self.position.low_mm - self.timetable.length_mm)
        while span:
            for sensor in span.section.sensors if span.section else ():
                self._missed += span.axis_mm(sensor.at_mm) > self._seen_mm
            self._shift(-span.clear_mm)
            span = path.release_behind(self.position.low_mm - self.timetable.length_mm)
        if self._missed >= _MOST_MISSED:
            self._missed = 0
            text = "%s has missed %d sensors in a row: it has derailed or gone the wrong way, or "
            text += "its wheel_diameter or encoder_counts is wrong"
            self.box.hazard(codes.TRAIN_ASTRAY, 0, text % (self.name, _MOST_MISSED))

    def _shift(self, by_mm: int) -> None:
        """Move the axis along, so that its numbers stay small."""
        self.path.shift(by_mm)
        self.position.shift(by_mm)
        self.reach_mm += by_mm
        self.granted_mm += by_mm
        self._edge_mm += by_mm
        self.served_mm = max(-FAR_MM, self.served_mm + by_mm)
        self.cleared_mm = max(-FAR_MM, self.cleared_mm + by_mm)
        self._seen_mm = max(-FAR_MM, self._seen_mm + by_mm)

    def _note_fault(self) -> None:
        self.fault = self.link.fault
        if self.fault:
            self.speed_mm_s = self.timetable.top_speed_mm_s
            self._allow_for_lost_travel(_STALL_RUN_MS)
            self.box.problem("fault", "%s: %s" % (self.name, FAULT_TEXT[self.fault]))
        self.link.retry(False)
