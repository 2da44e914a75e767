"""Folds a strip into bands joined by curves: an oval closes up, and a long line snakes down."""

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise

from lineside_host.layout.model import Point
from lineside_host.pages.diagram.columns import lead
from lineside_host.pages.diagram.geometry import PITCH, Path
from lineside_host.pages.diagram.unroll import Strip

_WIDEST_UNFOLDED = 1900
_BETWEEN_BANDS = 136
_CORNER = 36
_LANE = 44  # between curves, one inside the other
_CUT_SPACING = 85


class Fold:
    def __init__(self, strip: Strip) -> None:
        self._strip = strip
        self._cuts = [0.0, *_choose_cuts(strip), strip.right.x]
        self._width = max(b - a for a, b in pairwise(self._cuts))
        self._bands: list[tuple[float, float, float]] = []  # top on the page; least and most y
        top = 0.0
        for a, b in pairwise(self._cuts):
            levels = [s.y for s in strip.stretches if s.left.x <= b and s.right.x >= a]
            self._bands.append((top, min(levels), max(levels)))
            top += max(levels) - min(levels) + _BETWEEN_BANDS

    def path(self, points: Path, y: float) -> Path:
        """Where a stretch lies on the page. Its points run rightwards, and its level is `y`."""
        band = bisect_left(self._cuts, points[0][0], 1, len(self._cuts) - 1) - 1
        placed = []
        for point in points:
            while band < bisect_right(self._cuts, point[0], 1, len(self._cuts) - 1) - 1:
                placed += self._turn(band, y)
                band += 1
            placed.append(self._place(band, point))
        return placed

    def seam(self, leaving_y: float, returning_y: float) -> Path:
        """The curve from the end of the last band back to the start of the first."""
        inside = sum(back.y > returning_y for _, back in self._strip.seam)
        turns = [len(_levels_at(self._strip, x)) for x in self._cuts[2:-1:2]]
        last = self._place(len(self._bands) - 1, (0, leaving_y))[1]
        return _curve(0, -1, inside, last, self._place(0, (0, returning_y))[1], max([0, *turns]))

    def _turn(self, band: int, y: float) -> Path:
        backwards = band % 2
        levels = _levels_at(self._strip, self._cuts[band + 1])
        inside = sum(other < y if backwards else other > y for other in levels)
        above, below = self._place(band, (0, y))[1], self._place(band + 1, (0, y))[1]
        return _curve(*((0, -1) if backwards else (self._width, 1)), inside, above, below)

    def _place(self, band: int, point: Point) -> Point:
        start, end = self._cuts[band : band + 2]
        top, least, most = self._bands[band]
        x = point[0] - start + (self._width - (end - start)) / 2
        if band % 2:
            return self._width - x, top + most - point[1]
        return x, top + point[1] - least


def _curve(edge: float, side: int, inside: int, y0: float, y1: float, skip: int = 0) -> Path:
    """A half turn beyond an edge of the page, round `inside` others and `skip` empty lanes."""
    x = edge + side * (_CORNER + 30 + (inside + skip) * _LANE)
    corner = _CORNER + inside * (PITCH + _LANE) * 0.3
    down = math.copysign(corner, y1 - y0)
    return [(x - side * corner, y0), (x, y0 + down), (x, y1 - down), (x - side * corner, y1)]


def _levels_at(strip: Strip, x: float) -> list[float]:
    return [s.y for s in strip.stretches if s.left.x < x <= s.right.x]


def _choose_cuts(strip: Strip) -> list[float]:
    """Where to fold: at even spacing, clear of turnouts, and where few tracks run side by side."""
    width = strip.right.x
    height = max(stretch.y for stretch in strip.stretches) + _BETWEEN_BANDS
    ideal = math.sqrt(width / height / 2) if width > _WIDEST_UNFOLDED else 1
    bands = 2 * max(1, round(ideal / 2)) if strip.seam else max(1, round(ideal))
    places = _open_places(strip)
    cuts: list[float] = []
    for left in range(bands, 1, -1):
        done = cuts[-1] if cuts else 0
        aim = done + (width - done) / left
        ahead = [x for x in places if x > done]
        if ahead:
            cuts.append(min(ahead, key=lambda x: abs(x - aim) + 300 * len(_levels_at(strip, x))))
    if strip.seam and len(cuts) % 2 == 0:  # an oval needs an even number of bands
        return cuts[:-1] or [width]
    return cuts


def _open_places(strip: Strip) -> list[float]:
    busy = [(0.0, 0.0), (strip.right.x, strip.right.x)]
    for s in strip.stretches:
        if s.left.kind != "edge":
            busy.append((s.left.x, s.left.x + lead(s, s.left)))
        if s.right.kind != "edge":
            busy.append((s.right.x - lead(s, s.right), s.right.x))
        if not s.width or (s.width < 400 and {s.left.kind, s.right.kind} & {"buffer", "bend"}):
            busy.append((s.left.x, s.right.x))
    places = [strip.right.x] if strip.seam else []
    reached = 0.0
    for start, end in sorted(busy):
        parts = 2 * int((start - reached) / _CUT_SPACING / 2 + 0.2)
        places += [reached + (start - reached) * part / parts for part in range(1, parts)]
        reached = max(reached, end)
    return places
