"""Lays out one railway from its `[drawing]`. What that leaves out follows the automatic plan."""

import math
import statistics
from itertools import pairwise

from lineside_host.layout.model import BUFFER, Layout, Point
from lineside_host.pages.diagram.geometry import (
    LEGS,
    PITCH,
    Path,
    Plan,
    bounds,
    chamfered,
    heading,
    length,
    moved,
    tidy,
)
from lineside_host.pages.diagram.runs import Unsignalled, joint_ends

_USUAL_SIZE = 860
_LARGEST_SIZE = 4000
_SHORTEST_SECTION = 130
_SIDING = 170
_KINK = 20  # With less than this to spare, a level end to a reverse leg would look like a fault.
# In a drawing to scale.
_BETWEEN_LEGS = 22  # enough to see which way a turnout lies
_TO_HEART = 0.15  # as a share of the normal leg


def drawn_plan(layout: Layout, automatic: Plan) -> Plan | None:
    """The railway that `automatic` shows, as the user drew it; None with under two points drawn."""
    guessed = joint_places(layout, automatic)
    given = {joint: at for joint, at in layout.drawing.joints.items() if joint in guessed}
    corners = {
        i: layout.drawing.corners.get(layout.sections[i].name, ()) for i in automatic.sections
    }
    points = [*given.values(), *(point for path in corners.values() for point in path)]
    if not given or len(set(points)) < 2:
        return None
    scale = _scale(layout, given, corners, points, whole=len(given) == len(guessed))
    given = {joint: (x * scale, y * scale) for joint, (x, y) in given.items()}
    flip = _best_flip(guessed, given)
    guessed = {joint: (x * flip[0], y * flip[1]) for joint, (x, y) in guessed.items()}
    places = _fill_in(layout, guessed, given)

    plan = Plan()
    for index in {turnout for turnout, _ in automatic.legs}:
        turnout = layout.turnouts[index]
        buffers = ((x * scale, y * scale) for x, y in layout.drawing.corners.get(turnout.name, ()))
        ends = [places.get(getattr(turnout, leg)) or next(buffers, None) for leg in LEGS]
        shapes = [automatic.legs[index, leg][-1] for leg in LEGS]
        legs = _turnout(ends, shapes, flip, layout.drawing.to_scale)
        for leg, path in zip(LEGS, legs, strict=True):
            plan.legs[index, leg] = path
    ways = {
        getattr(layout.turnouts[index], leg): heading(
            *plan.legs[index, "toe"][:: 1 if leg == "toe" else -1]
        )
        for index, leg in plan.legs
    }
    for index, shape in automatic.sections.items():
        section = layout.sections[index]
        start, end = places.get(section.from_joint), places.get(section.to_joint)
        between = [(x * scale, y * scale) for x, y in corners[index]]
        if start and end and not between:
            if start == end or not {section.from_joint, section.to_joint} <= given.keys():
                between = _carried([(x * flip[0], y * flip[1]) for x, y in shape], start, end)
            elif not layout.drawing.to_scale:
                between = _half_turn(
                    start, end, ways.get(section.from_joint), ways.get(section.to_joint)
                )
        plan.sections[index] = [point for point in (start, *between, end) if point]
    for index, path in plan.sections.items():
        if len(path) == 1:
            span = layout.sections[index].length_mm * scale if layout.drawing.to_scale else _SIDING
            plan.sections[index] = _siding(layout, plan, index, span)
    plan.sections = {index: chamfered(path, 44) for index, path in plan.sections.items()}
    return plan


def joint_places(layout: Layout, plan: Plan) -> dict[str, Point]:
    places = {getattr(layout.turnouts[i], leg): path[-1] for (i, leg), path in plan.legs.items()}
    for index, path in plan.sections.items():
        places[layout.sections[index].from_joint] = path[0]
        places[layout.sections[index].to_joint] = path[-1]
    places.pop(BUFFER, None)
    return places


def _scale(
    layout: Layout,
    given: dict[str, Point],
    corners: dict[int, tuple[Point, ...]],
    points: Path,
    whole: bool,
) -> float:
    """A drawing is in any unit. Scale it to fill a screen, or more if its detail needs that."""
    left, top, right, bottom = bounds(points)
    size = max(right - left, 2 * (bottom - top))
    needs = []
    for index, between in corners.items():
        start, end = layout.sections[index].from_joint, layout.sections[index].to_joint
        if (
            not isinstance(layout.sections[index], Unsignalled)
            and start in given
            and end in given
            and (span := length([given[start], *between, given[end]]))
        ):
            needs.append(_SHORTEST_SECTION / span)
    legs = [(given.get(turnout.normal), given.get(turnout.reverse)) for turnout in layout.turnouts]
    spreads = [math.dist(a, b) for a, b in legs if a and b and a != b]
    needs += [0.8 * PITCH / spread for spread in spreads]
    if layout.drawing.to_scale:  # real turnouts are too slim to be given that much room
        needs = [_BETWEEN_LEGS / statistics.median(spreads)] if spreads else []
    usual = _USUAL_SIZE / size if whole or not needs else 0
    return min(max([usual, *needs]), _LARGEST_SIZE / size)


def _best_flip(guessed: dict[str, Point], given: dict[str, Point]) -> Point:
    """Whether to mirror the automatic plan across and down, to agree with the given joints."""

    def sign(axis: int) -> float:
        ours, theirs = ([places[joint][axis] for joint in given] for places in (guessed, given))
        return -1 if len(given) > 1 and statistics.covariance(ours, theirs) < 0 else 1

    return sign(0), sign(1)


def _fill_in(
    layout: Layout, guessed: dict[str, Point], given: dict[str, Point]
) -> dict[str, Point]:
    """Moves each missing joint from its guessed place, as far as the nearest given one moved."""
    ties = [(1, [getattr(turnout, leg) for leg in LEGS]) for turnout in layout.turnouts]
    ties += [(1, [*diamond.a, *diamond.b]) for diamond in layout.diamonds]
    ties += [(2, [section.from_joint, section.to_joint]) for section in layout.sections]
    places = dict(given)
    while len(places) < len(guessed):
        _, known, new = min(
            (rank, a, b)
            for rank, joints in ties
            for a in joints
            for b in joints
            if a in places and b in guessed and b not in places
        )
        (x, y), (from_x, from_y), (to_x, to_y) = places[known], guessed[known], guessed[new]
        places[new] = x + to_x - from_x, y + to_y - from_y
    return places


def _half_turn(start: Point, end: Point, out: Point | None, back: Point | None) -> Path:
    """Corners for a section whose turnouts both point it the same way. Any other is straight."""
    if not out or not back or math.dist(out, back) > 0.5:
        return []
    stagger = (end[0] - start[0]) * out[0] + (end[1] - start[1]) * out[1]
    depth = PITCH + abs((end[0] - start[0]) * out[1] - (end[1] - start[1]) * out[0]) / 2
    return [moved(start, out, depth + max(stagger, 0)), moved(end, out, depth + max(-stagger, 0))]


def _carried(shape: Path, start: Point, end: Point) -> Path:
    """The corners of an automatic path whose ends have moved. It stays level, upright or at 45°."""
    inner = shape[1:-1]
    half = len(inner) // 2
    path = [start]
    for part, old, new in ((inner[:half], shape[0], start), (inner[half:], shape[-1], end)):
        path += [(x + new[0] - old[0], y + new[1] - old[1]) for x, y in part]
    corners: Path = []
    for a, b in pairwise([*path, end]):
        dx, dy = b[0] - a[0], b[1] - a[1]
        slant = min(abs(dx), abs(dy))
        slant_x, slant_y = math.copysign(slant, dx), math.copysign(slant, dy)
        bend = a[0] + (dx - slant_x) / 2, a[1] + (dy - slant_y) / 2
        corners += [bend, (bend[0] + slant_x, bend[1] + slant_y), b]
    return corners[:-1]


def _turnout(ends: list[Point | None], shapes: Path, flip: Point, to_scale: bool) -> list[Path]:
    """Toe, normal and reverse legs. In a diagram, the reverse leg is at 45° if there is room."""
    known = next(index for index, end in enumerate(ends) if end)
    (x, y), (from_x, from_y) = ends[known] or (0, 0), shapes[known]
    toe, normal, reverse = (
        end or (x + (to_x - from_x) * flip[0], y + (to_y - from_y) * flip[1])
        for end, (to_x, to_y) in zip(ends, shapes, strict=True)
    )
    way = heading(toe, normal)
    if to_scale:
        heart = moved(toe, way, _TO_HEART * math.dist(toe, normal))
        return [[heart, toe], [heart, normal], [heart, reverse]]
    dx, dy = reverse[0] - toe[0], reverse[1] - toe[1]
    along, left = dx * way[0] + dy * way[1], dx * way[1] - dy * way[0]
    spare = along - abs(left)
    if spare < 10 or min(abs(way[0]), abs(way[1])) > 0.05:
        heart = moved(
            toe, heading(toe, ((normal[0] + reverse[0]) / 2, (normal[1] + reverse[1]) / 2)), 16
        )
        return [[heart, toe], [heart, normal], [heart, reverse]]
    lead = spare if spare < _KINK else spare * 0.7
    heart = moved(toe, way, min(lead, math.dist(toe, normal) * 0.7))
    return [
        [heart, toe],
        [heart, normal],
        tidy([heart, moved(heart, way, abs(left), left), reverse]),
    ]


def _siding(layout: Layout, plan: Plan, index: int, span: float) -> Path:
    """A dead end with no corners carries straight on from the track that leads to it."""
    section, (start,) = layout.sections[index], plan.sections[index]
    up = section.to_joint == BUFFER
    ends = joint_ends(layout)[section.from_joint if up else section.to_joint]
    other, end = next(end for end in ends if end != (index, "from" if up else "to"))
    before = plan.legs[other, end] if end in LEGS else plan.sections[other]
    before = before[::-1] if end == "from" else before
    way = heading(*before[-2:]) if len(before) > 1 else (-1.0 if other > index else 1.0, 0.0)
    if end in LEGS and abs(way[0]) > 0.3 and not layout.drawing.to_scale:
        way = math.copysign(1, way[0]), 0.0
    path = [start, moved(start, way, span)]
    return path if up else path[::-1]
