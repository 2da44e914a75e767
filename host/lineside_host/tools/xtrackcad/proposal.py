"""What a plan does not say, and a layout needs: a train, its halts, sensors, and their pins."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from lineside_host.layout.hardware.pins import EXPANDER_ADDRESSES
from lineside_host.layout.model import Pin, Place, Sensor
from lineside_host.layout.reader import LIMITS
from lineside_host.tools.xtrackcad.route import AMPLE_MM, Working
from lineside_host.tools.xtrackcad.trackwork import Trackwork

_BITS = 8  # of an expander
_PAST_CLEARANCE_MM = 20
_SHARE_OF_TRAIN = 0.9  # from the end of a section to its sensor, which must be within one train
_CLOSEST_MM = 60
_FURTHEST_MM = 2000
_HALT_SHORT_MM = 100  # of a buffer or a signal: a train keeps its tolerance and more in hand
_DWELL_MS = 3000


@dataclass(frozen=True)
class Proposal:
    track: Trackwork
    train_mm: int
    working: Working
    sensors: list[Sensor]
    stations: list[Place]
    drives: dict[str, list[Pin]]  # by turnout: two coils, or one relay
    unsensed: list[str]  # sections that have fewer sensors than they should


def propose(track: Trackwork, train_mm: int, working: Working) -> Proposal:
    sections = track.pieces.sections
    wanted = sensor_places(track, train_mm)
    places = _rationed(wanted, working)
    pins = _pins(0)
    sensors = [
        Sensor(f"{sections[index].name}_{number}", index, at_mm, next(pins))
        for index, spots in enumerate(places)
        for number, at_mm in enumerate(spots, 1)
    ]
    unsensed = [each.name for i, each in enumerate(sections) if places[i] != wanted[i]]
    stations = list(_stations(track, train_mm, working))
    drives = _drives(track, math.ceil(len(sensors) / _BITS))
    return Proposal(track, train_mm, working, sensors, stations, drives, unsensed)


def sensor_places(track: Trackwork, train_mm: int) -> list[list[int]]:
    """By section: one near each end, outside the clearances, and more along a long one."""
    places = []
    for section, fouls_mm in zip(track.pieces.sections, track.fouls_mm, strict=True):
        first_mm, last_mm = (
            max(round(_SHARE_OF_TRAIN * train_mm), foul_mm + _PAST_CLEARANCE_MM)
            for foul_mm in fouls_mm
        )
        span_mm = section.length_mm - last_mm - first_mm
        if span_mm < _CLOSEST_MM:
            low_mm, high_mm = fouls_mm[0], section.length_mm - fouls_mm[1]
            middle_mm = section.length_mm // 2
            places.append([min(max(middle_mm, low_mm + 1), high_mm - 1)])
        else:
            gaps = math.ceil(span_mm / _FURTHEST_MM)
            places.append([first_mm + span_mm * gap // gaps for gap in range(gaps + 1)])
    return places


def _rationed(wanted: list[list[int]], working: Working) -> list[list[int]]:
    """Within the limit. The train's own sections come first, and ends before middles."""
    used = set(working.sections)
    ranked = sorted(
        (index not in used, 0 < number < len(spots) - 1, number > 0, number % 2, index, at_mm)
        for index, spots in enumerate(wanted)
        for number, at_mm in enumerate(spots)
    )
    kept = {rank[-2:] for rank in ranked[: LIMITS["sensors"]]}
    return [[at for at in spots if (index, at) in kept] for index, spots in enumerate(wanted)]


def _stations(track: Trackwork, train_mm: int, working: Working) -> Iterator[Place]:
    """A shuttle with none turns back as soon as it is inside, which suits a short section."""
    roomy = [each for each in working.reversals if track.clear_mm(each[0]) >= train_mm + AMPLE_MM]
    for number, (index, up) in enumerate(roomy, 1):
        low_mm, high_mm = track.fouls_mm[index]
        high_mm = track.pieces.sections[index].length_mm - high_mm
        mark_mm = high_mm - _HALT_SHORT_MM if up else low_mm + _HALT_SHORT_MM
        ends_mm = (mark_mm - train_mm, mark_mm) if up else (mark_mm, mark_mm + train_mm)
        yield Place(f"halt{number}", index, *ends_mm, _DWELL_MS)


def _drives(track: Trackwork, first_expander: int) -> dict[str, list[Pin]]:
    """Coils if the expanders have pins enough, and otherwise relays, which always fit."""
    names = [turnout.name for turnout in track.pieces.turnouts if not turnout.moves_with]
    each = 2 if 2 * len(names) <= _BITS * (len(EXPANDER_ADDRESSES) - first_expander) else 1
    pins = _pins(first_expander)
    return {name: [next(pins) for _ in range(each)] for name in names}


def _pins(first_expander: int) -> Iterator[Pin]:
    addresses = EXPANDER_ADDRESSES[first_expander:]
    return (Pin(bit, address) for address in addresses for bit in range(_BITS))
