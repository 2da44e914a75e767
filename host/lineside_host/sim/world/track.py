"""The true track: its pieces, how they join, and what lies along each.

It is built from the layout alone, and shares nothing with the firmware's track tables.
"""

import heapq
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from lineside_host.layout.model import BUFFER, Layout, Place, Section
from lineside_host.sim.world.drivetrain import HEAVY_DRAG, SLIP_VARIATION

_STRETCH_MM = (300, 900)
_HEAVY_SHARE = 0.3


class Ground(NamedTuple):
    """How the track treats a train from `from_mm` on."""

    from_mm: float
    drag: float
    extra_slip: float


class Clearance(NamedTuple):
    """Part of a piece that counts as part of a neighbouring turnout or diamond."""

    place: str
    from_mm: float
    to_mm: float
    at_end: bool  # at the piece's far end, rather than its 0


class Mark(NamedTuple):
    """Where the front of a train running `up` should halt."""

    place: Place
    is_station: bool
    up: bool
    at_mm: int


@dataclass(eq=False)
class Piece:
    """A section, a link, or one way through a diamond or a turnout, which runs up from the toe."""

    name: str
    length_mm: int
    joints: tuple[str, str]  # at 0 and at `length_mm`
    ground: list[Ground]
    place: str  # what the referee calls it. No two trains may be on one place.
    section: int | None = None
    turnout: int | None = None
    reverse: bool = False
    is_track_b: bool = False  # of a diamond
    speed_limit_mm_s: int | None = None
    gradient: float = 0.0  # per cent, positive when up is uphill
    sensors: list[tuple[int, int]] = field(default_factory=list)  # (index, at_mm)
    detector: int | None = None  # its index among the sensors
    clearances: list[Clearance] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)


class Track:
    def __init__(self, layout: Layout, random: Random) -> None:
        def plain(section: Section, index: int | None) -> Piece:
            return Piece(
                section.name,
                section.length_mm,
                (section.from_joint, section.to_joint),
                _draw_ground(random, section.length_mm),
                f"section {section.name}",
                section=index,
                speed_limit_mm_s=section.speed_limit_mm_s,
                gradient=section.gradient,
            )

        self.sections = [plain(section, index) for index, section in enumerate(layout.sections)]
        ways = [
            Piece(
                turnout.name,
                turnout.length_mm,
                (turnout.toe, turnout.reverse if reverse else turnout.normal),
                _draw_ground(random, turnout.length_mm),
                turnout_place(turnout.name),
                turnout=index,
                reverse=reverse,
                speed_limit_mm_s=turnout.speed_limit_mm_s if reverse else None,
            )
            for index, turnout in enumerate(layout.turnouts)
            for reverse in (False, True)
        ]
        crossing_ways = [
            Piece(
                diamond.name,
                diamond.length_mm,
                joints,
                _draw_ground(random, diamond.length_mm),
                f"diamond {diamond.name} or its clearances",
                is_track_b=joints is diamond.b,
            )
            for diamond in layout.diamonds
            for joints in (diamond.a, diamond.b)
        ]
        links = [plain(link, None) for link in layout.links]
        self._ends: dict[str, list[tuple[Piece, bool]]] = {}  # by joint: a piece, and is it its 0
        for piece in self.sections + ways + crossing_ways + links:
            for joint, is_start in zip(piece.joints, (True, False), strict=True):
                if joint != BUFFER:
                    self._ends.setdefault(joint, []).append((piece, is_start))

        for index, sensor in enumerate(layout.sensors):
            self.sections[sensor.section].sensors.append((index, sensor.at_mm))
        for index, detector in enumerate(layout.detectors, len(layout.sensors)):
            self.sections[detector.section].detector = index
        for places, is_station in ((layout.stations, True), (layout.crossings, False)):
            for place in places:
                self.sections[place.section].marks += [
                    Mark(place, is_station, up, place.to_mm if up == is_station else place.from_mm)
                    for up in (True, False)
                    if place.halts
                ]
        for index, turnout in enumerate(layout.turnouts):
            for way in ways[2 * index : 2 * index + 2]:
                self._lay_clearance(way.place, way, True, turnout.clearance_mm)
        for index, way in enumerate(crossing_ways):
            for up in (True, False):
                self._lay_clearance(way.place, way, up, layout.diamonds[index // 2].clearance_mm)

    def beyond(self, piece: Piece, up: bool) -> list[tuple[Piece, bool]]:
        """What a train leaving `piece` enters, and whether it then runs up.

        That is nothing at a buffer, and both ways, normal first, at the toe of a turnout.
        """
        leaves_by_toe = piece.turnout is not None and not up
        return [
            (other, is_start)
            for other, is_start in self._ends.get(piece.joints[up], ())
            # The joint lists the very end that the train is leaving by.
            if not (other is piece and is_start != up)
            # A turnout's two ways meet at its toe, but no train can turn from one into the other.
            and not (leaves_by_toe and is_start and other.turnout == piece.turnout)
        ]

    def distances(self, origin: Piece, at_mm: float) -> dict[str, float]:
        """The shortest way along the track from a point to each joint that it is joined to."""
        found: dict[str, float] = {}
        queue = [(at_mm, origin.joints[0]), (origin.length_mm - at_mm, origin.joints[1])]
        heapq.heapify(queue)
        while queue:
            distance_mm, joint = heapq.heappop(queue)
            if joint != BUFFER and joint not in found:
                found[joint] = distance_mm
                for piece, is_start in self._ends[joint]:
                    heapq.heappush(queue, (distance_mm + piece.length_mm, piece.joints[is_start]))
        return found

    def _lay_clearance(self, place: str, behind: Piece, up: bool, left_mm: float) -> None:
        if left_mm <= 0:
            return
        for piece, runs_up in self.beyond(behind, up):
            taken_mm = min(left_mm, piece.length_mm)
            from_mm = 0 if runs_up else piece.length_mm - taken_mm
            clearance = Clearance(place, from_mm, from_mm + taken_mm, not runs_up)
            if clearance not in piece.clearances:
                piece.clearances.append(clearance)
                self._lay_clearance(place, piece, runs_up, left_mm - taken_mm)


def turnout_place(name: str) -> str:
    return f"turnout {name} or its clearances"


def _draw_ground(random: Random, length_mm: int) -> list[Ground]:
    ground, from_mm = [], 0.0
    while from_mm < length_mm:
        drag = HEAVY_DRAG if random.random() < _HEAVY_SHARE else 1.0
        ground.append(Ground(from_mm, drag, random.uniform(-SLIP_VARIATION, SLIP_VARIATION)))
        from_mm += random.uniform(*_STRETCH_MM)
    return ground
