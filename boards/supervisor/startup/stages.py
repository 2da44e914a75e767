"""Keeps a train that is finding itself off another's track, even if one sensor misses it.

Only a section's last sensor matters, since any other has one behind it. The train may run no
further beyond track that it has passed twice than there is room after that sensor. So where another
train could be close, it goes on by stages, and sets back over each.
"""

from boards.supervisor.tracking.path import FAR_MM
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling.timetable import start_sensors
from lineside.signalling.track import MARGIN_MM

if TYPE_CHECKING:
    from boards.supervisor.tracking.train import Train
    from lineside.signalling.timetable import Visit
    from lineside.signalling.track import Sensor

_LEAST_STAGE_MM = const(100)
_OVERLAP_MM = const(10)
_OUTRUN_PERCENT = const(120)  # with its gain unknown, the front of the interval outruns the train


class Stages:
    """Distances are of the creep, by the front of the train's interval."""

    def __init__(self, train: "Train", unfound: "list[Train]") -> None:
        self._train = train
        self._unfound = unfound
        self.sure_mm = 0  # no last sensor lies before here, unless it has missed twice
        self.retraced_mm = 0  # likewise for every sensor
        # For each section that it may be in: how far off its last sensor can be, and the room.
        self._risks: list[tuple[int, int]] = []

    def begin(self, visits: "list[Visit]", covered: "list[Sensor]") -> None:
        self.sure_mm = self.retraced_mm = 0
        self._risks = [(self._furthest_mm(v, covered), self._room_mm(v)) for v in visits]

    def seen(self, visit: "Visit", front_mm: int) -> None:
        """A sensor shows that the train is in this section, with its front no further than this."""
        least_mm = self._train.position.high_mm + self._last_mm(visit) - front_mm
        self.sure_mm = max(self.sure_mm, least_mm - _OVERLAP_MM)
        self._risks = [(FAR_MM, self._room_mm(visit))]

    def end_mm(self) -> int:
        end_mm = FAR_MM
        for furthest_mm, room_mm in self._risks:
            if furthest_mm > self.sure_mm:
                end_mm = min(end_mm, self.sure_mm + max(room_mm, _LEAST_STAGE_MM))
        return end_mm

    def steps_home(self, at_end: bool) -> int:
        """To where the creep began, or just short of it if that may be at a section's end."""
        return self._train.position.steps_until_low(self._slack_mm() if at_end else 0)

    def steps_back(self, at_end: bool) -> int:
        """To just behind the stage, so that a sensor at its very start is passed again."""
        position, slack_mm = self._train.position, self._slack_mm()
        least = position.steps_until_low(slack_mm if at_end else -slack_mm)
        return max(least, position.steps_until_high(self.sure_mm or -slack_mm))

    def let_out(self) -> None:
        """The train has set back over the stage, and will now pass it a second time."""
        passed_mm = self.end_mm() - self._slack_mm()
        self.sure_mm = self.retraced_mm = max(passed_mm, self.sure_mm + _OVERLAP_MM)

    def may_be_at_end(self, visit: "Visit", covered: "list[Sensor]") -> bool:
        """With its tail at the end behind it, a train covers each sensor within its length."""
        section, up = self._train.box.track.sections[visit.section], visit.route.source_up
        for sensor in section.sensors:
            at_mm = section.along_mm(sensor.at_mm, up)
            if (
                2 * self._slack_mm() < at_mm < self._train.timetable.length_mm
                and sensor not in covered
            ):
                return False
        return True

    def _slack_mm(self) -> int:
        """How far from its target a train may stop."""
        return self._train.timetable.count_mm + self._train.timetable.coast_mm + _OVERLAP_MM

    def _last_mm(self, visit: "Visit") -> int:
        section, up = self._train.box.track.sections[visit.section], visit.route.source_up
        last = start_sensors(section, up, self._train.timetable)[-1]
        return section.along_mm(last.at_mm, up)

    def _furthest_mm(self, visit: "Visit", covered: "list[Sensor]") -> int:
        """How far a train that has no other sensor ahead of it can be from the last."""
        section, up = self._train.box.track.sections[visit.section], visit.route.source_up
        last_mm, length_mm = self._last_mm(visit), self._train.timetable.length_mm
        front_mm = length_mm
        for sensor in section.sensors:
            at_mm = section.along_mm(sensor.at_mm, up)
            if at_mm < last_mm:
                front_mm = max(front_mm, at_mm if sensor in covered else at_mm + length_mm)
        return (last_mm - front_mm) * _OUTRUN_PERCENT // 100

    def _room_mm(self, visit: "Visit") -> int:
        """From the section's last sensor to the nearest place where another train may stand."""
        track = self._train.box.track
        beyond_mm = [
            track.extents(route)[-1][0 if self._may_be_taken(route.target) else 1]
            for route in track.routes_from[visit.route.signal]
        ]
        left_mm = track.sections[visit.section].length_mm - self._last_mm(visit)
        return left_mm + min(beyond_mm) - MARGIN_MM

    def _may_be_taken(self, section: int) -> bool:
        for other in self._unfound:
            for visit in other.timetable.visits:
                if other is not self._train and visit.starts and visit.section == section:
                    return True
        return self._train.box.interlocking.occupied[section] != 0
