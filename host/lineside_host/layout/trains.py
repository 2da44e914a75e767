"""Reads the trains of a layout file, and checks that each can follow its route."""

import math
from collections.abc import Sequence

from lineside_host.files.problems import listed, quoted
from lineside_host.files.quantity import ACCELERATION, LENGTH, SHARE
from lineside_host.files.value import Value, fold
from lineside_host.layout.hardware.boards import locomotive_board
from lineside_host.layout.model import TRAIN_MM, Layout, Motor, Place, Train
from lineside_host.layout.routes import MAX_VISITS, RouteError, derive_visits
from lineside_host.layout.track import SPEED_MM_S, Track

_KEYS = ("length", "top_speed", "route", "heading", "acceleration", "seen", "motor", "locomotive")
_HARDWARE_KEYS = ("wheel_diameter", "encoder_counts", "board", "firmware", "pins")
_COUNT_MM = (0.02, 12)


def read_train(entry: Value, track: Track) -> Train:
    entry.table(*_KEYS, *_HARDWARE_KEYS)
    if fold(entry.key) == "supervisor":
        entry.problems.add(entry.line, f"{entry.label} has the supervisor's name", "rename it")
    heading_up = entry["heading"].choice(("up", "down"), "up") == "up"
    diameter_mm, counts = _read_encoder(entry)
    length_mm = round(entry["length"].quantity(LENGTH, *TRAIN_MM))
    route, via = _read_route(entry, track, heading_up)
    return Train(
        name=entry.key_name(),
        length_mm=length_mm,
        top_speed_mm_s=track.speeds.read(entry["top_speed"], *SPEED_MM_S),
        route=route,
        via=via,
        heading_up=heading_up,
        acceleration_mm_s2=round(entry["acceleration"].quantity(ACCELERATION, 10, 2000, 80)),
        wheel_diameter_um=round(1000 * diameter_mm),
        encoder_counts=counts,
        board=locomotive_board(entry),
        unseen_mm=_read_unseen(entry, length_mm),
        motor=_read_motor(entry["motor"], track),
        locomotive_mm=_read_locomotive(entry, length_mm),
    )


def _read_unseen(entry: Value, length_mm: int) -> tuple[int, int]:
    seen = entry["seen"]
    ends = seen.items(2, required=False)
    ends_mm = sorted(round(end.quantity(LENGTH, 0, TRAIN_MM[1])) for end in ends)
    if not ends or not all(value.ok for value in (*ends, entry["length"])):
        return 0, 0
    if ends_mm[1] > length_mm:
        seen.error(
            f"reaches {ends_mm[1]} mm along a train of {length_mm} mm",
            "count both figures from the end that leads when the motor runs forward",
        )
    elif ends_mm[0] == ends_mm[1]:
        seen.error(
            "has no length", "give where sensors first see the train, and where they last do"
        )
    return ends_mm[0], length_mm - ends_mm[1]


def _read_locomotive(entry: Value, length_mm: int) -> int | None:
    value = entry["locomotive"]
    if not value.given:
        return None
    locomotive_mm = round(value.quantity(LENGTH, *TRAIN_MM))
    if value.ok and entry["length"].ok and locomotive_mm > length_mm:
        value.reject(f"is longer than the train, of {length_mm} mm", "give the locomotive's length")
    return locomotive_mm


def _read_motor(table: Value, track: Track) -> Motor:
    table.table("dead_band", "full_speed", "slip")
    dead_band, full_speed, slip = table["dead_band"], table["full_speed"], table["slip"]
    return Motor(
        dead_band.quantity(SHARE, 0, 0.9) if dead_band.given else None,
        track.speeds.read(full_speed, SPEED_MM_S[0], 10_000) if full_speed.given else None,
        slip.quantity(SHARE, -0.5, 0.5) if slip.given else None,
    )


def _read_encoder(entry: Value) -> tuple[float, int]:
    diameter, counts = entry["wheel_diameter"], entry["encoder_counts"]
    diameter_mm, per_turn = diameter.quantity(LENGTH, 2, 200, 11.4), counts.integer(1, 30_000, 12)
    count_mm = math.pi * diameter_mm / per_turn
    finest, coarsest = _COUNT_MM
    if diameter.ok and counts.ok and not finest <= count_mm <= coarsest:
        (counts if counts.given else diameter).reject(
            f"gives {count_mm:.3g} mm of travel per encoder count, outside {finest} to {coarsest}",
            "check wheel_diameter, and that encoder_counts is every edge in one turn of the wheel",
        )
    return diameter_mm, per_turn


def _read_route(
    entry: Value, track: Track, heading_up: bool
) -> tuple[tuple[int, ...], tuple[tuple[int, int], ...]]:
    """The sections of a route, and the links that it lists between them."""
    route = entry["route"]
    steps = route.items()
    if route.given and route.ok and not 0 < len(steps) <= MAX_VISITS:
        route.error(
            f"lists {len(steps)} sections", f"list from 1 to {MAX_VISITS}, in running order"
        )
        return (), ()
    steps, links = _sections_and_links(steps, track)
    if links and not steps:
        route.error("lists only links", "list the sections between them too")
    order = tuple(track.section(step) for step in steps)
    if track.routes is None or not steps:
        return order, ()
    via = _check_links(links, steps, order, track)
    joined = {(way.source, way.target) for way in track.routes}
    gaps = [
        (position - 1, position % len(steps))
        for position in range(1, len(steps) + 1)
        if steps[position - 1].ok
        and steps[position % len(steps)].ok
        and (order[position - 1], order[position % len(steps)]) not in joined
    ]
    for here, there in gaps:
        source, target = (quoted(track.sections[order[step]].name) for step in (here, there))
        remedy = "list every section on the way, in order"
        if len(order) == 1:
            remedy = "list another section, or cut this one at a new joint; only a ring may be one"
        elif order[here] == order[there]:
            remedy = "name a section once a visit; the route repeats, and reversals are worked out"
        elif there == 0:
            remedy = "the route repeats, so list the sections on the way back as well"
        steps[there or here].error(f"has no track from {source} straight into {target}", remedy)
    if all(step.ok for step in steps) and entry["heading"].ok:
        try:
            derive_visits(track.sections, track.routes, order, heading_up, via)
        except RouteError as error:
            cause, _, remedy = str(error).rpartition("; ")
            blamed = route
            if remedy.startswith("write heading"):
                remedy += ", or add a section that the route leaves out"
                blamed = entry["heading"] if entry["heading"].given else route
            blamed.error(f"cannot be run: {cause}", remedy)
    return order, via


def _sections_and_links(
    listed: Sequence[Value], track: Track
) -> tuple[list[Value], list[tuple[int, int, Value]]]:
    """Each link comes with the number of the section before it, and its own piece."""
    steps, links = [], []
    for step in listed:
        if (piece := track.link(step.name())) is None:
            steps.append(step)
        else:
            links.append((len(steps) - 1, piece, step))
    return steps, links


def _check_links(
    links: Sequence[tuple[int, int, Value]],
    steps: Sequence[Value],
    order: Sequence[int],
    track: Track,
) -> tuple[tuple[int, int], ...]:
    via = []
    for before, piece, value in links:
        here, there = before % len(order), (before + 1) % len(order)
        ends = order[here], order[there]
        ways = [way for way in track.routes or () if (way.source, way.target) == ends]
        if any(piece in way.between for way in ways):
            via.append((here, piece))
        elif ways and steps[here].ok and steps[there].ok:
            source, target = (quoted(track.sections[end].name) for end in ends)
            value.reject(f"is not on the way from {source} into {target}", "leave it out")
    return tuple(via)


def warn_of_open_reversals(
    entry: Value, train: Train, track: Track, stations: Sequence[Place]
) -> None:
    """Reversing where the track leads on, with no station, usually means a forgotten section."""
    routes = track.routes or []
    signals = {(route.source, route.source_up) for route in routes}
    halts = {station.section for station in stations}
    names = dict.fromkeys(
        quoted(track.sections[visit.section].name)
        for visit in derive_visits(track.sections, routes, train.route, train.heading_up, train.via)
        if visit.reverses and (visit.section, visit.up) in signals and visit.section not in halts
    )
    if names:
        entry["route"].warn(
            f"reverses in {listed(names, 'and')}, where there is no station and no buffer",
            "to run on instead, list every section on the way",
        )


def warn_of_unwatched_ends(track: Track, layout: Layout) -> None:
    """A train put the wrong way round must cover a sensor before it can leave its section.

    With a detector alone that is so by choice, and `check` says it once for the whole layout.
    """
    sensors, trains = layout.sensors, layout.trains
    by_detector = {each.section for each in layout.detectors} - {each.section for each in sensors}
    for index, section in enumerate(track.sections):
        users = [train for train in trains if index in train.route]
        if not users or index in by_detector:
            continue
        shortest = min(users, key=lambda train: train.length_mm)
        places = [sensor.at_mm for sensor in sensors if sensor.section == index]
        ends = [
            f"`{end}`"
            for end, end_mm in (("from", 0), ("to", section.length_mm))
            if all(abs(at_mm - end_mm) > shortest.length_mm for at_mm in places)
        ]
        if ends:
            track.section_entries[index].warn(
                f"has no sensor within {shortest.length_mm} mm (the length of "
                f"{quoted(shortest.name)}) of its {listed(ends)} end, so a train put there the "
                "wrong way round could leave unseen",
                "add a sensor, or take care when you place trains",
            )
