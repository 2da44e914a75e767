"""All that the interlocking knows, in one array of bytes.

So it can be copied, compared between replicas, and searched by the proof.
"""

from lineside.compat import TYPE_CHECKING
from lineside.signalling import codes

if TYPE_CHECKING:
    from lineside.signalling.track import Route, Track


class Memory:
    def __init__(self, track: "Track") -> None:
        self.track = track
        # Timers are single bytes, so the tick grows with the longest time lock.
        self.tick_ms = max(500, track.time_lock_ms // 250)
        signals, pieces = len(track.routes_from), track.piece_count
        sections, turnouts = len(track.sections), len(track.turnouts)
        self.memory = bytearray(
            len(track.routes) + 5 * signals + 3 * pieces + 2 * sections + 2 * turnouts + 10
        )
        self._used = 0
        self.states = self._field(len(track.routes))
        self.aspects = self._field(signals)
        self.progress = self._field(signals)
        self.calling_on = self._field(signals)
        self._chosen = self._field(signals)  # which of the signal's routes is held
        self._timers = self._field(signals)
        self.occupied = self._field(pieces)  # 2 in a ring that has both ends of its train
        self.locked_by = self._field(pieces)  # the holding route's signal, plus one
        self._fouled_by = self._field(pieces)  # likewise
        self.marks = self._field(sections)
        self._restrictions = self._field(sections)
        self.wanted = self._field(turnouts)
        self.detected = self._field(turnouts)
        self._whole = self._field(2)  # state, timer
        self._unblocking = self._field(2)  # section, timer
        self.hazard = self._field(2)  # cause, piece
        self.notice = self._field(4)  # a count that wraps, event, route (low byte, high byte)

    def _field(self, size: int) -> memoryview:
        self._used += size
        return memoryview(self.memory)[self._used - size : self._used]

    def state(self) -> int:
        """The state of the whole. Trains may move only while it is WAITING."""
        return self._whole[0]

    def is_about_to_time_out(self) -> bool:
        """Whether the next tick will do more than count."""
        for ticks in self._timers:
            if ticks == 1:
                return True
        return self._whole[1] == 1

    def held(self, signal: int) -> "Route | None":
        """The route that holds track from this signal."""
        if self.progress[signal] == codes.FREE:
            return None
        return self.track.routes_from[signal][self._chosen[signal]]

    def restriction_mm_s(self, section: int) -> int:
        return self._restrictions[section] * codes.RESTRICTION_STEP_MM_S
