"""Finds on the plan where two trains could touch: by turnouts and diamonds, and at crossings."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement

from lineside_host.tools.xtrackcad.geometry import (
    Path,
    between,
    crossings,
    distance_to,
    length,
    point_at,
    simplified,
)
from lineside_host.tools.xtrackcad.parts import Diamond, Part
from lineside_host.tools.xtrackcad.railway import Railway

_LONGEST_MM = 1000
_STEP_MM = 10
_NEARLY_PARALLEL = 0.9
_AT_A_JOINT_MM = 10
_MOST_CORNERS = 200


def clearance_mm(part: Part, railway: Railway, spacing_mm: float) -> int:
    """Trains pass safely where the centre lines are `spacing_mm` apart."""
    if isinstance(part, Diamond):
        # From the middle of each track outwards, against the whole of the other.
        inside_mm = part.length_mm / 2
        arms = []
        for way in part.ways:
            for end in way[:2]:
                (_, far, path), whole_mm = way.leaving(end), length(way.path)
                arms.append(_extended(between(path, whole_mm / 2, whole_mm), part, far, railway))
        tracks = arms[2][::-1] + arms[3], arms[0][::-1] + arms[1]
        pairs = [(arm, tracks[index // 2]) for index, arm in enumerate(arms)]
    else:
        inside_mm = part.length_mm
        normal, reverse = (_extended(way.path, part, way.end, railway) for way in part.ways)
        pairs = [(normal, reverse), (reverse, normal)]
    return max(_fouled_mm(arm, other, inside_mm, spacing_mm) for arm, other in pairs)


def _extended(path: Path, part: Part, end: int, railway: Railway) -> Path:
    """Carried on from that end of the part, by the normal leg wherever the track forks."""
    wanted_mm = part.length_mm + _LONGEST_MM
    for _ in railway.parts:
        if length(path) >= wanted_mm or not (step := railway.beyond(part, end)):
            break
        part, entry = step
        way = next(way for way in part.ways if entry in way[:2]).leaving(entry)
        path, end = path + way.path, way.end
    return between(path, 0, wanted_mm)


def _fouled_mm(arm: Path, other: Path, inside_mm: float, spacing_mm: float) -> int:
    gaps_mm = []
    reach_mm = min(_LONGEST_MM, max(0, math.floor(length(arm) - inside_mm)))
    for beyond_mm in range(0, reach_mm + 1, _STEP_MM):
        gaps_mm.append(distance_to(other, point_at(arm, inside_mm + beyond_mm)))
        if gaps_mm[-1] >= spacing_mm:
            return beyond_mm
    if reach_mm < _LONGEST_MM - _STEP_MM:
        return reach_mm  # it ends at a buffer before it is clear
    # The planner has laid two lines closer than is usual, and must mean trains to pass on them.
    return _STEP_MM * next(
        step for step, gap_mm in enumerate(gaps_mm) if gap_mm >= _NEARLY_PARALLEL * max(gaps_mm)
    )


def bridges(lines: list[tuple[str, Path]]) -> dict[str, list[str]]:
    """By the name of a centre line: those after it that it crosses, and perhaps "itself"."""
    coarse = [(name, simplified(path, 1, _MOST_CORNERS)) for name, path in lines]
    crossed: dict[str, list[str]] = {}
    for name, other in dict.fromkeys(_bridges(coarse)):
        crossed.setdefault(name, []).append("itself" if other == name else other)
    return crossed


def _bridges(lines: list[tuple[str, Path]]) -> Iterator[tuple[str, str]]:
    for (name, path), (other_name, other) in combinations_with_replacement(lines, 2):
        if name == other_name and path is not other:
            continue  # the two ways through one turnout or diamond
        ends = [end for end in (path[0], path[-1]) if _is_an_end(end, other)]
        for at_mm, other_mm in crossings(path, other):
            same_spot = path is other and abs(at_mm - other_mm) < _AT_A_JOINT_MM
            if not same_spot and not _is_an_end(point_at(path, at_mm), ends):
                yield name, other_name
                break


def _is_an_end(point: complex, path: Path) -> bool:
    return any(abs(point - end) < _AT_A_JOINT_MM for end in path[:1] + path[-1:])
