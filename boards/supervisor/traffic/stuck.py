"""Notices a train that stands at its signal, and still holds track that it should have left.

After a brown-out the front of its interval can be at the signal while the rear is far behind. It
could then neither reverse nor let another train by, until a sensor has shown where it is.
"""

from boards.supervisor.traffic import authority
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.tracking.path import Span
    from boards.supervisor.tracking.train import Train

_PATIENCE_MS = const(3000)
_REPORT_MS = const(30_000)  # its next route may yet free it
_SEARCHES = const(2)


class Stuck:
    def __init__(self, train: "Train", holds: "tuple[tuple[int, ...], ...]") -> None:
        self._train = train
        self._holds = holds
        self._head: Span | None = None  # where it is stuck
        self._stuck_ms = 0
        self._tries = 0

    def needs_search(self, head: "Span") -> bool:
        train = self._train
        if train.speed_mm_s or not self._is_stuck(head):
            self._stuck_ms = train.box.now_ms
            return False
        if head is not self._head:
            self._head, self._tries, self._stuck_ms = head, 0, train.box.now_ms
        stuck_ms = train.box.since_ms(self._stuck_ms)
        if self._tries < _SEARCHES and train.is_unsure():
            if stuck_ms > _PATIENCE_MS:
                self._tries, self._stuck_ms = self._tries + 1, train.box.now_ms
                return True
        elif self._tries <= _SEARCHES and stuck_ms > _REPORT_MS:
            self._tries = _SEARCHES + 1
            self._report(head)
        return False

    def _is_stuck(self, head: "Span") -> bool:
        train = self._train
        holds = self._holds[train.timetable.visits[head.visit].berth]
        if len(train.path.spans) <= len(holds):
            return False
        # A sensor behind will let go by itself, unless the train may really be over it.
        if train.passes.holds(head.enter_mm, False) and not train.is_unsure():
            return False
        return authority.is_reached(train, authority.steps_to_stop(train, head.stop_mm()))

    def _report(self, head: "Span") -> None:
        train = self._train
        if train.margins.is_beyond_tolerance():
            text = "%s cannot clear the track behind it in %s, as it keeps an error in the file in "
            text += "hand. Correct the figure that was reported; `lineside survey` helps"
        else:
            text = "%s is too unsure of its place in %s to clear the track behind it. If it stays "
            text += "there, stop, forget it and place it again; a sensor nearer that end would help"
        train.box.problem("unsure", text % (train.name, train.box.track.piece_name(head.piece)))
