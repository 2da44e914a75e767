"""Where the trains stand at power-up: where the user says, or else by seed."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from random import Random
from typing import NamedTuple

from lineside_host.compiler.starts import start_ranges, would_jam
from lineside_host.errors import BadInput, Failure
from lineside_host.files.problems import listed, quoted, suggestion
from lineside_host.files.quantity import LENGTH, QuantityError, parse_quantity
from lineside_host.files.value import fold
from lineside_host.layout.model import Layout
from lineside_host.layout.routes import derive_routes, derive_visits
from lineside_host.sim.world.track import Track

Starts = Mapping[str, tuple[str, float]]
"""By train: a section, and where in it the leading end stands."""

_MAX_TRIES = 2000
_EXAMPLE = "write TRAIN=SECTION:MM, as in grey=line:1100"
_FARTHEST_MM = 100_000  # bounds the number in `--start`, before its section is looked at


class Placement(NamedTuple):
    section: int
    at_mm: float  # the leading end
    up: bool


def parse_starts(options: Iterable[str]) -> Starts:
    """Read `--start` options."""
    starts: dict[str, tuple[str, float]] = {}
    for option in options:
        train, _, where = option.partition("=")
        section, _, distance = where.rpartition(":")
        if not (train.strip() and section.strip()):
            raise BadInput(f"--start {quoted(option)} is malformed; {_EXAMPLE}")
        try:
            at_mm = parse_quantity(distance, LENGTH, _FARTHEST_MM)
        except QuantityError as error:
            cause, remedy = error.args
            raise BadInput(f"--start: {quoted(distance)} {cause}; {remedy}") from None
        if fold(train) in map(fold, starts):
            raise BadInput(f"--start is given twice for {quoted(train)}; keep one")
        starts[train] = (section, at_mm)
    return starts


def place_trains(layout: Layout, seed: int, starts: Starts | None = None) -> list[Placement]:
    """One placement a train. Those left to the seed jam only if every way to place them does."""
    random = Random(f"{seed} placement")
    fixed: dict[int, Placement] = {}
    for name, (section, at_mm) in (starts or {}).items():
        index = _find(name, "train", [train.name for train in layout.trains])
        placement = _as_asked(layout, index, section, at_mm)
        for other, taken in fixed.items():
            if taken.section == placement.section:
                raise BadInput(
                    f"--start puts both {layout.trains[other].name} and {layout.trains[index].name}"
                    f" in {layout.sections[taken.section].name}; a section holds one train"
                )
        fixed[index] = placement
    choices = [
        [fixed[index]] if index in fixed else _drawn(layout, index, random)
        for index in range(len(layout.trains))
    ]
    can_run = all(
        any(allowed.section == placement.section for allowed in start_ranges(layout, index))
        for index, placement in fixed.items()
    )
    fallback = None
    for placements in islice(_apart(choices, []), _MAX_TRIES):
        if not can_run or not would_jam(layout, [placement.section for placement in placements]):
            return placements
        fallback = fallback or placements
    if fallback is None:
        raise (BadInput if fixed else Failure)(
            "there is no way to stand each train in a section of its own with a sensor ahead of it;"
            + (" choose another --start" if fixed else " `lineside check` says why")
        )
    return fallback


def _drawn(layout: Layout, index: int, random: Random) -> list[Placement]:
    """A place in each section where the train may start, clear of the clearances if it can be."""
    track, length_mm = Track(layout, Random(0)), layout.trains[index].length_mm
    placements = []
    for allowed in start_ranges(layout, index):
        piece = track.sections[allowed.section]
        first_mm = max((each.to_mm for each in piece.clearances if not each.at_end), default=0)
        ends_mm = [each.from_mm for each in piece.clearances if each.at_end]
        last_mm = min(ends_mm, default=piece.length_mm)
        low_mm = max(allowed.low_mm, first_mm + length_mm * allowed.up)
        high_mm = min(allowed.high_mm, last_mm - length_mm * (not allowed.up))
        if low_mm > high_mm:  # a long train may fit only with its tail in a clearance
            low_mm = max(allowed.low_mm, first_mm * (not allowed.up))
            high_mm = min(allowed.high_mm, last_mm if allowed.up else piece.length_mm)
        if low_mm <= high_mm:
            at_mm = random.uniform(low_mm, high_mm)
            placements.append(Placement(allowed.section, at_mm, allowed.up))
    random.shuffle(placements)
    return placements


def _apart(choices: list[list[Placement]], chosen: list[Placement]) -> Iterator[list[Placement]]:
    """Every way to go on from `chosen` with no two trains in one section."""
    sections = {placement.section for placement in chosen}
    left = [[one for one in some if one.section not in sections] for some in choices]
    if not left:
        yield chosen
    elif all(left) and len({one.section for some in left for one in some}) >= len(left):
        for placement in left[0]:
            yield from _apart(left[1:], [*chosen, placement])


def _as_asked(layout: Layout, index: int, section_name: str, at_mm: float) -> Placement:
    train = layout.trains[index]
    number = _find(section_name, "section", [section.name for section in layout.sections])
    section = layout.sections[number]
    if number not in train.route:
        own = listed(dict.fromkeys(layout.sections[each].name for each in train.route))
        raise BadInput(f"--start: {section.name} is not on the route of {train.name}; use {own}")
    routes = derive_routes(layout.sections, layout.turnouts)
    visits = derive_visits(layout.sections, routes, train.route, train.heading_up)
    up = next(visit.leaves_up for visit in visits if visit.section == number)
    spare_mm = section.length_mm - train.length_mm
    if spare_mm < 0:
        raise BadInput(f"--start: {train.name} is longer than {section.name}; use another section")
    low_mm = train.length_mm if up else 0
    if not low_mm <= at_mm <= low_mm + spare_mm:
        raise BadInput(
            f"--start: with its leading end at {at_mm:g} mm, heading {'up' if up else 'down'},"
            f" {train.name} is not wholly in {section.name}; use {low_mm} to {low_mm + spare_mm}"
        )
    return Placement(number, at_mm, up)


def _find(name: str, what: str, names: list[str]) -> int:
    for index, known in enumerate(names):
        if fold(known) == fold(name):
            return index
    raise BadInput(f"--start: there is no {what} {quoted(name)}; {suggestion(name, names)}")
