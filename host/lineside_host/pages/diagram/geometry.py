"""Paths in the plane of the diagram: x runs right, y runs down, and a unit is about a pixel."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from lineside_host.layout.model import Point

Path = list[Point]
Box = tuple[float, float, float, float]  # left, top, right, bottom

LEGS = ("toe", "normal", "reverse")
PITCH = 64  # between parallel tracks


@dataclass
class Plan:
    """Where track lies. A section runs from its `from` end, and a leg from the turnout's heart."""

    sections: dict[int, Path] = field(default_factory=dict)
    legs: dict[tuple[int, str], Path] = field(default_factory=dict)

    def paths(self) -> list[Path]:
        return [*self.sections.values(), *self.legs.values()]

    def box(self) -> Box:
        return bounds(point for path in self.paths() for point in path)

    def add(self, other: "Plan", dx: float, dy: float) -> None:
        for index, path in other.sections.items():
            self.sections[index] = [(x + dx, y + dy) for x, y in path]
        for leg, path in other.legs.items():
            self.legs[leg] = [(x + dx, y + dy) for x, y in path]


def bounds(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def length(path: Sequence[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(path))


def heading(a: Point, b: Point) -> Point:
    """The unit vector from `a` to `b`, or rightwards if they are one point."""
    span = math.dist(a, b)
    return ((b[0] - a[0]) / span, (b[1] - a[1]) / span) if span else (1.0, 0.0)


def moved(point: Point, direction: Point, ahead: float, left: float = 0) -> Point:
    dx, dy = direction
    return point[0] + dx * ahead + dy * left, point[1] + dy * ahead - dx * left


def locate(path: Sequence[Point], distance: float) -> tuple[Point, Point]:
    """The point that far along a path, and the direction of the path there."""
    direction = (1.0, 0.0)
    for a, b in pairwise(path):
        span = math.dist(a, b)
        if span:
            direction = heading(a, b)
            if distance <= span:
                return moved(a, direction, max(distance, 0)), direction
        distance -= span
    return path[-1], direction


def cut(path: Sequence[Point], start: float, end: float) -> Path:
    """The part of a path between two distances along it."""
    points, run = [locate(path, start)[0]], 0.0
    for a, b in pairwise(path):
        run += math.dist(a, b)
        if start + 0.01 < run < end - 0.01:
            points.append(b)
    return [*points, locate(path, end)[0]]


def tidy(path: Sequence[Point]) -> Path:
    """The same path, without repeated points or corners that do not turn."""
    points = [path[0]]
    for point in path[1:]:
        if math.dist(points[-1], point) < 0.01:
            continue
        if len(points) > 1:
            before, after = heading(points[-2], points[-1]), heading(points[-1], point)
            if math.dist(before, after) < 1e-6:
                points.pop()
        points.append(point)
    return points if len(points) > 1 else [path[0], path[-1]]


def chamfered(path: Sequence[Point], size: float) -> Path:
    """The path with its sharp corners cut off, as a signal-box diagram draws a curve."""
    path = tidy(path)
    points = [path[0]]
    for a, corner, b in zip(path, path[1:], path[2:], strict=False):
        before, after = heading(a, corner), heading(corner, b)
        if before[0] * after[0] + before[1] * after[1] > 0.5:
            points.append(corner)
        else:
            reach = min(size, math.dist(a, corner) * 0.35, math.dist(corner, b) * 0.35)
            points += [moved(corner, before, -reach), moved(corner, after, reach)]
    return [*points, path[-1]]
