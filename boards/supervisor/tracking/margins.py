"""What a train keeps in hand beyond each end of its interval, in case the file is wrong.

A margin is the layout's tolerance, a share of the run since the last sensor, and whatever has been
measured to be wrong with the track ahead or with the train's length. It is cut to the section's
room, since a train that kept more there would hold track that the proof took to be free. An error
that is too large to be a matter of tolerance is kept in full, whatever that holds up.
"""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.tracking.position import Position

_LEAST_SLACK_MM = const(25)  # sensors are this wide and this slow, however well they are measured
_LENGTH_ERROR_SHARE = const(50)  # a train is measured by the track's lengths, which may be 2 % out


class Margins:
    def __init__(self, tolerance_mm: int, position: "Position") -> None:
        self._tolerance_mm = tolerance_mm
        self._position = position
        self.slack_mm = max(tolerance_mm, _LEAST_SLACK_MM)  # a disagreement that is no surprise
        # How much sooner, and how much later, things may come than the last sensor puts them.
        self._sooner_mm = self._later_mm = 0
        self._nose_mm = self._tail_mm = 0  # what the train's length adds within a section's room
        self.unseen_mm = self.longer_mm = 0  # and what it adds in full

    def expect(self, sooner_mm: int, later_mm: int) -> None:
        self._sooner_mm, self._later_mm = sooner_mm, later_mm

    def reverse(self) -> None:
        self.expect(self._later_mm, self._sooner_mm)

    def allow_for(self, written_mm: int, seen_mm: int) -> None:
        """A train that is seen shorter than written may have an unseen nose."""
        slack_mm = self.slack_mm + written_mm // _LENGTH_ERROR_SHARE
        shorter_mm = written_mm - seen_mm
        # It can be shorter by its tolerance at each end, and longer only by one.
        self.unseen_mm = shorter_mm if shorter_mm > slack_mm + self.slack_mm else 0
        self.longer_mm = -shorter_mm if -shorter_mm > slack_mm else 0
        self._nose_mm = 0 if self.unseen_mm else self._uncovered_mm(shorter_mm)
        self._tail_mm = 0 if self.longer_mm else self._uncovered_mm(-shorter_mm)

    def ahead_mm(self, room_mm: int, at_mm: int) -> int:
        """The margin in front of the train once it has run on to a point."""
        return self._margin_mm(room_mm, at_mm, self._sooner_mm, self._nose_mm) + self.unseen_mm

    def behind_mm(self, room_mm: int, at_mm: int) -> int:
        return self._margin_mm(room_mm, at_mm, self._later_mm, self._tail_mm) + self.longer_mm

    def is_beyond_tolerance(self) -> bool:
        track_mm = max(self._sooner_mm, self._later_mm)
        return track_mm > 2 * self.slack_mm or self.unseen_mm > 0 or self.longer_mm > 0

    def _margin_mm(self, room_mm: int, at_mm: int, track_mm: int, train_mm: int) -> int:
        margin_mm = self._tolerance_mm + self._position.drift_mm(at_mm) + train_mm
        if track_mm > 2 * self.slack_mm:
            return min(room_mm, margin_mm) + track_mm
        return min(room_mm, margin_mm + self._uncovered_mm(track_mm) if track_mm else margin_mm)

    def _uncovered_mm(self, error_mm: int) -> int:
        """One known error may use three fifths of the tolerance. The rest is for unknown ones."""
        return max(0, error_mm - self._tolerance_mm * 3 // 5)
