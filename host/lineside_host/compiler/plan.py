"""Everything that the signalling needs to know of a layout, worked out once."""

from collections import Counter
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, cast

from lineside.signalling.track import Track
from lineside_host.compiler.jams import Berth, find_jams, merge_jams
from lineside_host.compiler.stands import Stand, count_um, plan_stands
from lineside_host.compiler.track import table, track_tables
from lineside_host.layout.model import Layout
from lineside_host.layout.routes import derive_routes, derive_visits

if TYPE_CHECKING:
    from lineside.config import DispatcherConfig, TrackConfig

MAX_JAM_ROWS = 500  # what a board has room and time for


@dataclass(frozen=True)
class Plan:
    layout: Layout
    track: Track
    stands: list[list[Stand]]  # by train, then by visit
    berth_of: list[list[int]]  # likewise
    berths: list[Berth]
    knows_every_jam: bool
    tables: dict[str, object]

    @property
    def config(self) -> "DispatcherConfig":
        """The tables as the dispatcher sees them."""
        return cast("DispatcherConfig", SimpleNamespace(**self.tables))


_latest: list[Plan] = []


def plan_of(layout: Layout) -> Plan:
    """The plan of a layout. The latest is kept, since every board and start asks for it."""
    if not _latest or _latest[0].layout != layout:
        _latest[:] = [_plan(layout)]
    return _latest[0]


def _plan(layout: Layout) -> Plan:
    routes = derive_routes(layout.sections, layout.turnouts)
    tables = track_tables(layout, routes)
    track = Track(cast("TrackConfig", SimpleNamespace(**tables)))
    stands = [
        plan_stands(track, t, derive_visits(layout.sections, routes, t.route, t.heading_up))
        for t in layout.trains
    ]
    berths, berth_of = _number_berths(track, stands)
    jams, complete = find_jams(berths, Counter(berths[each[0]].kind for each in berth_of))
    rows = sorted(merge_jams(jams), key=len)
    complete, rows = complete and len(rows) <= MAX_JAM_ROWS, rows[:MAX_JAM_ROWS]
    groups = sorted({group for row in rows for group in row}, key=sorted)
    tables |= {
        "TRAINS": tuple(
            (
                train.name,
                train.length_mm,
                train.top_speed_mm_s,
                train.acceleration_mm_s2,
                count_um(train),
                table(
                    (stand.visit.route, stand.visit.reverses, berth, stand.starts, stand.park_mm)
                    for stand, berth in zip(stands[index], berth_of[index], strict=True)
                ),
                *train.seen_mm,
            )
            for index, train in enumerate(layout.trains)
        ),
        "BERTH_HOLDS": tuple(tuple(sorted(berth.holds)) for berth in berths),
        "BERTH_NEEDS": tuple(tuple(sorted(berth.needs)) for berth in berths),
        "BERTH_NEXT": tuple(berth.next for berth in berths),
        "BERTH_GROUPS": tuple(
            tuple(number for number, group in enumerate(groups) if berth in group)
            for berth in range(len(berths))
        ),
        "PIECES": track.piece_count,
        "GROUPS": len(groups),
        "JAMS": tuple(tuple(sorted(map(groups.index, row))) for row in rows),
    }
    return Plan(layout, track, stands, berth_of, berths, complete, tables)


def _number_berths(track: Track, stands: list[list[Stand]]) -> tuple[list[Berth], list[list[int]]]:
    """Number the berths so that trains which stand and move alike share them."""
    berths: list[Berth] = []
    berth_of: list[list[int]] = []
    firsts: dict[tuple, int] = {}
    for own in stands:
        cycle = [(stand.visit.route, stand.holds) for stand in own]
        turn = min(range(len(cycle)), key=lambda start: cycle[start:] + cycle[:start])
        cycle = cycle[turn:] + cycle[:turn]
        first = firsts.setdefault(tuple(cycle), len(berths))
        if first == len(berths):
            for step, (route, holds) in enumerate(cycle, start=1):
                # Round a ring of one section, it needs only the turnouts.
                needs = frozenset(track.routes[route].pieces) - {track.routes[route].source}
                berths.append(Berth(first, frozenset(holds), needs, first + step % len(cycle)))
        berth_of.append([first + (index - turn) % len(cycle) for index in range(len(cycle))])
    return berths, berth_of
