"""Puts each straight line of a strip on a row, so that few lines cross and diagonals are short."""

import random
from dataclasses import dataclass
from itertools import combinations

from lineside_host.pages.diagram.geometry import PITCH
from lineside_host.pages.diagram.unroll import Node, Stretch, Strip

_CLASH = 10_000
_CROSSING = 40
_UNCROSSED = 200
_ATTEMPTS = 12

Rows = dict[int, float]


@dataclass
class _Puzzle:
    """Lines are numbered. Each is straight through the toe and normal leg of its turnouts."""

    spans: list[tuple[int, int]]
    rivals: list[tuple[int, int]]  # lines that need different rows
    rungs: list[tuple[int, int, list[int]]]  # two lines joined, and the lines that may lie between
    seam: list[tuple[int, int]]
    diamonds: list[tuple[int, int, int]]  # a line, and two that should lie on its opposite sides

    def cost(self, rows: Rows) -> float:
        cost = 0.0
        for a, b in self.rivals:
            if a in rows and rows[a] == rows.get(b):
                return _CLASH
        for a, b, passing in self.rungs:
            if a in rows and b in rows:
                low, high = sorted((rows[a], rows[b]))
                cost += high - low
                if high - low > 1:
                    cost += _CROSSING * sum(low < rows.get(line, low) < high for line in passing)
        for line, a, b in self.diamonds:
            if {line, a, b} <= rows.keys() and (rows[a] - rows[line]) * (rows[b] - rows[line]) > 0:
                cost += _UNCROSSED
        seam = [(rows[a], rows[b]) for a, b in self.seam if a in rows and b in rows]
        cost += _CROSSING * sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(seam, 2))
        return cost + 0.5 * max(rows.values()) - 0.5 * min(rows.values())

    def placed(self, rows: Rows, line: int) -> Rows:
        """`rows` with the line at its best: on a row, or on a new one opened next to a row."""
        others = {other: row for other, row in rows.items() if other != line}
        near = [b if a == line else a for a, b, _ in self.rungs if line in (a, b)]
        anchors = {others[other] for other in near if other in others} or {0}
        steps = (1, -1, 0.5, -0.5, 0, 2, -2, 1.5, -1.5, 3, -3, 2.5, -2.5)
        choices = dict.fromkeys(row + step for step in steps for row in anchors)
        return min((_closed_up({**others, line: row}) for row in choices), key=self.cost)

    def attempt(self, chance: random.Random, first: bool) -> Rows:
        sizes = [(end - start) * (1 if first else chance.random()) for start, end in self.spans]
        rows: Rows = {}
        while len(rows) < len(sizes):
            near = {b if a in rows else a for a, b, _ in self.rungs if (a in rows) != (b in rows)}
            waiting = near or set(range(len(sizes))) - rows.keys()
            rows = self.placed(rows, max(waiting, key=sizes.__getitem__))
        for line in list(rows):
            rows = min(rows, self.placed(rows, line), key=self.cost)
        return rows


def _closed_up(rows: Rows) -> Rows:
    order = {row: index for index, row in enumerate(sorted(set(rows.values())))}
    return {line: order[row] for line, row in rows.items()}


def assign_rows(strip: Strip, order: dict[Node, int]) -> None:
    """Sets each stretch's `y`. `order` ranks the nodes from left to right."""
    line_of = _lines(strip)
    crossovers = {s: ends for s in strip.stretches if (ends := _crossover(s, line_of))}
    numbers = sorted({line for stretch, line in line_of.items() if stretch not in crossovers})
    line_of = {s: numbers.index(line) for s, line in line_of.items() if s not in crossovers}
    spans = []
    for line in range(len(numbers)):
        ranks = [order[n] for s in line_of if line_of[s] == line for n in (s.left, s.right)]
        spans.append((min(ranks), max(ranks)))

    joins = [(s.left, line_of[a], line_of[b]) for s, (a, b) in crossovers.items()]
    for node in strip.nodes:
        lines = {line_of[stretch] for stretch in node.stretches if stretch in line_of}
        if node.kind != "edge" and len(lines) == 2:
            joins.append((node, min(lines), max(lines)))
    rungs = [
        (a, b, [line for line, (start, end) in enumerate(spans) if start < order[node] < end])
        for node, a, b in joins
    ]
    rivals = [(a, b) for a, b, _ in rungs] + [
        (a, b)
        for a, b in combinations(range(len(spans)), 2)
        if spans[a][0] <= spans[b][1] and spans[b][0] <= spans[a][1]
    ]

    def branch(turnout: Node) -> int:
        """The line that a turnout's reverse leg leads to."""
        leg = next(s for s in turnout.stretches if s.leg_at(turnout) == "reverse")
        if leg in crossovers:
            leg = toe_of(leg.right if leg.left is turnout else leg.left)
        return line_of[leg]

    diamonds = [(line_of[s], branch(s.left), branch(s.right)) for s in line_of if s.within_diamond]
    seam = [(line_of[a], line_of[b]) for a, b in strip.seam]
    puzzle = _Puzzle(spans, rivals, rungs, seam, diamonds)

    chance = random.Random(0)
    rows = puzzle.attempt(chance, first=True)
    for _ in range(_ATTEMPTS):
        if puzzle.cost(rows) < _CROSSING + len(rungs) and len(spans) > 8:
            break
        rows = min(rows, puzzle.attempt(chance, first=False), key=puzzle.cost)
    for stretch, line in line_of.items():
        stretch.y = rows[line] * PITCH
    for stretch, (a, b) in crossovers.items():
        stretch.y = (a.y + b.y) // (2 * PITCH) * PITCH + PITCH / 2
        if not min(a.y, b.y) < stretch.y < max(a.y, b.y):
            stretch.y -= PITCH


def toe_of(turnout: Node) -> Stretch:
    """The stretch at a turnout's toe, which is on the turnout's own row."""
    return next(stretch for stretch in turnout.stretches if stretch.leg_at(turnout) == "toe")


def _lines(strip: Strip) -> dict[Stretch, int]:
    line_of = {stretch: line for line, stretch in enumerate(strip.stretches)}
    for node in strip.nodes:
        if node.kind == "turnout":
            a, b = (line_of[s] for s in node.stretches if s.leg_at(node) != "reverse")
            line_of = {stretch: a if line == b else line for stretch, line in line_of.items()}
    return line_of


def _crossover(stretch: Stretch, line_of: dict[Stretch, int]) -> tuple[Stretch, Stretch] | None:
    """If the stretch only joins the reverse legs on two lines, a stretch of each of them."""
    if stretch.width or (stretch.left_leg, stretch.right_leg) != ("reverse", "reverse"):
        return None
    a, b = toe_of(stretch.left), toe_of(stretch.right)
    return (a, b) if line_of[a] != line_of[b] else None
