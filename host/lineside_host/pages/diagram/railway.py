"""Turns a layout into its diagram: track, signals, sensors, platforms and level crossings."""

import math
from collections.abc import Sequence
from itertools import pairwise

from lineside_host.layout.model import BUFFER, Layout, Point
from lineside_host.pages.diagram.automatic import automatic_plan
from lineside_host.pages.diagram.drawn import drawn_plan, joint_places
from lineside_host.pages.diagram.geometry import (
    LEGS,
    Path,
    Plan,
    bounds,
    cut,
    heading,
    length,
    locate,
    moved,
    tidy,
)
from lineside_host.pages.diagram.labels import text_width
from lineside_host.pages.diagram.picture import Diagram, Picture
from lineside_host.pages.diagram.plain import Schematic, plain_layout
from lineside_host.pages.diagram.runs import Unsignalled, railways

_BETWEEN_RAILWAYS = 130
_SHELF_WIDTH = 1500
_DETECTOR_ALONG = 0.3  # of its section, which keeps its mark clear of the name and the signals
_SIGNAL_LENGTH = 34
_PLATFORM_GAP = 16
_LINK_WIDTH = 40


def railway_diagram(layout: Layout, signals: Sequence[tuple[int, bool]] = ()) -> Diagram:
    """Things are in the layout's order. A signal is its section, and whether it faces up."""
    plan = plan_layout(layout)
    picture = Picture()

    def spot(section: int, at_mm: float) -> tuple[Point, Point]:
        path = plan.sections[section]
        return locate(path, length(path) * at_mm / layout.sections[section].length_mm)

    for index, section in enumerate(plain_layout(layout).sections):
        path = plan.sections[index]
        draw = picture.fixed if isinstance(section, Unsignalled) else picture.track
        draw(section.name, path, section.length_mm)
        for joint, towards in ((section.from_joint, path[::-1]), (section.to_joint, path)):
            if joint == BUFFER:
                picture.buffer(towards)
    for number, diamond in enumerate(layout.diamonds):
        path = plan.sections[len(layout.sections) + 2 * number]
        picture.diamond(diamond.name, locate(path, length(path) / 2)[0])
    for index, turnout in enumerate(layout.turnouts):
        picture.turnout(turnout.name, [plan.legs[index, leg] for leg in LEGS], turnout.length_mm)
        for leg in LEGS:
            if getattr(turnout, leg) == BUFFER:
                picture.buffer(plan.legs[index, leg])
    lamps = {(signal.section, signal.up): signal.name for signal in layout.signals}
    for index, up in signals:
        path = plan.sections[index][:: 1 if up else -1]
        name = f"{layout.sections[index].name} {'up' if up else 'down'}"
        at = locate(path, length(path) - _SIGNAL_LENGTH)
        picture.signal(lamps.get((index, up), name), *at, named=(index, up) in lamps)
    for sensor in layout.sensors:
        picture.sensor(sensor.name, *spot(sensor.section, sensor.at_mm))
    for detector in layout.detectors:
        at_mm = layout.sections[detector.section].length_mm * _DETECTOR_ALONG
        picture.sensor(detector.name, *spot(detector.section, at_mm), detector=True)
    for crossing in layout.crossings:
        middle = (crossing.from_mm + crossing.to_mm) / 2
        works = [part for part in ("lights", "barrier") if getattr(crossing, part, None)]
        picture.crossing(crossing.name, *spot(crossing.section, middle), works)
    for station in layout.stations:
        path = plan.sections[station.section]
        scale = length(path) / layout.sections[station.section].length_mm
        start = max(station.from_mm * scale, _SIGNAL_LENGTH + 6)
        end = min(station.to_mm * scale, length(path) - _SIGNAL_LENGTH - 6)
        start, end = min(start, end - 16), max(end, start + 16)
        picture.platform(station.name, _platform(cut(path, start, end), plan))
    return picture.finish()


def plan_layout(layout: Layout) -> Plan:
    """Railways that the user drew stay as drawn; the others go on shelves beneath them.

    The plan's sections are those of `plain_layout`.
    """
    layout = plain_layout(layout)
    schematic = Schematic(layout)
    widths = [
        _LINK_WIDTH if isinstance(section, Unsignalled) else max(150, text_width(section.name) + 84)
        for section in schematic.layout.sections
    ]
    for place in (*layout.stations, *layout.crossings):
        widths[place.section] = max(widths[place.section] + 50, text_width(place.name) + 84)
    plans = [
        schematic.restored(automatic_plan(runs, widths)) for runs in railways(schematic.layout)
    ]
    sketched = [p for p in plans if joint_places(layout, p).keys() & layout.drawing.joints.keys()]
    together = Plan()
    for plan in sketched:
        together.add(plan, 0, 0)
    if drawn := drawn_plan(layout, together):
        plans = [drawn, *(plan for plan in plans if plan not in sketched)]

    page = Plan()
    room = max(_SHELF_WIDTH, *(plan.box()[2] - plan.box()[0] for plan in plans))
    x = y = depth = 0.0
    for plan in plans:
        left, top, right, bottom = plan.box()
        if x + right - left > room:
            x, y, depth = 0, y + depth + _BETWEEN_RAILWAYS, 0
        page.add(plan, x - left, y - top)
        x, depth = x + right - left + _BETWEEN_RAILWAYS, max(depth, bottom - top)
    return page


def _platform(track: Path, plan: Plan) -> Path:
    """A line beside the track: below it, unless other track is near on that side only."""
    track = tidy(track)
    for _ in range(2):  # at each end, leave off a stub that only just turns a corner
        track = track[1:][::-1] if len(track) > 2 and length(track[:2]) < 24 else track[::-1]
    middle, way = locate(track, length(track) / 2)

    def crowded(left: float) -> bool:
        probe = moved(middle, way, 0, left * 4)
        points = (locate(path, step)[0] for path in plan.paths() for step in _steps(path, probe))
        return any(math.dist(point, probe) < 30 for point in points)

    below = -_PLATFORM_GAP if way[0] >= 0 else _PLATFORM_GAP
    left = -below if crowded(below) and not crowded(-below) else below
    ways = [heading(a, b) for a, b in pairwise(track)]
    return [
        moved(point, heading((0, 0), (a[0] + b[0], a[1] + b[1])), 0, left)
        for point, a, b in zip(track, [ways[0], *ways], [*ways, ways[-1]], strict=True)
    ]


def _steps(path: Path, near: Point) -> range:
    """Distances at which to sample a path, or none if it stays far from a point."""
    left, top, right, bottom = bounds(path)
    close = left - 30 < near[0] < right + 30 and top - 30 < near[1] < bottom + 30
    return range(0, int(length(path)) if close else 0, 20)
