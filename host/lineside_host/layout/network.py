"""How the pieces of track join, and how far each clearance reaches along them.

Pieces are numbered as in `Layout.pieces`: sections, turnouts, diamonds, then links.
"""

from collections.abc import Iterator
from typing import NamedTuple

from lineside_host.layout.model import BUFFER, Diamond, Piece, Section, Trackwork, Turnout

# The ends of a piece are numbered as `joints_of` lists them.
FROM, TO = 0, 1
TOE, NORMAL, REVERSE = 0, 1, 2
TRACK_B = (2, 3)  # of a diamond


class End(NamedTuple):
    piece: int
    number: int


class Reach(NamedTuple):
    """A clearance, as it runs on into another piece."""

    owner: int  # the turnout or diamond whose clearance it is
    into: End
    left_mm: int
    merged_at: int | None  # a turnout on the way, where other track has joined this


def joints_of(piece: Piece) -> tuple[str, ...]:
    if isinstance(piece, Turnout):
        return piece.toe, piece.normal, piece.reverse
    if isinstance(piece, Diamond):
        return *piece.a, *piece.b
    return piece.from_joint, piece.to_joint


class Network:
    """Every joint must be named exactly twice."""

    def __init__(self, track: Trackwork) -> None:
        self.pieces = (*track.sections, *track.turnouts, *track.diamonds, *track.links)
        self._ends: dict[str, list[End]] = {}
        for index, piece in enumerate(self.pieces):
            for number, joint in enumerate(joints_of(piece)):
                self._ends.setdefault(joint, []).append(End(index, number))

    def meets(self, end: End) -> End | None:
        """The other end at the same joint, or None at a buffer."""
        joint = joints_of(self.pieces[end.piece])[end.number]
        return None if joint == BUFFER else next(e for e in self._ends[joint] if e != end)

    def exits(self, entry: End) -> list[End]:
        """The ends by which a train that came in at `entry` can leave, normal first."""
        if isinstance(self.pieces[entry.piece], Turnout):
            numbers = (NORMAL, REVERSE) if entry.number == TOE else (TOE,)
        else:
            numbers = (entry.number ^ 1,)
        return [End(entry.piece, number) for number in numbers]

    def reaches(self) -> Iterator[Reach]:
        for index, piece in enumerate(self.pieces):
            if isinstance(piece, Diamond):
                yield from self._reaches(index, range(4), piece.clearance_mm)
            elif isinstance(piece, Turnout) and piece.toe != BUFFER:  # else no train can use it
                yield from self._reaches(index, range(NORMAL, REVERSE + 1), piece.clearance_mm)

    def fouls_mm(self) -> dict[End, int]:
        """How far clearances reach into each end of each section and link."""
        plain = [index for index, piece in enumerate(self.pieces) if isinstance(piece, Section)]
        fouls = {End(index, number): 0 for index in plain for number in (FROM, TO)}
        for reach in self.reaches():
            if reach.into in fouls:
                fouls[reach.into] = max(fouls[reach.into], reach.left_mm)
        return fouls

    def _reaches(self, owner: int, ends: range, clearance_mm: int) -> Iterator[Reach]:
        furthest_mm: dict[End, int] = {}
        ahead: list[tuple[End, int, int | None]] = [
            (End(owner, number), clearance_mm, None) for number in ends
        ]
        while ahead:
            leaving, left_mm, merged_at = ahead.pop(0)
            into = self.meets(leaving)
            if into is None or left_mm <= furthest_mm.get(into, 0):
                continue
            furthest_mm[into] = left_mm
            yield Reach(owner, into, left_mm, merged_at)
            piece = self.pieces[into.piece]
            if isinstance(piece, Turnout) and into.number != TOE and into.piece != owner:
                merged_at = into.piece if merged_at is None else merged_at
            ahead += [(end, left_mm - piece.length_mm, merged_at) for end in self.exits(into)]
