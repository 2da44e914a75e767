"""The tables from which the firmware builds its track graph."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from heapq import heappop, heappush

from lineside.link.order import LEASE_MS
from lineside_host.layout.model import BUFFER, Layout, Site
from lineside_host.layout.routes import Route

_TIME_LOCK_SPARE_MS = 500
_UNREACHABLE_MM = 10_000_000


def table(rows: Iterable[object]) -> bytes:
    """Rows as `lineside.table` reads them. MicroPython cannot read escaped surrogate pairs."""
    lines = (json.dumps(row, ensure_ascii=False, separators=(",", ":")) + "\n" for row in rows)
    return "".join(lines).encode()


def track_tables(
    layout: Layout, routes: Sequence[Route], rooms_mm: Sequence[int]
) -> dict[str, object]:
    fouls = _fouls(layout, routes)
    braking_ms = max(
        (1000 * train.top_speed_mm_s // train.acceleration_mm_s2 for train in layout.trains),
        default=0,
    )
    return {
        "SECTIONS": table(
            (s.name, s.length_mm, s.speed_limit_mm_s or 0, fouls[i, False], fouls[i, True], room)
            for i, (s, room) in enumerate(zip(layout.sections, rooms_mm, strict=True))
        ),
        "TURNOUTS": table((t.name, t.length_mm, t.clearance_mm) for t in layout.turnouts),
        "SENSORS": table((s.name, s.section, s.at_mm, s.hold_ms) for s in layout.sensors),
        "PLACES": table(
            (*astuple(place), station)
            for places, station in ((layout.stations, True), (layout.crossings, False))
            for place in places
        ),
        "ROUTES": table(
            (r.source, r.source_up, r.target, r.target_up, tuple(map(astuple, r.passages)))
            for r in routes
        ),
        "TOLERANCE_MM": layout.tolerance_mm,
        "TIME_LOCK_MS": LEASE_MS + braking_ms + _TIME_LOCK_SPARE_MS,
    }


def _fouls(layout: Layout, routes: Sequence[Route]) -> dict[tuple[int, bool], int]:
    """How far clearances reach into each end of each section."""
    fouls = {(index, up): 0 for index in range(len(layout.sections)) for up in (False, True)}
    for route in routes:
        end = route.source, route.source_up
        distance_mm = 0
        for passage in route.passages:
            turnout = layout.turnouts[passage.turnout]
            if not passage.facing:
                fouls[end] = max(fouls[end], turnout.clearance_mm - distance_mm)
            distance_mm += turnout.length_mm
    return fouls


def site_distances(layout: Layout, site: Site) -> tuple[tuple[int, int], ...]:
    """For each section, how far its `from` and `to` ends are from a radio, along the track."""
    home = layout.sections[site.section]
    links = [(s.from_joint, s.to_joint, s.length_mm) for s in layout.sections]
    links += [(t.toe, leg, t.length_mm) for t in layout.turnouts for leg in (t.normal, t.reverse)]
    distances: dict[str, int] = {}
    nearest = sorted([(site.at_mm, home.from_joint), (home.length_mm - site.at_mm, home.to_joint)])
    while nearest:
        distance_mm, joint = heappop(nearest)
        if joint != BUFFER and joint not in distances:
            distances[joint] = distance_mm
            for one, other, length_mm in links:
                if joint in (one, other):
                    heappush(nearest, (distance_mm + length_mm, other if joint == one else one))
    return tuple(
        (distances.get(s.from_joint, _UNREACHABLE_MM), distances.get(s.to_joint, _UNREACHABLE_MM))
        for s in layout.sections
    )
