"""Joins a plan's parts into railways, and says what was left out on the way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, product

from lineside_host.files.problems import quoted
from lineside_host.tools.xtrackcad.geometry import length
from lineside_host.tools.xtrackcad.parts import Diamond, Kit, Part, Setting, Turnout
from lineside_host.tools.xtrackcad.plan import Piece, Plan, Way

_SHORTEST_LINK_MM = 3
_SHORTEST_STUB_MM = 20
_IN_LINE_DEGREES = 5
_MOST_AT_ONE_SPOT = 8  # more loose ends than this together are a heap of spare pieces
_MOST_NAMED = 8
_NOT_TRACK = {
    "structure": ("STRUCTURE",),
    "drawn shape": ("DRAW", "BZRLIN", "TABLEEDGE"),
    "label": ("TEXT", "NOTE"),
    "vehicle": ("CAR",),
    "control element": ("BLOCK", "SWITCHMOTOR", "SIGNAL", "SENSOR", "CONTROL"),
}

EndKey = tuple[int, int]  # a piece's number, and one of its ends


@dataclass
class Railway:
    """Track that is all of a piece. Each stretch of plain track is one part."""

    parts: list[Part]
    pieces: set[int] = field(default_factory=set)  # by number
    at: dict[int, list[tuple[Part, int]]] = field(init=False)  # by joint: which end of which part

    def __post_init__(self) -> None:
        self.at = _by_joint(self.parts)

    @property
    def length_mm(self) -> float:
        return sum(length(way.path) for part in self.parts for way in part.ways)

    @property
    def has_ring(self) -> bool:
        """Or any other way of getting from one place to another by two roads."""
        return sum(len(part.ways) for part in self.parts) >= len(self.at)

    def beyond(self, part: Part, end: int) -> tuple[Part, int] | None:
        return next((other for other in self.at[part.joints[end]] if other != (part, end)), None)


@dataclass
class Survey:
    railways: list[Railway]  # the longest first
    barred: list[set[Setting]]
    left_out: list[str]
    closed: list[int]  # pieces whose ends meet, and which the plan does not join


def survey(plan: Plan, gap_mm: int) -> Survey:
    """Loose ends within `gap_mm` of each other are joined: sectional track has that much play."""
    pairs = list(_joined(plan))
    paired = {end for pair in pairs for end in pair}
    touching = list(_touching(plan, paired, gap_mm))
    joints: dict[EndKey, int] = defaultdict(count().__next__)
    for one, other in (*pairs, *touching):
        joints[one] = joints[other]
    parts, barred, turntables, unknown = [], [], [], []
    for piece in plan.pieces.values():
        if piece.record.keyword == "TURNTABLE":
            turntables.append(piece.number)
        elif len(piece.ends) < 2:
            continue  # a buffer stop. The plan does not say how far onto it a train can go.
        elif (kit := Kit(piece)).known:
            for part in kit.parts:
                parts.append(replace(part, joints=[joints[piece.number, j] for j in part.joints]))
            barred += kit.barred
        else:
            unknown.append(piece)
    railways = sorted(
        (Railway(_tidied(group), {part.piece for part in group}) for group in _groups(parts)),
        key=lambda railway: -railway.length_mm,
    )
    closed = [one[0] for one, other in touching if one[0] != other[0]]
    left_out = list(_left_out(plan, turntables, unknown))
    return Survey([each for each in railways if each.parts], barred, left_out, closed)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def named(pieces: Iterable[int]) -> str:
    """As XTrackCAD numbers them."""
    numbers = sorted(set(pieces))
    more = " and more" * (len(numbers) > _MOST_NAMED)
    return ", ".join(f"T{number}" for number in numbers[:_MOST_NAMED]) + more


def _left_out(plan: Plan, turntables: list[int], unknown: list[Piece]) -> Iterator[str]:
    dead_end = "Track that led there ends at a buffer."
    if turntables:
        yield f"{counted(len(turntables), 'turntable')} ({named(turntables)}). {dead_end}"
    if unknown:
        yield (
            f"{counted(len(unknown), 'piece')} of a kind that cannot be imported "
            f"({named(piece.number for piece in unknown)}), such as {quoted(unknown[0].title)}. "
            f"{dead_end}"
        )
    totals = {what: sum(plan.others[key] for key in keys) for what, keys in _NOT_TRACK.items()}
    if found := [counted(total, what) for what, total in totals.items() if total]:
        yield f"Scenery, and all else that is not track: {', '.join(found)}."


def _joined(plan: Plan) -> Iterator[tuple[EndKey, EndKey]]:
    """Two pieces may be joined at more than one place, so each end takes the nearest."""
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    for piece in plan.pieces.values():
        for index, end in enumerate(piece.ends):
            if end.joins is None:
                continue
            if offers := waiting[end.joins, piece.number]:
                ends = plan.pieces[end.joins].ends
                _, nearest = min((abs(ends[offer].at - end.at), offer) for offer in offers)
                offers.remove(nearest)
                yield (piece.number, index), (end.joins, nearest)
            else:
                waiting[piece.number, end.joins].append(index)


def _touching(plan: Plan, paired: set[EndKey], gap_mm: int) -> Iterator[tuple[EndKey, EndKey]]:
    """Loose ends that meet in line, as those of a circle do."""
    loose: dict[tuple[int, int], list[EndKey]] = defaultdict(list)
    for piece in plan.pieces.values():
        for index, end in enumerate(piece.ends):
            if (piece.number, index) in paired:
                continue
            x, y = int(end.at.real // gap_mm), int(end.at.imag // gap_mm)
            cells = [loose.get(at, []) for at in product(range(x - 1, x + 2), range(y - 1, y + 2))]
            for cell, key in ((each, key) for each in cells for key in each[:_MOST_AT_ONE_SPOT]):
                other = plan.pieces[key[0]].ends[key[1]]
                in_line = abs((end.bearing - other.bearing) % 360 - 180) <= _IN_LINE_DEGREES
                if in_line and abs(end.at - other.at) <= gap_mm:
                    cell.remove(key)
                    yield (piece.number, index), key
                    break
            else:
                loose[x, y].append((piece.number, index))


def _by_joint(parts: Iterable[Part]) -> dict[int, list[tuple[Part, int]]]:
    at = defaultdict(list)
    for part in parts:
        for end, joint in enumerate(part.joints):
            at[joint].append((part, end))
    return dict(at)


def _groups(parts: list[Part]) -> Iterator[list[Part]]:
    """The parts that hang together, each group in the order of a walk along it."""
    at, seen = _by_joint(parts), set()
    for first in parts:
        group, ahead = [], [first]
        while ahead:
            if (part := ahead.pop()) not in seen:
                seen.add(part)
                group.append(part)
                ahead += (other for joint in part.joints[::-1] for other, _ in at[joint])
        if group:
            yield group


def _tidied(parts: list[Part]) -> list[Part]:
    runs = list(_runs(Railway(parts)))
    joined = Railway(runs)
    slivers = {part for part in runs if type(part) is Part and _is_sliver(part, joined)}
    same = {part.joints[0]: part.joints[1] for part in slivers}
    parts = [
        replace(part, joints=[same.get(joint, joint) for joint in part.joints])
        for part in runs
        if part not in slivers
    ]
    railway = Railway(parts)
    plainer = [_without_unused_track(part, railway) for part in parts]
    return parts if plainer == parts else _tidied(plainer)


def _is_sliver(run: Part, railway: Railway) -> bool:
    """Too little track to be worth one of a layout's sections."""
    leads_on = railway.beyond(run, 0) and railway.beyond(run, 1)
    return run.length_mm < (_SHORTEST_LINK_MM if leads_on else _SHORTEST_STUB_MM)


def _without_unused_track(part: Part, railway: Railway) -> Part:
    """A diamond with nothing joined to one of its tracks is only plain track."""
    for unused, way in zip(part.ways, part.ways[::-1], strict=True):
        if isinstance(part, Diamond) and not any(railway.beyond(part, end) for end in unused[:2]):
            joints = [part.joints[way.start], part.joints[way.end]]
            return Part(part.piece, joints, [Way(0, 1, way.path)], part.length_mm)
    return part


def _runs(railway: Railway) -> Iterator[Part]:
    """The parts, with all the plain track between two turnouts, diamonds or buffers as one."""
    seen: set[Part] = set()

    def onward(part: Part, end: int) -> Iterator[tuple[Part, int]]:
        """Each plain part beyond that end, with its far end."""
        while (step := railway.beyond(part, end)) and type(step[0]) is Part and step[0] not in seen:
            part, end = step[0], 1 - step[1]
            seen.add(part)
            yield part, end

    for part in railway.parts:
        if isinstance(part, Turnout | Diamond):
            yield part
        elif part not in seen:
            seen.add(part)
            ahead = [(part, 1), *onward(part, 1)]
            steps = [(each, 1 - end) for each, end in onward(part, 0)][::-1] + ahead
            lines = [each.ways[0].leaving(1 - end).path for each, end in steps]
            path = [lines[0][0], *(point for line in lines for point in line[1:])]
            (first, first_end), (last, last_end) = steps[0], steps[-1]
            joints = [first.joints[1 - first_end], last.joints[last_end]]
            length_mm = sum(each.length_mm for each, _ in steps)
            yield Part(part.piece, joints, [Way(0, 1, path)], length_mm)
