"""Makes a layout's track from a railway: sections cut and named, links, clearances, the drawing."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from lineside.signalling.track import MARGIN_MM
from lineside_host.layout import model
from lineside_host.layout.links import Pieces
from lineside_host.layout.model import BUFFER, Drawing, Point, Section
from lineside_host.layout.network import FROM, TO, End, Network
from lineside_host.layout.track import SECTION_MM
from lineside_host.tools.xtrackcad.clearance import clearance_mm
from lineside_host.tools.xtrackcad.geometry import Path, between, length, simplified
from lineside_host.tools.xtrackcad.parts import Diamond, Part, Turnout
from lineside_host.tools.xtrackcad.railway import Railway

_FEWEST_ALONE = 2  # sections in a line with no turnouts, since a train must go from one to another
_MOST_CORNERS = 64
_DRAWN_WITHIN = 1 / 1000  # of the plan's size


@dataclass(frozen=True)
class Trackwork:
    pieces: Pieces
    fouls_mm: list[tuple[int, int]]  # how far clearances reach into each section, at each end
    drawing: Drawing
    lines: list[tuple[str, Path]]  # every centre line, with the name of its piece
    titles: dict[str, str]  # what the plan calls each turnout and diamond
    cramped: list[str]  # those whose clearance is less than was measured

    def clear_mm(self, section: int) -> int:
        return self.pieces.sections[section].length_mm - sum(self.fouls_mm[section])


class Builder:
    """Measures the railway once, and then cuts it up as often as is asked."""

    def __init__(self, railway: Railway, spacing_mm: float) -> None:
        self._railway = railway
        self._runs = [part for part in railway.parts if type(part) is Part]
        self._special = [part for part in railway.parts if type(part) is not Part]
        self._clearances = {part: clearance_mm(part, railway, spacing_mm) for part in self._special}
        self._cramped = self._shorten_clearances()
        fouls_mm = Network(self._pieces({}, set())[0]).fouls_mm()
        self._fouls_mm = {
            run: (fouls_mm[End(index, FROM)], fouls_mm[End(index, TO)])
            for index, run in enumerate(self._runs)
        }

    def build(self, train_mm: int, longest_mm: float) -> Trackwork:
        """A run in which the train cannot stand clear is a link."""
        links = {
            run
            for run, fouls_mm in self._fouls_mm.items()
            if run.length_mm < train_mm + sum(fouls_mm) + 2 * MARGIN_MM
        }
        cuts = {}
        for run in self._runs:
            alone = all(step is None or step[0] is run for step in self._beyond(run))
            wanted = max(math.ceil(run.length_mm / longest_mm), _FEWEST_ALONE if alone else 1)
            roomy = int(run.length_mm // (train_mm + max(self._fouls_mm[run]) + 2 * MARGIN_MM))
            cuts[run] = max(1, min(wanted, roomy))
        pieces, places, paths = self._pieces(cuts, links)
        fouls_mm = Network(pieces).fouls_mm()
        return Trackwork(
            pieces,
            [(fouls_mm[End(i, FROM)], fouls_mm[End(i, TO)]) for i in range(len(pieces.sections))],
            _drawing(pieces, places, paths, self._turnout_buffers()),
            [*paths.items(), *((p.name, way.path) for p in self._special for way in p.ways)],
            {part.name: part.title for part in self._special},
            self._cramped,
        )

    def _beyond(self, run: Part) -> list[tuple[Part, int] | None]:
        return [self._railway.beyond(run, end) for end in (FROM, TO)]

    def _turnout_buffers(self) -> dict[str, Path]:
        """By turnout: the place of each end that nothing is joined to."""
        return {
            part.name: [at for end, at in _ends(part) if not self._railway.beyond(part, end)]
            for part in self._special
            if isinstance(part, Turnout)
        }

    def _shorten_clearances(self) -> list[str]:
        """A layout's clearance must end before its track has merged with another."""
        by_name, cramped = {part.name: part for part in self._special}, []
        while True:
            network = Network(self._pieces({}, set())[0])
            over = next((reach for reach in network.reaches() if reach.merged_at is not None), None)
            if over is None:
                return list(dict.fromkeys(cramped))
            cramped.append(network.pieces[over.owner].name)
            self._clearances[by_name[cramped[-1]]] -= over.left_mm

    def _pieces(
        self, cuts: dict[Part, int], links: set[Part]
    ) -> tuple[Pieces, dict[str, complex], dict[str, Path]]:
        """With the place of each joint, and the centre line of each section and link."""
        names: dict[object, str] = {}
        places: dict[str, complex] = {}
        paths: dict[str, Path] = {}

        def joint(key: object, place: complex) -> str:
            if isinstance(key, int) and len(self._railway.at[key]) == 1:
                return BUFFER
            name = names.setdefault(key, f"J{len(names) + 1}")
            places.setdefault(name, place)
            return name

        plain: dict[str, list[Section]] = {"s": [], "link": []}
        for run in self._runs:
            kind, count, path = "link" if run in links else "s", cuts.get(run, 1), run.ways[0].path
            keys = [run.joints[0], *((run, cut) for cut in range(1, count)), run.joints[1]]
            each_mm, drawn_mm = run.length_mm / count, length(path) / count
            for cut in range(count):
                name = f"{kind}{len(plain[kind]) + 1}"
                line = paths[name] = between(path, cut * drawn_mm, (cut + 1) * drawn_mm)
                ends = joint(keys[cut], line[0]), joint(keys[cut + 1], line[-1])
                length_mm = round((cut + 1) * each_mm) - round(cut * each_mm)
                plain[kind].append(Section(name, *ends, length_mm))
        turnouts, diamonds = [], []
        for part in sorted(self._special, key=lambda part: (part.piece, part.name)):
            a, b, c, *d = (joint(part.joints[end], at) for end, at in _ends(part))
            sizes = round(part.length_mm), self._clearances[part]
            if isinstance(part, Turnout):
                turnout = model.Turnout(part.name, a, b, c, *sizes)
                turnouts.append(replace(turnout, moves_with=part.moves_with))
            elif isinstance(part, Diamond):
                diamonds.append(model.Diamond(part.name, (a, b), (c, d[0]), *sizes))
        pieces = Pieces(tuple(plain["s"]), tuple(turnouts), tuple(diamonds), tuple(plain["link"]))
        return pieces, places, paths


def count_parts(railway: Railway) -> Counter[str]:
    """The fewest entries that each table of the layout can have."""
    counts: Counter[str] = Counter()
    for part in railway.parts:
        if type(part) is Part:
            counts["sections"] += math.ceil(part.length_mm / SECTION_MM[1])
        else:
            counts["turnouts" if isinstance(part, Turnout) else "diamonds"] += 1
    return counts


def _ends(part: Part) -> list[tuple[int, complex]]:
    """The number and the place of each, in order."""
    places = {way.start: way.path[0] for way in part.ways}
    return sorted((places | {way.end: way.path[-1] for way in part.ways}).items())


def _drawing(
    pieces: Pieces, places: dict[str, complex], paths: dict[str, Path], buffers: dict[str, Path]
) -> Drawing:
    """In millimetres from the top left corner, since a diagram's y runs down the page."""
    points = [*places.values(), *(point for path in paths.values() for point in path)] or [0j]
    corner = complex(min(p.real for p in points), max(p.imag for p in points))
    size_mm = max(abs(point - corner) for point in points)

    def drawn(point: complex) -> Point:
        return round(point.real - corner.real), round(corner.imag - point.imag)

    drawing = Drawing({name: drawn(place) for name, place in places.items()})
    for section in (*pieces.sections, *pieces.links):
        path = simplified(paths[section.name], size_mm * _DRAWN_WITHIN, _MOST_CORNERS)
        # A buffer has no point of its own, so it is the section's last corner.
        first = int(section.from_joint != BUFFER)
        last = len(path) - (section.to_joint != BUFFER)
        if corners := tuple(map(drawn, path[first:last])):
            drawing.corners[section.name] = corners
    drawing.corners.update({name: tuple(map(drawn, at)) for name, at in buffers.items() if at})
    return drawing
