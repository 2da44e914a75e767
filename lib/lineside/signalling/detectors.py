"""What a current detector's edge says of a train's place. The proof counts on the same figures.

A detector watches a whole section, and sees the locomotive's wheels and nothing else. The
locomotive is at the end of the train that leads when the motor runs forward.
"""

from lineside.compat import TYPE_CHECKING, const
from lineside.signalling.track import MARGIN_MM

if TYPE_CHECKING:
    from lineside.signalling.timetable import Timetable
    from lineside.signalling.track import Section, Sensor

_OVERHANG_MM = const(25)  # from a locomotive's buffers to its nearest live wheel,
_OVERHANG_ERROR_MM = const(15)  # give or take this
_DELAY_ERROR_SHARE = const(4)  # a detector's delay may be out by one part in this
# A locomotive whose length the file does not give is somewhere between these.
SHORTEST_LOCOMOTIVE_MM = const(60)
LONGEST_LOCOMOTIVE_MM = const(300)


def locomotive_mm(timetable: "Timetable") -> "tuple[int, int]":
    """The least and the most that the locomotive's length can be."""
    if timetable.locomotive_mm:
        return timetable.locomotive_mm, timetable.locomotive_mm
    length_mm = timetable.length_mm
    return min(length_mm, SHORTEST_LOCOMOTIVE_MM), min(length_mm, LONGEST_LOCOMOTIVE_MM)


class Wheels:
    """The locomotive's live wheels, counted back from the front of a train that runs one way."""

    def __init__(self, timetable: "Timetable", backward: bool) -> None:
        least_mm, most_mm = locomotive_mm(timetable)
        self.first_mm, self.last_mm, self._error_mm = _OVERHANG_MM, most_mm, _OVERHANG_ERROR_MM
        if backward:
            self.first_mm += timetable.length_mm - (least_mm + most_mm) // 2
            self.last_mm = timetable.length_mm
            self._error_mm += (most_mm - least_mm) // 2

    def edge_mm(self, detector: "Sensor", speed_mm_s: int) -> int:
        """How far into the section the front is when the detector comes on."""
        return self.first_mm + speed_mm_s * detector.delay_ms // 1000

    def blur_mm(self, detector: "Sensor", speed_mm_s: int) -> int:
        """How far from there it may be, either way."""
        return self._error_mm + speed_mm_s * detector.delay_ms // (1000 * _DELAY_ERROR_SHARE)


def start_mm(
    section: "Section", up: bool, timetable: "Timetable", tolerance_mm: int
) -> "tuple[int, int]":
    """How far in the front of a train stands, at least and at most, if only a detector finds it."""
    margin_mm = min(section.room_mm, tolerance_mm)
    inside_mm = section.foul_mm(not up) + timetable.length_mm + MARGIN_MM
    return inside_mm + margin_mm, section.stop_mm(up) - margin_mm
