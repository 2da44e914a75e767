"""Restates each piece of a plan as plain track, turnouts and diamonds, as in docs/layout.md.

A turnout or a diamond of a layout has one length. It takes that of its shorter way, and what is
left of the longer becomes plain track, so that every way keeps its true length.
"""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, count
from string import ascii_lowercase

from lineside_host.tools.xtrackcad.geometry import (
    bend,
    between,
    crossings,
    length,
    point_at,
)
from lineside_host.tools.xtrackcad.plan import Piece, Way

_TURNOUT_MM = (20, 2000)
_BETWEEN_BLADES_MM = 40  # of a three-way
_SCISSORS_DIAMOND = 0.3  # as a share of a diagonal
_LEG_DRAWN = 0.8  # of its way at the least, so that the legs are drawn well apart
_MOST_WAYS = 12
_MOST_POINTS = 500  # in all the ways of one piece, since each is compared with each other
_PARTED_MM = 1
_STEPS = 50


@dataclass(eq=False)
class Part:
    """Plain track, unless it is one of the kinds below. A joint with only one part is a buffer."""

    piece: int
    joints: list[int]
    ways: list[Way]  # their ends count in `joints`
    length_mm: float
    name: str = ""
    title: str = ""


@dataclass(eq=False)
class Turnout(Part):
    """Its joints are the toe, normal and reverse."""

    moves_with: str | None = None


class Diamond(Part):
    """Its joints are the ends of one track, then of the other."""


Setting = tuple[str, bool]  # a turnout's name, and whether it lies reverse


class Kit:
    """The parts of one piece. Its ends are joints 0, 1 and so on, and new joints follow them."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.parts: list[Part] = []
        self.barred: list[set[Setting]] = []  # what a single slip cannot do
        self._spare = count(len(piece.ends))
        self._letters = iter(ascii_lowercase if len(piece.ways) > 2 else [""])
        reached = {end for way in piece.ways for end in way[:2]}
        self.known = (
            len(reached) == len(piece.ends)
            and len(piece.ways) <= _MOST_WAYS
            and (len(piece.ways) == 1 or sum(len(way.path) for way in piece.ways) <= _MOST_POINTS)
            and self._assemble(piece.ways)
        )

    def _assemble(self, ways: list[Way]) -> bool:
        """The kind is told by how many ways meet at each end, and by which ways cross."""
        uses = Counter(end for way in ways for end in way[:2])
        apart = [(a, b) for a, b in combinations(ways, 2) if not {*a[:2]} & {*b[:2]}]
        crossed = [(a, b) for a, b in apart if any(crossings(a.path, b.path))]
        match sorted(uses.values(), reverse=True):
            case [1, *_] if not crossed:
                for way in ways:
                    self._plain(way)
            case [1, 1, 1, 1]:
                self._diamond(*ways)
            case [2, 1, 1]:
                ((toe, _),) = uses.most_common(1)
                normal, reverse = sorted((way.leaving(toe) for way in ways), key=_bend)
                self._turnout(normal, reverse)
            case [2, 2, 1, 1] if len(apart) == 1 and not crossed:
                self._crossover(apart[0], next(way for way in ways if way not in apart[0]))
            # A slip's straight ways cross, and a scissors' do not.
            case [2, 2, 2, 2] if len(crossed) == 1 and _bend(*crossed[0]) > _bend(*ways) / 2:
                self._scissors([way for way in ways if way not in crossed[0]], crossed[0])
            case [2, 2, 1, 1] | [2, 2, 2, 2] if crossed:
                self._slip(*crossed[0], {frozenset(way[:2]) for way in ways})
            case _:
                rest = self._peeled(ways, uses)
                return rest is not None and self._assemble(rest)
        return True

    def _peeled(self, ways: list[Way], uses: Counter[int]) -> list[Way] | None:
        """What is left of a three-way or a ladder, once its outermost turnout is taken off."""
        options = []
        for toe in uses:
            fan = sorted((way.leaving(toe) for way in ways if toe in way[:2]), key=_bend)
            for leg in fan if len(fan) > 1 else ():
                others = [way for way in fan if way is not leg]
                if uses[leg.end] == 1:
                    options.append((_together_mm([leg, others[0]]), leg, others))
        # A leg that runs between two others cannot be taken off first.
        options = [o for o in options if len(o[2]) < 2 or _bend(o[1]) > _bend(o[2][0])] or options
        if not options:
            return None
        _, leg, others = min(options, key=lambda option: option[0])
        shortest_mm = min(length(way.path) for way in others)
        stem_mm = min(max(_together_mm(others), _BETWEEN_BLADES_MM), shortest_mm / 2)
        stem, _ = self._split(others[0], stem_mm)
        self._turnout(*((leg, stem) if _bend(leg) < _bend(others[0]) else (stem, leg)))
        onward = [
            Way(stem.end, way.end, [stem.path[-1], *between(way.path, stem_mm, math.inf)[1:]])
            for way in others
        ]
        return onward + [way for way in ways if leg.start not in way[:2]]

    def _plain(self, way: Way, length_mm: float | None = None) -> None:
        length_mm = length(way.path) if length_mm is None else length_mm
        self.parts.append(Part(self.piece.number, [*way[:2]], [Way(0, 1, way.path)], length_mm))

    def _trimmed(self, way: Way, length_mm: float) -> Way:
        """Its first `length_mm`. The rest becomes plain track."""
        whole_mm = length(way.path)
        if whole_mm <= length_mm:
            return way
        drawn_mm = max(length_mm, _LEG_DRAWN * whole_mm)
        first, rest = self._split(way, drawn_mm)
        self._plain(rest, whole_mm - length_mm)
        return first

    def _split(self, way: Way, at_mm: float) -> tuple[Way, Way]:
        joint = next(self._spare)
        return (
            Way(way.start, joint, between(way.path, 0, at_mm)),
            Way(joint, way.end, between(way.path, at_mm, length(way.path))),
        )

    def _turnout(self, normal: Way, reverse: Way, moves_with: str = "") -> str:
        shortest, longest = _TURNOUT_MM
        length_mm = round(min(length(normal.path), length(reverse.path), longest))
        normal, reverse = self._trimmed(normal, length_mm), self._trimmed(reverse, length_mm)
        name = f"t{self.piece.number}{next(self._letters)}"
        self.parts.append(
            Turnout(
                self.piece.number,
                [normal.start, normal.end, reverse.end],
                [Way(0, 1, normal.path), Way(0, 2, reverse.path)],
                max(shortest, length_mm),
                name,
                self.piece.title,
                moves_with or None,
            )
        )
        return name

    def _diamond(self, a: Way, b: Way) -> None:
        length_mm = max(1, round(min(length(a.path), length(b.path), _TURNOUT_MM[1])))
        tracks = []
        for way in (a, b):
            half = self._trimmed(way, (length(way.path) + length_mm) / 2)
            tracks.append(self._trimmed(half.leaving(half.end), length_mm))
        a, b = tracks
        ways, name = [Way(0, 1, a.path), Way(2, 3, b.path)], f"x{self.piece.number}"
        joints = [*a[:2], *b[:2]]
        self.parts.append(
            Diamond(self.piece.number, joints, ways, length_mm, name, self.piece.title)
        )

    def _crossover(self, lines: tuple[Way, Way], diagonal: Way) -> None:
        first, second = self._split(diagonal, length(diagonal.path) / 2)
        drive = ""
        for reverse in (first, second.leaving(second.end)):
            line = next(line for line in lines if reverse.start in line[:2])
            drive = self._turnout(line.leaving(reverse.start), reverse, drive)

    def _scissors(self, lines: list[Way], diagonals: tuple[Way, Way]) -> None:
        normals: dict[int, Way] = {}
        for line in lines:
            first, second = self._split(line, length(line.path) / 2)
            normals |= {line.start: first, line.end: second.leaving(line.end)}
        places = next(crossings(diagonals[0].path, diagonals[1].path))
        middles = []
        for diagonal, at_mm in zip(diagonals, places, strict=True):
            half_mm = _SCISSORS_DIAMOND * min(at_mm, length(diagonal.path) - at_mm)
            first, rest = self._split(diagonal, at_mm - half_mm)
            middle, last = self._split(rest, 2 * half_mm)
            drive = self._turnout(normals[first.start], first)
            self._turnout(normals[last.end], last.leaving(last.end), drive)
            middles.append(middle)
        self._diamond(*middles)

    def _slip(self, a: Way, b: Way, joined: set[frozenset[int]]) -> None:
        if abs(a.path[0] - b.path[0]) > abs(a.path[0] - b.path[-1]):
            b = b.leaving(b.end)
        toe, places = next(self._spare), next(crossings(a.path, b.path), (0, 0))
        near, far = [], []
        for way, at_mm in zip((a, b), places, strict=True):
            near.append(Way(toe, way.start, between(way.path, 0, at_mm)[::-1]))
            far.append(Way(toe, way.end, between(way.path, at_mm, length(way.path))))
        first, second = self._turnout(*near), self._turnout(*far)
        for reverse in (False, True):
            if frozenset((near[reverse].end, far[not reverse].end)) not in joined:
                self.barred.append({(first, reverse), (second, not reverse)})


def _bend(*ways: Way) -> float:
    return round(sum(bend(way.path) for way in ways), 2)


def _together_mm(ways: list[Way]) -> float:
    """How far ways that start together stay so."""
    first, *others = (way.path for way in ways)
    step_mm = length(first) / _STEPS
    for step in range(_STEPS):
        here, *there = (point_at(path, (step + 1) * step_mm) for path in (first, *others))
        if any(abs(point - here) > _PARTED_MM for point in there):
            return step * step_mm
    return length(first)
