"""Which of a layout's figures add up to the distance from one sensor to another."""

from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lineside_host.layout.model import Detector, Layout
from lineside_host.layout.network import FROM, TO, End, Network

_LONGEST_MM = 32_767  # the supervisor keeps no longer stretch
_MOST_TRIED = 20_000  # pieces entered, in looking for the ways from one sensor


class Figure(NamedTuple):
    """One number in the layout file."""

    table: str
    name: str
    key: str

    def __str__(self) -> str:
        return ".".join(self)


class Way(NamedTuple):
    """A sensor, and the direction in which it is passed."""

    sensor: int
    up: bool


@dataclass(frozen=True)
class Stretch:
    """`terms` says how often each figure is added to make it, or taken off."""

    first: Way
    last: Way
    written_mm: int
    terms: tuple[tuple[Figure, int], ...]

    @property
    def ends(self) -> frozenset[tuple[int, bool]]:
        """The same for a stretch and for the way back over it."""
        return frozenset((self.first, (self.last.sensor, not self.last.up)))


def at_of(layout: Layout, sensor: int) -> Figure:
    return Figure("sensors", layout.sensors[sensor].name, "at")


def length_of(layout: Layout, piece: int) -> Figure:
    thing = layout.pieces[piece]
    table = "turnouts" if thing in layout.turnouts else "sections"
    return Figure("diamonds" if thing in layout.diamonds else table, thing.name, "length")


def stretches_from(layout: Layout, first: Way, within_mm: int) -> Iterator[Stretch]:
    """Those over the fewest pieces first. They may pass other sensors, which can be dead."""
    network, start = Network(layout), layout.all_sensors[first.sensor]
    # Distances are counted from where a train would enter the first sensor's section.
    behind_mm, behind = _from_entry(layout, first)
    ahead: deque[tuple[End, int, tuple[int, ...]]] = deque()
    ahead.append((End(start.section, FROM if first.up else TO), -behind_mm, ()))
    for _ in range(_MOST_TRIED):
        if not ahead:
            return
        entry, entry_mm, passed = ahead.popleft()
        for index, sensor in enumerate(layout.all_sensors):
            if sensor.section == entry.piece:
                last = Way(index, entry.number == FROM)
                into_mm, terms = _from_entry(layout, last)
                if (passed or last != first) and entry_mm + into_mm >= 0:
                    terms.update(length_of(layout, piece) for piece in passed)
                    terms.subtract(behind)
                    counted = tuple((figure, count) for figure, count in terms.items() if count)
                    yield Stretch(first, last, entry_mm + into_mm, counted)
        exit_mm = entry_mm + network.pieces[entry.piece].length_mm
        if exit_mm <= min(within_mm, _LONGEST_MM):
            onward = filter(None, map(network.meets, network.exits(entry)))
            ahead += [(end, exit_mm, (*passed, entry.piece)) for end in onward]


def _from_entry(layout: Layout, way: Way) -> tuple[int, Counter[Figure]]:
    """How far into its section a train meets a sensor, and the figures that say so."""
    sensor = layout.all_sensors[way.sensor]
    if isinstance(sensor, Detector):
        return 0, Counter()
    if way.up:
        return sensor.at_mm, Counter({at_of(layout, way.sensor): 1})
    terms = Counter({length_of(layout, sensor.section): 1, at_of(layout, way.sensor): -1})
    return layout.sections[sensor.section].length_mm - sensor.at_mm, terms
