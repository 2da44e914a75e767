"""Reads an XTrackCAD plan: each piece of track, with its ends and the ways through it."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby, islice
from pathlib import Path as FilePath
from typing import NamedTuple

from lineside_host.tools.xtrackcad.geometry import Path, arc, bearing, bezier, easement, turned
from lineside_host.tools.xtrackcad.records import MM_PER_INCH, TRACK, Record, read_records

MAX_PIECES = 10_000
MAX_JUNCTIONS = 1000  # pieces with more than two ends, which take far longer to make sense of

_MAX_POINTS = 500_000  # in all the centre lines: ten times as many as a plan that fills a basement
_MAX_ENDS = 200
_MOST_PATHS = 200  # of one piece; any more are not read
_MAX_HELIX_TURNS = 100
_FURTHEST_MM = 500_000
_SAME_PLACE_MM = 0.01
_NEAR_MM = 13  # makers' libraries leave segments a little short of each other, and of their ends
_FIRST_WITH_HEIGHTS = 9  # the version from which a centre or an origin has a third figure

_END = re.compile(r"[TE]\d?")
_SEGMENT = re.compile(r"[SCJWLAFGYZQBMH]\d?")  # paths count drawn lines too, not only track


class End(NamedTuple):
    at: complex
    bearing: float  # outwards
    joins: int | None  # the number of the next piece
    record: Record


class Way(NamedTuple):
    """A centre line, from one of a piece's ends to another."""

    start: int
    end: int
    path: Path

    def leaving(self, end: int) -> "Way":
        return self if end == self.start else Way(self.end, self.start, self.path[::-1])


@dataclass
class Piece:
    number: int  # XTrackCAD shows it as T12
    record: Record
    ends: list[End]
    ways: list[Way] = field(default_factory=list)

    @property
    def title(self) -> str:
        return " ".join(self.record.title.split())


@dataclass
class Plan:
    title: str = ""
    scale: str = ""
    pieces: dict[int, Piece] = field(default_factory=dict)
    others: Counter[str] = field(default_factory=Counter)  # records that are not track, by keyword


def read_plan(path: str | FilePath) -> Plan:
    records = read_records(path)
    has_heights = next(records).number(0) >= _FIRST_WITH_HEIGHTS
    plan, points, junctions = Plan(), 0, 0
    for record in records:
        if record.keyword == "TITLE1":
            plan.title = record.rest
        elif record.keyword == "SCALE":
            plan.scale = record.rest
        elif record.keyword not in TRACK:
            plan.others[record.keyword] += 1
        else:
            piece = Piece(int(record.number(0)), record, _ends(record))
            if first := plan.pieces.get(piece.number):
                raise record.damaged(f"T{piece.number} is on line {first.record.line} too")
            plan.pieces[piece.number] = piece
            for line in _centre_lines(piece, has_heights):
                points += len(line)
                if points > _MAX_POINTS:
                    raise _too_much(record, "far more track than a layout can hold")
                _add_way(piece, line)
            if len(plan.pieces) > MAX_PIECES:
                raise _too_much(record, f"more than {MAX_PIECES:,} pieces of track")
            junctions += len(piece.ends) > 2
            if junctions > MAX_JUNCTIONS:
                raise _too_much(record, f"more than {MAX_JUNCTIONS:,} turnouts and crossings")
    for piece in plan.pieces.values():
        _check(piece, plan)
    return plan


def _too_much(record: Record, what: str) -> Exception:
    return record.refusal(f"by here the plan has {what}", "save a copy with less in it")


def _check(piece: Piece, plan: Plan) -> None:
    for end in piece.ends:
        if end.joins is not None and end.joins not in plan.pieces:
            raise end.record.damaged(f"this end joins T{end.joins}, which is not in the file")
    if not piece.ways and piece.record.keyword not in ("TURNOUT", "TURNTABLE"):
        raise piece.record.damaged(f"this {piece.record.keyword} does not reach its own ends")


def _ends(record: Record) -> list[End]:
    ends = []
    for detail in record.details:
        if _END.fullmatch(detail.keyword):
            first = int(detail.keyword[0] == "T")
            joins = int(detail.number(0)) if first else None
            ends.append(End(detail.point(first), detail.number(first + 2), joins, detail))
            if abs(ends[-1].at) > _FURTHEST_MM:
                raise detail.damaged(f"this end is over {_FURTHEST_MM // 1000} m from the room")
    plain = record.keyword not in ("TURNOUT", "TURNTABLE")
    if len(ends) > _MAX_ENDS or (plain and len(ends) != 2):
        raise record.damaged(f"this {record.keyword} cannot have {len(ends)} end(s)")
    return ends


def _add_way(piece: Piece, line: Path) -> None:
    """A line that does not run from one end to another is no way, and nor is a repeat."""
    if len(piece.ends) < 2 or not line:
        return
    numbers = range(len(piece.ends))
    start = min(numbers, key=lambda number: abs(piece.ends[number].at - line[0]))
    end = min((n for n in numbers if n != start), key=lambda n: abs(piece.ends[n].at - line[-1]))
    first, last = piece.ends[start].at, piece.ends[end].at
    known = any({way.start, way.end} == {start, end} for way in piece.ways)
    if not known and max(abs(first - line[0]), abs(last - line[-1])) < _NEAR_MM:
        piece.ways.append(Way(start, end, [first, *line[1:-1], last]))


def _centre_lines(piece: Piece, has_heights: bool) -> Iterator[Path]:
    record = piece.record
    match record.keyword:
        case "STRAIGHT":
            yield [end.at for end in piece.ends]
        case "CURVE":
            yield _curve(piece, has_heights)
        case "JOINT":
            negate, s_curve = record.numbers(12, 2)
            line = _easement(record, 7, bool(negate), bool(s_curve))
            yield _placed(line, record.point(14), record.number(16 + has_heights))
        case "BEZIER":
            yield bezier(*(record.point(index) for index in range(7, 15, 2)))
        case "CORNU":
            yield _chained([line for each in _segments(record) if (line := _segment(each))])
        case "TURNOUT":  # any piece of sectional track, plain or not
            origin, angle = record.point(7), record.number(9 + has_heights)
            for lines in islice(_paths(record), _MOST_PATHS):
                yield _placed(_chained(lines), origin, angle)


def _placed(line: Path, origin: complex, angle: float) -> Path:
    turn = turned(1, angle)
    return [origin + point * turn for point in line]


def _curve(piece: Piece, has_heights: bool) -> Path:
    """It runs clockwise from its first end. One whose ends meet is a circle, or a helix."""
    record, (first, last) = piece.record, piece.ends
    centre, radius = record.point(7), record.number(9 + has_heights) * MM_PER_INCH
    turns = record.number(10 + has_heights) if len(record.fields) > 10 + has_heights else 0
    if not 0 <= turns <= _MAX_HELIX_TURNS:
        raise record.damaged(f"a helix cannot have {turns:g} turns")
    start = bearing(first.at - centre)
    sweep = (bearing(last.at - centre) - start) % 360
    if abs(first.at - last.at) < _SAME_PLACE_MM:
        is_circle = (first.bearing, last.bearing) == (270, 90)  # XTrackCAD's own mark of one
        sweep = 360 * (is_circle and not turns)
    return arc(centre, abs(radius), start, sweep + 360 * int(turns))


def _easement(record: Record, first: int, negate: bool, s_curve: bool) -> Path:
    start, end, radius, full = (inches * MM_PER_INCH for inches in record.numbers(first, 4))
    if radius * full < 1:
        raise record.damaged("this easement has no radius or no length")
    return easement(start, -end if s_curve else end, (-1 if negate else 1) / (radius * full))


def _segments(record: Record) -> list[Record]:
    return [detail for detail in record.details if _SEGMENT.fullmatch(detail.keyword)]


def _segment(record: Record) -> Path:
    """Empty unless it is track. Each starts with a colour and a width."""
    height = int(record.keyword[1:] == "3")
    match record.keyword[0]:
        case "S":
            return [record.point(2), record.point(4 + height)]
        case "C":
            start, sweep = record.numbers(5 + height, 2)
            radius = abs(record.number(2)) * MM_PER_INCH
            return arc(record.point(3), radius, start, math.copysign(min(abs(sweep), 360), sweep))
        case "J":
            options = int(record.number(9 + height))
            line = _easement(record, 5 + height, bool(options & 1), bool(options & 4))
            return _placed(line, record.point(2), record.number(4 + height))
        case "W":
            return bezier(*(record.point(index) for index in range(2, 10, 2)))
    return []


def _paths(record: Record) -> Iterator[list[Path]]:
    """A P line lists segments, counted from 1. A 0 parts two ways that are open at once."""
    segments = _segments(record)
    for detail in record.details:
        if detail.keyword == "P":
            words = detail.rest.rpartition('"')[2].split()
            numbers = [abs(int(detail.as_number(word))) for word in words[: 4 * len(segments) + 1]]
            if max(numbers, default=0) > len(segments):
                raise detail.damaged(f"this path names segment {max(numbers)}, which is missing")
            for is_way, group in groupby(numbers, bool):
                if is_way:
                    yield [line for number in group if (line := _segment(segments[number - 1]))]


def _chained(lines: list[Path]) -> Path:
    """End to end, whichever way each was drawn."""
    if len(lines) < 2:
        return lines[0] if lines else []

    def gap(point: complex, line: Path) -> float:
        return min(abs(point - line[0]), abs(point - line[-1]))

    first = lines[0]
    path = first[:: 1 if gap(first[-1], lines[1]) <= gap(first[0], lines[1]) else -1]
    for line in lines[1:]:
        path += line[:: 1 if abs(path[-1] - line[0]) <= abs(path[-1] - line[-1]) else -1][1:]
    return path
