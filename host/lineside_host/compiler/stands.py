"""How a train stands at the end of each visit: what it holds, and whether it fits."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, pi
from typing import cast

from boards.supervisor.tracking.position import settled_uncertainty_mm, untaught_uncertainty_mm
from lineside.signalling.timetable import Timetable, coast_mm, start_sensors
from lineside.signalling.track import MARGIN_MM, Track
from lineside_host.layout.model import Train
from lineside_host.layout.routes import Visit

_STOPS_SHORT_MM = 5
_PARKS_SHORT_MM = 50  # of its sensor, so that the edge is a clean one


@dataclass(frozen=True)
class Stand:
    visit: Visit
    holds: tuple[int, ...]  # the pieces that may be under the train, the rearmost first
    room_needed_mm: int  # to be surely inside the section, and clear of its turnouts
    first_room_needed_mm: int  # likewise, before its wheel slip has been learnt
    starts: bool
    park_mm: int
    blind_mm: int  # the longest run without a sensor that ends in this visit


def count_um(train: Train) -> int:
    return round(pi * train.wheel_diameter_um / train.encoder_counts)


def count_mm(train: Train) -> int:
    return ceil(count_um(train) / 1000)


def plan_stands(track: Track, train: Train, visits: Sequence[Visit]) -> list[Stand]:
    """Run the train along its visits, long enough for its tail and its last sensor to settle."""
    lap_mm = sum(track.sections[visit.section].length_mm for visit in visits)
    laps = 2 + train.length_mm // lap_mm
    under: list[tuple[int, int]] = []  # each piece behind the front, and where it is cleared
    entry_mm = sensor_mm = 0
    stands: list[Stand] = []
    for _lap in range(laps):
        stands, seen = [], set()
        for visit in visits:
            section = track.sections[visit.section]
            up, blind_mm, unsensed_mm = visit.up, 0, 0
            inside_mm = section.foul_mm(not up) + train.length_mm + MARGIN_MM
            legs = [(up, 0, section.stop_mm(up))]
            if visit.reverses:
                marks = [section.along_mm(p.mark_mm(up), up) for p in section.places if p.station]
                turn_mm = min(max([inside_mm, *marks]), section.stop_mm(up))
                leaves_mm = section.length_mm - turn_mm + train.length_mm
                legs = [(up, 0, turn_mm), (not up, leaves_mm, section.stop_mm(not up))]
            front_mm = entry_mm
            for way, from_mm, to_mm in legs:
                entry_mm = front_mm - from_mm
                for sensor in section.sensors_met(way):
                    along_mm = section.along_mm(sensor.at_mm, way)
                    if from_mm <= along_mm <= to_mm:
                        blind_mm = max(blind_mm, entry_mm + along_mm - sensor_mm)
                        sensor_mm = entry_mm + along_mm
                front_mm = entry_mm + to_mm
                unsensed_mm = max(unsensed_mm, front_mm - sensor_mm)
            uncertainty_mm = settled_uncertainty_mm(unsensed_mm, count_mm(train))
            slack_mm = uncertainty_mm + coast_mm(train.acceleration_mm_s2) + _STOPS_SHORT_MM
            rear_mm = front_mm - slack_mm - train.length_mm
            under = [] if visit.reverses else [each for each in under if each[1] > rear_mm]
            holds = (*(piece for piece, _ in under), visit.section)
            starts, park_mm = _start(track, train, visit, slack_mm)
            first = visit.section not in seen
            seen.add(visit.section)
            needed_mm = inside_mm + slack_mm + section.length_mm - section.stop_mm(up)
            first_mm = needed_mm + untaught_uncertainty_mm(unsensed_mm)
            stands.append(
                Stand(
                    visit, holds, needed_mm, first_mm, first and starts, park_mm * first, blind_mm
                )
            )
            entry_mm += section.length_mm
            under.append((visit.section, entry_mm))
            route = track.routes[visit.route]
            *turnouts, target = track.extents(route)
            # A route keeps its signal until the tail is off its last turnout, so all count as one.
            under += [(piece, entry_mm + turnouts[-1][1]) for piece in route.pieces[:-1]]
            entry_mm += target[0]
    return stands


def _start(track: Track, train: Train, visit: Visit, slack_mm: int) -> tuple[bool, int]:
    """Whether the train can find itself here, and where it parks to do so."""
    section, up = track.sections[visit.section], visit.leaves_up
    sensors = start_sensors(section, up, cast("Timetable", train))
    if not sensors or section.stop_mm(up) - slack_mm < train.length_mm:
        return False, 0
    last_mm = section.along_mm(sensors[-1].at_mm, up)
    inside_mm = section.foul_mm(not up) + train.length_mm + slack_mm + MARGIN_MM
    park_mm = min(section.stop_mm(up), last_mm - _PARKS_SHORT_MM)
    return True, park_mm if park_mm >= inside_mm else 0
