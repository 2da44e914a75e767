"""Follows one train over the sensors that it covers.

A pass opens when a sensor first sees the train, and lasts through the gaps between its vehicles.
It ends when the tail is past and the sensor has stayed quiet for longer than a gap. Until then it
explains that sensor, and holds the track under it. Places are on the path's axis.
"""

from boards.supervisor.tracking.length import SeenLength
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.tracking.margins import Margins
    from boards.supervisor.tracking.position import Position
    from boards.supervisor.tracking.survey import Survey
    from lineside.signalling.timetable import Timetable
    from lineside.signalling.track import Sensor

GAP_MM = const(45)  # gaps between vehicles are shorter than this
MISPLACED_MM = const(350)  # the largest error in the file that trains ride out
LONGEST_HOLD_MS = const(5000)  # of a sensor whose hold the file does not give

_USUAL_PASSES = const(3)
_GAP_STEPS = const(GAP_MM * 8)
_STUCK_MS = const(12_000)  # a sensor that is still covered this long after a train is stuck
_STUCK_NEAR_MS = const(60_000)  # or after this, if a longer train might still reach it
_TAUGHT_MM = const(1000)  # a gain that has had less is too rough to measure a train with
_NOTICEABLE_MM = const(35)
_NOTICEABLE_SHARE = const(33)  # 3 % of the length is added to that
_BRIEF_HOLD_MS = const(100)  # one that is shorter can be taken off at any speed


class Pass:
    def __init__(self) -> None:
        self.sensor: Sensor | None = None  # None while this one is spare
        self.at_mm = 0
        self.steps = self.fell_steps = 0  # since it opened: by now, and when it last fell quiet
        self.changed_ms = self.due_ms = self.near_ms = 0
        self.speed_mm_s = 0  # when it opened; then, when it last fell quiet
        self.whole = False  # it began at the front, and has been followed closely since
        self.backed = False  # the train has changed direction over it
        self.gap_mm_s = 0  # the highest speed at which the sensor has shown a gap


class Passes:
    def __init__(
        self,
        box: "SignalBox",
        survey: "Survey",
        timetable: "Timetable",
        position: "Position",
        margins: "Margins",
    ) -> None:
        self._box = box
        self._survey = survey
        self._timetable = timetable
        self._position = position
        self._margins = margins
        self.length = SeenLength()
        self.written_mm = timetable.seen_to_mm - timetable.seen_from_mm
        # How much longer than was thought the last passes make the train, if no sensor held on.
        self.suspect_mm = 0
        self._reported_mm = self.written_mm
        self.all = [Pass() for _ in range(_USUAL_PASSES)]  # more are made if they are needed
        self.open = 0  # how many of them

    def of(self, sensor: "Sensor | None") -> "Pass | None":
        for each in self.all:
            if each.sensor is sensor:
                return each
        return None

    def begin(self, sensor: "Sensor", at_mm: int, whole: bool, steps: int, speed_mm_s: int) -> None:
        """`steps` is the run from the last report to the edge, here and in `change`."""
        each = self.of(None)
        if each is None:
            each = Pass()
            self.all.append(each)
        each.sensor, each.at_mm = sensor, at_mm
        each.whole, each.speed_mm_s = whole, speed_mm_s
        each.steps = each.fell_steps = -steps
        each.changed_ms = each.due_ms = each.near_ms = self._box.now_ms
        each.backed, each.gap_mm_s = False, 0
        self.open += 1

    def change(self, each: Pass, covered: bool, at_ms: int, steps: int, speed_mm_s: int) -> None:
        each.changed_ms = at_ms
        if covered:
            each.gap_mm_s = max(each.gap_mm_s, min(each.speed_mm_s, speed_mm_s))
        else:
            each.fell_steps = each.steps + steps
            # A hold that the file gives can be taken off only at a steady speed.
            if each.sensor and each.sensor.hold_ms > _BRIEF_HOLD_MS:
                each.whole = each.whole and abs(speed_mm_s - each.speed_mm_s) * 16 <= speed_mm_s
            each.speed_mm_s = speed_mm_s

    def spoil(self, backed: bool) -> None:
        """The train has not been followed closely, so no open pass can measure it."""
        for each in self.all:
            each.whole = False
            each.backed = each.backed or backed

    def move(self, sign: int, by_mm: int) -> None:
        """Follow the axis as it moves along or, with a sign of -1, turns about."""
        for each in self.all:
            if each.sensor:
                each.at_mm = by_mm + sign * each.at_mm

    def clear(self) -> None:
        for each in self.all:
            each.sensor = None
        self.open = 0

    def holds(self, clear_mm: int, moving: bool) -> bool:
        """Whether a sensor short of this point still sees the train, or may be under a gap."""
        for each in self.all:
            if each.sensor and each.at_mm < clear_mm:  # noqa: SIM102
                if moving or self._box.covered[each.sensor.index]:
                    return True
        return False

    def follow(self, steps: int, rear_mm: int, front_mm: int) -> None:
        """Take in a report. The train lies between these points, margins and all."""
        box = self._box
        for each in self.all:
            sensor = each.sensor
            if sensor is None:
                continue
            each.steps += steps
            if box.faulty[sensor.index]:
                self._end(each)
            elif box.covered[sensor.index]:
                self._watch(each, sensor, rear_mm - self.suspect_mm, front_mm)
            elif each.at_mm > front_mm:
                self._end(each)
            elif abs(each.steps - each.fell_steps) >= _GAP_STEPS:
                tail_mm = self._position.low_mm - self._timetable.length_mm
                if each.backed or each.at_mm < tail_mm:
                    if each.whole:
                        self._measure(each, sensor)
                    self._end(each)

    def recall(self, seen_mm: int) -> None:
        self.length.settle(seen_mm)
        self._margins.allow_for(self.written_mm, seen_mm)

    def _watch(self, each: Pass, sensor: "Sensor", rear_mm: int, front_mm: int) -> None:
        """A pass that is given up leaves its sensor unexplained, which is then a hazard."""
        box = self._box
        if self._position.travel_mm(each.steps) < (self.length.measured_mm or self.written_mm):
            each.due_ms = box.now_ms
        if rear_mm - GAP_MM <= each.at_mm <= front_mm + GAP_MM:
            each.near_ms = box.now_ms
        else:
            near = rear_mm - MISPLACED_MM < each.at_mm < rear_mm
            if box.since_ms(each.near_ms) > sensor.hold_ms + (
                _STUCK_NEAR_MS if near else _STUCK_MS
            ):
                self._end(each)

    def _end(self, each: Pass) -> None:
        each.sensor = None
        self.open -= 1

    def _measure(self, each: Pass, sensor: "Sensor") -> None:
        box, length, position = self._box, self.length, self._position
        known_mm = length.measured_mm or self.written_mm
        self._survey.time_hold(
            sensor, max(0, box.since_ms(each.due_ms) - box.since_ms(each.changed_ms))
        )
        held_steps = sensor.hold_ms * each.speed_mm_s // 125  # at eight steps to the millimetre
        # A sensor that shows a gap at about this speed holds for less than a gap's length.
        prompt = 4 * each.gap_mm_s >= 3 * each.speed_mm_s
        # No hold makes a train seem shorter, so a short pass is as good as a prompt one.
        prompt = prompt or position.travel_mm(each.fell_steps) < self.written_mm
        agreed = length.add(max(8, each.fell_steps - held_steps), 0 if prompt else each.speed_mm_s)
        seen_mm = position.travel_mm(length.shortest_steps)
        if agreed and position.taught_mm >= _TAUGHT_MM:
            known_mm = seen_mm
            self.recall(seen_mm)
            noticeable_mm = _NOTICEABLE_MM + self.written_mm // _NOTICEABLE_SHARE
            if abs(seen_mm - self._reported_mm) > noticeable_mm:
                self._reported_mm = seen_mm
                if abs(seen_mm - self.written_mm) > noticeable_mm:
                    self._report(seen_mm)
        self.suspect_mm = seen_mm - known_mm if seen_mm - known_mm > self._margins.slack_mm else 0

    def _report(self, seen_mm: int) -> None:
        text = "sensors see %d mm of %s, and the file gives %d mm. "
        if seen_mm > self.written_mm:
            text += "It is treated as that much longer; correct its `length`"
        else:
            text += "It stops short, in case its nose is unseen; correct its `length` or `seen`"
        self._survey.warn("length", text % (seen_mm, self._timetable.name, self.written_mm))
