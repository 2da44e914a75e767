"""Writes small XTrackCAD plans. Points are complex, in millimetres; ends that meet are joined."""

import cmath
import math
import random
from dataclasses import dataclass, field
from itertools import pairwise

from lineside_host.layout.network import Network
from lineside_host.layout.routes import derive_routes

LEAD_MM = 900
# The ways through each kind of piece, as the corners of their centre lines.
MAIN, OTHER = [0, 300], [60j, 300 + 60j]
UP, DOWN = [0, 50, 250 + 60j, 300 + 60j], [60j, 50 + 60j, 250, 300]
RISING, FALLING = [-30j, 300 + 30j], [30j, 300 - 30j]
UPPER, LOWER = [30j, 100 + 10j, 200 + 10j, 300 + 30j], [-30j, 100 - 10j, 200 - 10j, 300 - 30j]
KINDS = {
    "turnout": [MAIN, [0, 60, 300 + 60j]],
    "three-way": [MAIN, [0, 40, 300 + 70j], [0, 100, 300 - 70j]],
    "diamond": [RISING, [100 + 150j, 200 - 150j]],
    "crossover": [MAIN, OTHER, UP],
    "scissors": [MAIN, OTHER, UP, DOWN],
    "single slip": [RISING, FALLING, UPPER],
    "double slip": [RISING, FALLING, UPPER, LOWER],
}


def inches(*values):
    parts = [p for v in values for p in ((v.real, v.imag) if isinstance(v, complex) else (v,))]
    return " ".join(f"{part / 25.4:.6f}" for part in parts)


def path_mm(points):
    return sum(abs(b - a) for a, b in pairwise(points))


@dataclass
class Sketch:
    title: str = "Attic"
    scale: str = "HO"
    turn: complex = 1  # everything is turned this much about the origin
    pieces: list = field(default_factory=list)  # keyword, fields, ends and details
    scenery: str = ""

    def add(self, keyword, fields, ends, details=()):
        """Each end is its place and the way that it faces."""
        turned = [(complex(at) * self.turn, way * self.turn) for at, way in ends]
        self.pieces.append((keyword, fields, turned, list(details)))
        return self

    def straight(self, a, b):
        return self.add("STRAIGHT", "", [(a, a - b), (b, b - a)])

    def curve(self, centre, start, degrees, turns=0):
        """Clockwise."""
        end = centre + (start - centre) * cmath.rect(1, -math.radians(degrees))
        fields = f"{inches(complex(centre * self.turn))} 0 {inches(abs(start - centre))} {turns}"
        ends = [(start, (start - centre) * 1j), (end, (end - centre) * -1j)]
        return self.add("CURVE", fields, ends)

    def piece(self, ways, at=0j, title="Maker\tPiece\t1"):
        """Sectional track, which has its own origin and angle."""
        ends, paths, segments = {}, [], []
        for way in ways:
            ends |= {at + way[0]: way[0] - way[1], at + way[-1]: way[-1] - way[-2]}
            numbers = range(len(segments) + 1, len(segments) + len(way))
            paths.append(f'P "Way" {" ".join(map(str, numbers))}')
            segments += [f"S 0 0.0 {inches(complex(a), complex(b))}" for a, b in pairwise(way)]
        angle = -math.degrees(cmath.phase(self.turn))
        fields = f'{inches(complex(at * self.turn))} 0 {angle} "{title}"'
        return self.add("TURNOUT", fields, ends.items(), paths + segments)

    def with_leads(self, ways, title="Maker\tPiece\t1"):
        """A piece, with a straight from each of its ends to a buffer."""
        for at, way in self.piece(ways, title=title).pieces[-1][2]:
            self.straight(at / self.turn, (at + LEAD_MM * way / abs(way)) / self.turn)
        return self

    def oval(self, radius=400, at=0j):
        """Its straights are 1000 mm long."""
        self.straight(at, at + 1000).straight(at + 2j * radius, at + 1000 + 2j * radius)
        self.curve(at + 1j * radius, at, 180)
        return self.curve(at + 1000 + 1j * radius, at + 1000 + 2j * radius, 180)

    def text(self, modern=False):
        """As XTrackCAD 4 saves it, or as 5.2 does."""
        lines = ["#XTrkCad Version: made by a test", "", f"VERSION {12 if modern else 10} 3.0.0"]
        lines += f"TITLE1 {self.title}", f"SCALE {self.scale}", 'LAYERS 0 1 0 1 255 0 0 0 0 "Main"'
        four, more = ("4", " 0 0.0 0.0 0.0 0.0 0 0 0 0.000000 ") if modern else ("", "")
        meeting = {}
        for number, (_, _, ends, _) in enumerate(self.pieces, 1):
            for at, _ in ends:
                meeting.setdefault((round(at.real, 1), round(at.imag, 1)), []).append(number)
        for number, (keyword, fields, ends, details) in enumerate(self.pieces, 1):
            lines.append(f"{keyword} {number} 0 0 0 0 {self.scale} 2 {fields}")
            for at, way in ends:
                others = set(meeting[round(at.real, 1), round(at.imag, 1)]) - {number}
                start = f"T{four} {min(others)}" if others else f"E{four}"
                bearing = (90 - math.degrees(cmath.phase(way))) % 360
                lines.append(f"\t{start} {inches(at)} {bearing:.6f}{more}")
            lines += [f"\t{line}" for line in (*details, "END$SEGS" if modern else "END")]
        return "\n".join(lines) + f"\n{self.scenery}{'END$TRACKS' if modern else 'END'}\n"

    def save(self, folder, name="plan.xtc", modern=False):
        (folder / name).write_text(self.text(modern), encoding="utf-8")
        return folder / name


def oval_with_a_siding(**options):
    """The ring is 2000 + 800π mm long."""
    sketch = Sketch(**options).piece([MAIN, [0, 60, 300 - 60j]]).straight(300, 1000)
    sketch.curve(400j, 0j, 180).straight(800j, 1000 + 800j).curve(1000 + 400j, 1000 + 800j, 180)
    return sketch.straight(300 - 60j, 1100 - 260j)


def shuffled(sketch, seed):
    random.Random(seed).shuffle(sketch.pieces)
    return sketch


def through_ways_mm(layout):
    """In a layout of `with_leads`: each way from buffer to buffer, less its leads."""
    pieces = Network(layout).pieces
    return sorted(
        sum(pieces[index].length_mm for index in (route.source, *route.between, route.target))
        - 2 * LEAD_MM
        for route in derive_routes(layout)
        if route.source < route.target
    )
