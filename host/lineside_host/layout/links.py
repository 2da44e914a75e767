"""Which of a file's sections are links: track with no signals, which is part of a route.

A section is a link if the file says so, if it is very short, or if a clearance leaves no place in
it for a signal. One that is too short for any train to stand clear in, and has no sensor, is also a
link if some train's route leaves it out. Any other stays a section, however short.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from lineside.signalling.track import MARGIN_MM
from lineside_host.files.quantity import LENGTH
from lineside_host.files.value import Value, fold
from lineside_host.layout.model import TRAIN_MM, Diamond, Section, Turnout
from lineside_host.layout.network import FROM, TO, End, Network
from lineside_host.layout.routes import derive_routes

SHORTEST_SECTION_MM = 50


@dataclass(frozen=True)
class Pieces:
    sections: tuple[Section, ...]
    turnouts: tuple[Turnout, ...]
    diamonds: tuple[Diamond, ...]
    links: tuple[Section, ...] = ()

    def with_links(self, names: set[str]) -> "Pieces":
        """The same track, if no section is yet a link, with those of these folded names as such."""
        return Pieces(
            tuple(each for each in self.sections if fold(each.name) not in names),
            self.turnouts,
            self.diamonds,
            tuple(each for each in self.sections if fold(each.name) in names),
        )


def find_links(track: Pieces, declared: set[str], root: Value) -> set[str]:
    """The folded names of the links, in a track that still has them among its sections."""
    fouls_mm = Network(track).fouls_mm()
    lengths = [entry["length"] for entry in root["trains"].entries() if entry["length"].given]
    train_mm = min((length.quantity(LENGTH, *TRAIN_MM) for length in lengths), default=0)
    sensed = {
        _folded(entry["section"])
        for entry in (*root["sensors"].entries(), *root["detectors"].entries())
    }
    links, short = set(declared), set()
    for index, section in enumerate(track.sections):
        ends_mm = fouls_mm[End(index, FROM)], fouls_mm[End(index, TO)]
        if section.length_mm < SHORTEST_SECTION_MM or section.length_mm <= max(ends_mm) + MARGIN_MM:
            links.add(fold(section.name))
        elif section.length_mm < train_mm + sum(ends_mm) + 2 * MARGIN_MM:
            short.add(fold(section.name))
    short -= sensed
    gaps = set(_steps(root, links)) - _ways(track.with_links(links)).keys() if short else ()
    ways = _ways(track.with_links(links | short)) if gaps else {}
    return links.union(*(ways.get(gap, ()) for gap in gaps))


def _ways(track: Pieces) -> dict[tuple[str, str], set[str]]:
    """From each section into each other: the links on the first route, all by folded name."""
    names = [fold(piece.name) for piece in Network(track).pieces]
    first_link = len(names) - len(track.links)
    return {
        (names[route.source], names[route.target]): {
            names[piece] for piece in route.between if piece >= first_link
        }
        for route in reversed(derive_routes(track))
    }


def _steps(root: Value, links: set[str]) -> Iterator[tuple[str, str]]:
    """Each pair of sections that follow each other in some train's route."""
    for train in root["trains"].entries():
        listed = train["route"].data
        names = map(_folded, listed if isinstance(listed, list) else ())
        order = [name for name in names if name not in links]
        yield from zip(order, order[1:] + order[:1], strict=True)


def _folded(value: Value) -> str:
    """A name as the file has it. Whatever is wrong with it is reported when it is read in turn."""
    return fold(str(value.data))
