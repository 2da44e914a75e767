"""The routes that follow from the track, and the visits that follow from a train's `route`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from lineside_host.layout.model import Layout, Section, Trackwork, Train, Turnout
from lineside_host.layout.network import FROM, REVERSE, TO, TOE, End, Network

MAX_ROUTES = 400
MAX_VISITS = 128


class RouteError(Exception):
    """The track or a train's route cannot be run. The message gives the cause and the remedy."""


@dataclass(frozen=True)
class Passage:
    """One turnout on a route. A facing train meets the toe first."""

    turnout: int
    reverse: bool
    facing: bool


@dataclass(frozen=True)
class Route:
    """From the signal at one end of `source`, through the pieces `between`, into `target`."""

    source: int
    source_up: bool
    passages: tuple[Passage, ...]
    target: int
    target_up: bool
    entries: tuple[End, ...]  # where it comes onto each turnout, diamond and link

    @cached_property
    def between(self) -> tuple[int, ...]:
        return tuple(entry.piece for entry in self.entries)


@dataclass(frozen=True)
class Visit:
    """One pass of a train through a section. It arrives running `up`, and leaves by `route`."""

    section: int
    up: bool
    reverses: bool
    route: int

    @property
    def leaves_up(self) -> bool:
        return self.up != self.reverses


def derive_routes(track: Trackwork) -> list[Route]:
    """Every route, by signal, with the fewest turnouts reversed first. Joints must pair up."""
    network, first_turnout = Network(track), len(track.sections)
    drives = [turnout.moves_with or turnout.name for turnout in track.turnouts]
    tried = 0

    def onward(
        start: End, leaving: End, entries: tuple[End, ...], passed: tuple[Passage, ...]
    ) -> Iterator[Route]:
        nonlocal tried
        tried += 1
        if tried > 100 * MAX_ROUTES:
            raise _too_many_routes()
        entry = network.meets(leaving)
        if entry is None or any(entry.piece == each.piece for each in entries):
            return
        if entry.piece < first_turnout:
            up = entry.number == FROM
            yield Route(start.piece, start.number == TO, passed, entry.piece, up, entries)
            return
        for way_out in network.exits(entry):
            passages = passed
            if isinstance(network.pieces[entry.piece], Turnout):
                turnout = entry.piece - first_turnout
                reverse = REVERSE in (entry.number, way_out.number)
                # One drive cannot lie both ways at once.
                if any(
                    drives[p.turnout] == drives[turnout] and p.reverse != reverse for p in passed
                ):
                    continue
                passages += (Passage(turnout, reverse, entry.number == TOE),)
            yield from onward(start, way_out, (*entries, entry), passages)

    routes: list[Route] = []
    for start in (End(index, end) for index in range(first_turnout) for end in (TO, FROM)):
        found = onward(start, start, (), ())
        routes += sorted(found, key=lambda route: sum(each.reverse for each in route.passages))
    if len(routes) > MAX_ROUTES:
        raise _too_many_routes()
    return routes


def _too_many_routes() -> RouteError:
    return RouteError(
        f"the turnouts allow more than {MAX_ROUTES} routes between sections; "
        "put a section between two groups of turnouts"
    )


def visits_of(layout: Layout, routes: Sequence[Route], train: Train) -> list[Visit]:
    return derive_visits(layout.sections, routes, train.route, train.heading_up, train.via)


def derive_visits(
    sections: Sequence[Section],
    routes: Sequence[Route],
    order: Sequence[int],
    heading_up: bool,
    via: Sequence[tuple[int, int]] = (),
) -> list[Visit]:
    """A train's visits until they repeat: one lap, or two if a lap turns the train about.

    A lap of one visit counts twice too. A locomotive that keeps a copy of another train's
    position tells a new route from the last by the number of its visit.
    """

    def leave(step: int, up: bool) -> int:
        here, there = order[step], order[(step + 1) % len(order)]
        links = {piece for after, piece in via if after == step}
        for way in (up, not up):
            for index, route in enumerate(routes):
                ends = route.source, route.source_up, route.target
                if ends == (here, way, there) and links.issubset(route.between):
                    return index
        raise RouteError(
            f'no track leads from "{sections[here].name}" straight into "{sections[there].name}"; '
            "list every section on the way, in order"
        )

    first = leave(0, heading_up)
    visits: list[Visit] = []
    if routes[first].source_up == heading_up:
        up = heading_up
        for _lap in range(2):
            for step, here in enumerate(order):
                index = leave(step, up)
                visits.append(Visit(here, up, routes[index].source_up != up, index))
                up = routes[index].target_up
            if len(visits) > MAX_VISITS:
                raise RouteError(f"the route passes more than {MAX_VISITS} sections; shorten it")
            if len(visits) > 1 and leave(0, up) == first:
                return [Visit(order[0], up, up != heading_up, first), *visits[1:]]
    wanted = "down" if heading_up else "up"
    raise RouteError(
        f'the route repeats only if the train leaves "{sections[order[0]].name}" the other way; '
        f'write heading = "{wanted}"'
    )
