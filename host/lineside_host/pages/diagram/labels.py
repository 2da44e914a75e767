"""Finds each name a place beside its track, clear of the track, the signals and other names."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from lineside_host.layout.model import Point
from lineside_host.pages.diagram.geometry import Box, Path, heading, length, locate, moved

_LONGEST = 22
_HEIGHT = 15
_CELL = 64


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…"


def text_width(name: str) -> float:
    """A generous guess, since the browser chooses the font."""

    def width(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw@%…":
            return 13
        return 9.4 if letter.isupper() else 7.6

    return sum(width(letter) for letter in shortened(name))


def text_box(name: str, centre: Point) -> Box:
    (x, y), half = centre, text_width(name) / 2
    return x - half, y - _HEIGHT / 2, x + half, y + _HEIGHT / 2


class Labeller:
    def __init__(self) -> None:
        self.boxes: list[Box] = []
        self._cells: dict[tuple[int, int], list[Box]] = defaultdict(list)

    def avoid_point(self, point: Point, radius: float) -> None:
        self._avoid((point[0] - radius, point[1] - radius, point[0] + radius, point[1] + radius))

    def avoid_path(self, path: Path, radius: float) -> None:
        for a, b in pairwise(path):
            for distance in range(0, int(math.dist(a, b)) + 8, 8):
                self.avoid_point(moved(a, heading(a, b), min(distance, math.dist(a, b))), radius)

    def place(self, name: str, spots: Iterable[tuple[Point, Point]], gap: float = 10) -> Point:
        """The centre for a name. Each spot, best first, is a point and a direction away from it."""
        spots = list(spots)
        best, least = spots[0][0], math.inf
        for extra in (0, 9, 18, 32, 48):
            for point, away in spots:
                reach = abs(away[0]) * text_width(name) / 2 + abs(away[1]) * _HEIGHT / 2
                centre = moved(point, away, gap + extra + reach)
                covered = self._covered(text_box(name, centre))
                if covered < least:
                    best, least = centre, covered
                if not least:
                    break
            if not least:
                break
        self._avoid(text_box(name, best))
        return best

    def _avoid(self, box: Box) -> None:
        self.boxes.append(box)
        for cell in _cells_under(box):
            self._cells[cell].append(box)

    def _covered(self, box: Box) -> float:
        left, top, right, bottom = box[0] - 3, box[1], box[2] + 3, box[3]
        return sum(
            max(0, min(right, r) - max(left, x)) * max(0, min(bottom, b) - max(top, y))
            for cell in _cells_under((left, top, right, bottom))
            for x, y, r, b in self._cells[cell]
        )


def _cells_under(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))


def beside(path: Path, below: bool = False) -> Iterator[tuple[Point, Point]]:
    """Spots along a path: the middle of its longest level piece first, and above before below."""

    def worth(piece: tuple[Point, Point]) -> float:
        (ax, ay), (bx, by) = piece
        return abs(bx - ax) + abs(by - ay) / 4

    for piece in sorted(pairwise(path), key=worth, reverse=True)[:4]:
        for fractions in ((0.5, 0.42, 0.58), (0.33, 0.67, 0.2, 0.8)):
            for side in (-1, 1) if below else (1, -1):
                for fraction in fractions:
                    point, (dx, dy) = locate(piece, length(piece) * fraction)
                    up = side if dx >= 0 else -side
                    yield point, (dy * up, -dx * up)


def around(point: Point) -> list[tuple[Point, Point]]:
    """Spots above and below a point, then a little to each side."""
    (x, y), shifts = point, (0, -14, 14, -28, 28, -44, 44)
    stacked = [((x + shift, y), (0, side)) for shift in shifts for side in (-1, 1)]
    return [*stacked, (point, (1, 0)), (point, (-1, 0))]
