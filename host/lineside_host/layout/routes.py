"""The routes that follow from the track, and the visits that follow from a train's `route`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lineside_host.layout.model import BUFFER, Section, Turnout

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
    """From the signal at one end of `source`, through any turnouts, into `target`."""

    source: int
    source_up: bool
    passages: tuple[Passage, ...]
    target: int
    target_up: bool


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


def derive_routes(sections: Sequence[Section], turnouts: Sequence[Turnout]) -> list[Route]:
    """Every route, by signal, with the fewest turnouts reversed first. Joints must pair up."""
    ends: dict[str, list[tuple[int, str]]] = {}
    for index, section in enumerate(sections):
        ends.setdefault(section.from_joint, []).append((index, "from"))
        ends.setdefault(section.to_joint, []).append((index, "to"))
    for index, turnout in enumerate(turnouts):
        for leg in ("toe", "normal", "reverse"):
            ends.setdefault(getattr(turnout, leg), []).append((index, leg))
    tried = 0

    def onward(
        joint: str, behind: tuple[int, str], passed: tuple[Passage, ...]
    ) -> Iterator[tuple[tuple[Passage, ...], int, bool]]:
        nonlocal tried
        tried += 1
        if tried > 100 * MAX_ROUTES:
            raise _too_many_routes()
        if joint == BUFFER:
            return
        index, end = next(other for other in ends[joint] if other != behind)
        if end in ("from", "to"):
            yield passed, index, end == "from"
        elif all(passage.turnout != index for passage in passed):
            for leg in ("normal", "reverse") if end == "toe" else ("toe",):
                passage = Passage(index, "reverse" in (end, leg), end == "toe")
                yield from onward(getattr(turnouts[index], leg), (index, leg), (*passed, passage))

    routes: list[Route] = []
    for index, section in enumerate(sections):
        for up, joint in ((True, section.to_joint), (False, section.from_joint)):
            found = onward(joint, (index, "to" if up else "from"), ())
            ways = sorted(found, key=lambda way: sum(passage.reverse for passage in way[0]))
            routes += [Route(index, up, *way) for way in ways]
    if len(routes) > MAX_ROUTES:
        raise _too_many_routes()
    return routes


def _too_many_routes() -> RouteError:
    return RouteError(
        f"the turnouts allow more than {MAX_ROUTES} routes between sections; "
        "put a section between two groups of turnouts"
    )


def derive_visits(
    sections: Sequence[Section], routes: Sequence[Route], order: Sequence[int], heading_up: bool
) -> list[Visit]:
    """A train's visits until they repeat: one lap, or two if a lap turns the train about.

    A lap of one visit counts twice too. A locomotive that keeps a copy of another train's
    position tells a new route from the last by the number of its visit.
    """

    def leave(here: int, up: bool, there: int) -> int:
        for way in (up, not up):
            for index, route in enumerate(routes):
                if (route.source, route.source_up, route.target) == (here, way, there):
                    return index
        raise RouteError(
            f'no track leads from "{sections[here].name}" straight into "{sections[there].name}"; '
            "list every section on the way, in order"
        )

    following = [*order[1:], order[0]]
    first = leave(order[0], heading_up, following[0])
    visits: list[Visit] = []
    if routes[first].source_up == heading_up:
        up = heading_up
        for _lap in range(2):
            for here, there in zip(order, following, strict=True):
                index = leave(here, up, there)
                visits.append(Visit(here, up, routes[index].source_up != up, index))
                up = routes[index].target_up
            if len(visits) > MAX_VISITS:
                raise RouteError(f"the route passes more than {MAX_VISITS} sections; shorten it")
            if len(visits) > 1 and leave(order[0], up, following[0]) == first:
                return [Visit(order[0], up, up != heading_up, first), *visits[1:]]
    wanted = "down" if heading_up else "up"
    raise RouteError(
        f'the route repeats only if the train leaves "{sections[order[0]].name}" the other way; '
        f'write heading = "{wanted}"'
    )
