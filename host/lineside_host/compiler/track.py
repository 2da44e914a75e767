"""The tables from which the firmware builds its track graph."""

from collections.abc import Sequence
from dataclasses import astuple

from lineside.link.frames import LEASE_MS
from lineside_host.layout.model import Layout
from lineside_host.layout.routes import Route

_TIME_LOCK_SPARE_MS = 500


def track_tables(layout: Layout, routes: Sequence[Route]) -> dict[str, object]:
    fouls = _fouls(layout, routes)
    braking_ms = max(
        (1000 * train.top_speed_mm_s // train.acceleration_mm_s2 for train in layout.trains),
        default=0,
    )
    return {
        "SECTIONS": tuple(
            (s.name, s.length_mm, s.speed_limit_mm_s or 0, fouls[i, False], fouls[i, True])
            for i, s in enumerate(layout.sections)
        ),
        "TURNOUTS": tuple((t.name, t.length_mm, t.clearance_mm) for t in layout.turnouts),
        "SENSORS": tuple((s.name, s.section, s.at_mm) for s in layout.sensors),
        "PLACES": tuple(
            (*astuple(place), station)
            for places, station in ((layout.stations, True), (layout.crossings, False))
            for place in places
        ),
        "ROUTES": tuple(
            (r.source, r.source_up, r.target, r.target_up, tuple(map(astuple, r.passages)))
            for r in routes
        ),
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
