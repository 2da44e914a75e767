"""Frees a train that is too unsure of its place, by setting it back to pass a sensor again.

After a brown-out the front of its interval can be at the signal while the rear is still over track
that it should have left. It could then neither reverse nor let another train by.
"""

from boards.supervisor.tracking.path import FAR_MM
from boards.supervisor.traffic import authority
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling.track import MARGIN_MM

if TYPE_CHECKING:
    from boards.supervisor.tracking.path import Span
    from boards.supervisor.tracking.train import Train

_PATIENCE_MS = const(3000)
_SHORT_OF_SENSOR_MM = const(80)  # far enough for it not to be taken for a gap between vehicles
_TRIES = const(3)


class SetBack:
    def __init__(self, train: "Train", holds: "tuple[tuple[int, ...], ...]") -> None:
        self._train = train
        self._holds = holds
        self._head: Span | None = None  # where it is stuck
        self._stuck_ms = 0
        self._tries = 0
        self._back_mm = FAR_MM  # from the head's entry, since the path's axis moves

    def seek(self, head: "Span") -> bool:
        """True while the train is setting back, with its authority written."""
        train = self._train
        if head is self._head and self._back_mm != FAR_MM:
            steps = self._steps_back(head)
            if not authority.is_reached(train, -steps):
                train.grant(min(steps, -1), authority.set_back_mm_s(train))
                return True
            self._back_mm = FAR_MM
        if train.speed_mm_s or not self._is_stuck(head):
            self._stuck_ms = train.box.now_ms
        elif head is not self._head:
            self._head, self._tries, self._back_mm = head, 0, FAR_MM
            self._stuck_ms = train.box.now_ms
        elif self._tries <= _TRIES and train.box.since_ms(self._stuck_ms) > _PATIENCE_MS:
            self._try(head)
        return False

    def _is_stuck(self, head: "Span") -> bool:
        train = self._train
        holds = self._holds[train.timetable.visits[head.visit].berth]
        if len(train.path.spans) <= len(holds) or train.passes.holds(head.enter_mm, False):
            return False
        return authority.is_reached(train, authority.steps_to_stop(train, head.stop_mm()))

    def _try(self, head: "Span") -> None:
        train, position = self._train, self._train.position
        back_mm = -FAR_MM
        for span in train.path.spans:
            for sensor in span.section.sensors if span.section else ():
                if span.axis_mm(sensor.at_mm) <= position.low_mm:
                    back_mm = max(back_mm, span.axis_mm(sensor.at_mm) - _SHORT_OF_SENSOR_MM)
        self._back_mm = back_mm - head.enter_mm
        self._tries += 1
        if self._tries > _TRIES or authority.is_reached(train, -self._steps_back(head)):
            self._tries, self._back_mm = _TRIES + 1, FAR_MM
            text = "%s is too unsure of its place in %s to clear the track behind it. If it stays "
            text += "there, stop, forget it and place it again; a sensor nearer that end would help"
            train.box.problem("unsure", text % (train.name, train.box.track.piece_name(head.piece)))

    def _steps_back(self, head: "Span") -> int:
        """To short of the sensor, or as far as the rear may go: any sensor it covers will help."""
        train = self._train
        least_mm = train.path.begin_mm() + MARGIN_MM + train.timetable.coast_mm
        least_mm += train.position.low_mm - train.rear_mm
        steps = train.position.steps_until_high(head.enter_mm + self._back_mm)
        return max(steps, train.position.steps_until_low(least_mm))
