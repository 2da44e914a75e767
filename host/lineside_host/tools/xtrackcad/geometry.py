"""Centre lines of track. A point is a complex number in millimetres: x + yj, with y to the north.

A bearing is in degrees, clockwise from north, as XTrackCAD has it.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

Path = list[complex]
_Box = tuple[float, float, float, float]  # west, south, east and north

_ARC_STEP_DEGREES = 3  # chords of this are 0.01 % shorter than their arc
_CURVE_STEPS = 16
_SHARES = [step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]


def turned(point: complex, degrees: float) -> complex:
    """Clockwise, about the origin."""
    return point * cmath.rect(1, -math.radians(degrees))


def bearing(vector: complex) -> float:
    return (90 - math.degrees(cmath.phase(vector))) % 360


def arc(centre: complex, radius: float, start: float, sweep: float) -> Path:
    steps = max(2, math.ceil(abs(sweep) / _ARC_STEP_DEGREES))
    return [centre + turned(radius * 1j, start + sweep * step / steps) for step in range(steps + 1)]


def bezier(a: complex, b: complex, c: complex, d: complex) -> Path:
    return [
        (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
        for t in _SHARES
    ]


def easement(start: float, end: float, sharpness: float) -> Path:
    """Part of the cubic parabola that leaves the origin northwards, and bends to the east."""
    northings = (start + (end - start) * share for share in _SHARES)
    return [complex(y**3 * sharpness / 6, y) for y in northings]


def length(path: Path) -> float:
    return sum(abs(b - a) for a, b in pairwise(path))


def bend(path: Path) -> float:
    """How much longer than a straight line it is."""
    return length(path) - abs(path[-1] - path[0])


def point_at(path: Path, distance: float) -> complex:
    for a, b in pairwise(path):
        if distance < abs(b - a):
            return a + (b - a) * distance / abs(b - a) if distance > 0 else a
        distance -= abs(b - a)
    return path[-1]


def between(path: Path, start: float, end: float) -> Path:
    """The part between two distances along it."""
    inner, run = [], 0.0
    for a, b in pairwise(path[:-1]):
        run += abs(b - a)
        if start < run < end:
            inner.append(b)
    return [point_at(path, start), *inner, point_at(path, end)]


def distance_to(path: Path, point: complex) -> float:
    return min(_off_line(a, b, point) for a, b in pairwise(path))


def crossings(one: Path, other: Path) -> Iterator[tuple[float, float]]:
    """How far along each they are, wherever they cross."""
    own, others = _box(one), _box(other)
    if not _overlap(own, others):
        return
    near = list(_chords(other, own))
    for run, a, b in _chords(one, others):
        for other_run, c, d in near:
            if area := _cross(b - a, d - c):
                share, other_share = _cross(c - a, d - c) / area, _cross(c - a, b - a) / area
                if -1e-9 <= share < 1 and -1e-9 <= other_share < 1:
                    yield run + share * abs(b - a), other_run + other_share * abs(d - c)


def simplified(path: Path, tolerance: float, most: int) -> Path:
    """Ramer, Douglas and Peucker's way: the points furthest out of line are kept, up to `most`."""

    def furthest(first: int, last: int) -> tuple[float, int, int, int]:
        offsets = ((_off_line(path[first], path[last], path[i]), i) for i in range(first + 1, last))
        offset, index = max(offsets, default=(0, 0))
        return offset, index, first, last

    kept, spans = [0, len(path) - 1], [furthest(0, len(path) - 1)]
    while len(kept) < most and (span := max(spans))[0] > tolerance:
        _, index, first, last = span
        kept.append(index)
        spans.remove(span)
        spans += furthest(first, index), furthest(index, last)
    return [path[index] for index in sorted(kept)]


def _box(path: Path) -> _Box:
    xs, ys = [point.real for point in path], [point.imag for point in path]
    return min(xs) - 1, min(ys) - 1, max(xs) + 1, max(ys) + 1


def _overlap(a: _Box, b: _Box) -> bool:
    return a[0] <= b[2] and b[0] <= a[2] and a[1] <= b[3] and b[1] <= a[3]


def _chords(path: Path, box: _Box) -> Iterator[tuple[float, complex, complex]]:
    """Those that may touch the box: how far along the path each starts, and its ends."""
    run = 0.0
    for a, b in pairwise(path):
        if _overlap(_box([a, b]), box):
            yield run, a, b
        run += abs(b - a)


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def _off_line(a: complex, b: complex, point: complex) -> float:
    share = min(1.0, max(0.0, ((point - a) / (b - a)).real)) if a != b else 0.0
    return abs(a + (b - a) * share - point)
