"""Reads the track of a layout file: its pieces, their joints, and positions along them."""

from dataclasses import replace
from typing import cast

from lineside_host.files.problems import listed, nearest, quoted, suggestion
from lineside_host.files.quantity import LENGTH, PER_CENT
from lineside_host.files.value import Value, fold
from lineside_host.layout.drives import DRIVE_KEYS, with_drive
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.links import Pieces, find_links
from lineside_host.layout.model import BUFFER, Diamond, Section, Turnout
from lineside_host.layout.network import Network
from lineside_host.layout.routes import Route, RouteError, derive_routes
from lineside_host.layout.scale import Speeds

SECTION_MM = (1, 30_000)
SPEED_MM_S = (20, 1500)

_PIECE_TABLES = ("sections", "turnouts", "diamonds")
_STEEPEST = 10  # per cent
_TURNOUT_KEYS = ("toe", "normal", "reverse", "length", "clearance", "speed_limit", "with")


class Track:
    """The track as read. `routes` is None if errors in it leave the routes unknown.

    Given `links`, the sections of those folded names are the links, whatever their lengths.
    """

    def __init__(self, root: Value, plan: PinPlan, links: set[str] | None = None) -> None:
        self._root = root
        self._plan = plan
        self.speeds = Speeds(root["scale"])
        self._mentions: dict[str, list[Value]] = {}  # of each joint, by its folded name
        self._joints_known = all(root[table].ok for table in _PIECE_TABLES)
        self._entries = self._entries_by_name()
        written = Pieces(
            tuple(map(self._section, root["sections"].entries())),
            tuple(map(self._turnout, root["turnouts"].entries())),
            tuple(map(self._diamond, root["diamonds"].entries())),
        )
        pieces = written
        self.routes: list[Route] | None = None
        try:
            if self._joints_pair_up():
                pieces = written.with_links(self._links(written) if links is None else links)
                self.routes = derive_routes(pieces)
                self._check_clearances(pieces)
        except RouteError as error:
            cause, _, remedy = str(error).rpartition("; ")
            root.problems.add(root["turnouts"].line, cause, remedy)
        self.sections, self.turnouts = pieces.sections, pieces.turnouts
        self.diamonds, self.links = pieces.diamonds, pieces.links
        self.section_entries = [self._entries[fold(section.name)] for section in self.sections]
        self._index = {fold(section.name): index for index, section in enumerate(self.sections)}
        first_link = len(self.sections) + len(self.turnouts) + len(self.diamonds)
        self._link_index = {fold(link.name): i for i, link in enumerate(self.links, first_link)}

    def section(self, value: Value, name: str | None = None) -> int:
        """The index of the section that `value` names. After an error, `value.ok` is false."""
        name = value.name() if name is None else name
        if fold(name) in self._index:
            return self._index[fold(name)]
        if value.ok and self.link(name) is not None:
            value.error(
                f"names {quoted(name)}, which is a link: no train stands in it",
                "use a section at one end of it",
            )
        elif value.ok and self.sections:
            remedy = suggestion(name, [each.name for each in (*self.sections, *self.links)])
            for table in _PIECE_TABLES[1:]:
                if self._root[table][name].data is not None:
                    remedy = f"that is a {table[:-1]}: name only sections"
            value.error(f"names {quoted(name)}, which is not a section", remedy)
        value.ok = False
        return 0

    def link(self, name: str) -> int | None:
        """The piece number of the link of that name, if there is one."""
        return self._link_index.get(fold(name))

    def position(self, table: Value, *keys: str) -> tuple[int, list[int]]:
        """The `section` of a table, and the distances along it under `keys`."""
        named = table["section"]
        index = self.section(named)
        distances = [round(table[key].quantity(LENGTH, 0, SECTION_MM[1])) for key in keys]
        if named.ok and self.length_known(index):
            section = self.sections[index]
            for key, distance_mm in zip(keys, distances, strict=True):
                if distance_mm > section.length_mm:
                    table[key].reject(
                        f"is past the end of {quoted(section.name)}",
                        f"use 0 to {section.length_mm} mm, counted from its `from` end",
                    )
        return index, distances

    def length_known(self, index: int) -> bool:
        length = self.section_entries[index]["length"]
        return length.ok and length.given

    def joint(self, value: Value, name: str) -> str:
        """The joint of that name, spelt as at its first mention."""
        if fold(name) in self._mentions:
            return self._mentions[fold(name)][0].name()
        if self._joints_known:
            names = [mentions[0].name() for mentions in self._mentions.values()]
            value.error("is not a joint of the track", suggestion(name, names))
        return name

    def _section(self, entry: Value) -> Section:
        entry.table("from", "to", "length", "speed_limit", "gradient", "link")
        return Section(
            entry.key_name(),
            self._mention(entry["from"]),
            self._mention(entry["to"]),
            round(entry["length"].quantity(LENGTH, *SECTION_MM)),
            self._speed_limit(entry),
            entry["gradient"].quantity(PER_CENT, -_STEEPEST, _STEEPEST, 0.0),
        )

    def _entries_by_name(self) -> dict[str, Value]:
        entries: dict[str, Value] = {}
        for table in _PIECE_TABLES:
            for entry in self._root[table].entries():
                first = entries.setdefault(fold(entry.key), entry)
                if first is not entry:
                    kind = "section" if self._root["sections"][entry.key] is first else "turnout"
                    entry.problems.add(
                        entry.line, f"{entry.label} has a {kind}'s name", "rename one"
                    )
        return entries

    def _links(self, written: Pieces) -> set[str]:
        entries = self._root["sections"].entries()
        declared = {fold(entry.key) for entry in entries if entry["link"].flag(False)}
        if not all(entry["length"].ok and entry["length"].given for entry in entries):
            return declared  # a length that could not be read says nothing
        return find_links(written, declared, self._root)

    def _diamond(self, entry: Value) -> Diamond:
        entry.table("a", "b", "length", "clearance")
        return Diamond(
            entry.key_name(),
            self._both_ends(entry["a"]),
            self._both_ends(entry["b"]),
            round(entry["length"].quantity(LENGTH, 1, 2000)),
            round(entry["clearance"].quantity(LENGTH, 0, 1000, 100)),
        )

    def _both_ends(self, value: Value) -> tuple[str, str]:
        ends = value.items(2)
        if not ends:
            self._joints_known = False
            return BUFFER, BUFFER
        joints = self._mention(ends[0]), self._mention(ends[1])
        if joints == (BUFFER, BUFFER) and ends[0].ok and ends[1].ok:
            value.error("has a buffer at both ends", "write the other track as a section instead")
        return joints

    def _check_clearances(self, pieces: Pieces) -> None:
        """Trains that join by another turnout would run through such a clearance unprotected."""
        network = Network(pieces)
        over: dict[int, tuple[int, int]] = {}
        for owner, _into, left_mm, merged_at in network.reaches():
            if merged_at is not None:
                over[owner] = max(over.get(owner, (0, 0)), (left_mm, merged_at))
        for owner, (left_mm, merged_at) in over.items():
            piece = cast("Turnout | Diamond", network.pieces[owner])
            entry = self._entries[fold(piece.name)]
            # A file that has only sections and turnouts has always been accepted with this.
            (entry.error if pieces.links or pieces.diamonds else entry.warn)(
                f"has a clearance that reaches past the toe of "
                f"{quoted(network.pieces[merged_at].name)}, onto track that other trains use",
                f"measure it, and write clearance = {piece.clearance_mm - left_mm} or less",
            )

    def _turnout(self, entry: Value) -> Turnout:
        entry.table(*_TURNOUT_KEYS, *DRIVE_KEYS)
        turnout = Turnout(
            name=entry.key_name(),
            toe=self._mention(entry["toe"]),
            normal=self._mention(entry["normal"]),
            reverse=self._mention(entry["reverse"]),
            length_mm=round(entry["length"].quantity(LENGTH, 20, 2000)),
            clearance_mm=round(entry["clearance"].quantity(LENGTH, 0, 1000, 100)),
            speed_limit_mm_s=self._speed_limit(entry),
        )
        if entry["with"].given and entry.ok:
            return replace(turnout, moves_with=self._driven_by(entry))
        return with_drive(turnout, entry, self._plan)

    def _driven_by(self, entry: Value) -> str | None:
        named, turnouts = entry["with"], self._root["turnouts"]
        name = named.name()
        other = turnouts[name]
        for key in DRIVE_KEYS:
            if entry[key].given:
                entry[key].error(
                    "cannot go with `with`", "give it to the turnout that has the drive"
                )
        if named.ok and other.data is None:
            names = [each.key for each in turnouts.entries() if each is not entry]
            named.reject("is not a turnout", suggestion(name, names))
        elif named.ok and other["with"].data is not None:
            named.reject("has no drive of its own", "name the turnout that has the drive")
        return other.key if named.ok else None

    def _speed_limit(self, entry: Value) -> int | None:
        limit = entry["speed_limit"]
        return self.speeds.read(limit, *SPEED_MM_S) if limit.given else None

    def _mention(self, value: Value) -> str:
        name = value.name()
        if not value.ok:
            self._joints_known = False
        if not value.ok or fold(name) == BUFFER:
            return BUFFER
        mentions = self._mentions.setdefault(fold(name), [])
        mentions.append(value)
        return mentions[0].name()

    def _joints_pair_up(self) -> bool:
        loose = [mentions[0] for mentions in self._mentions.values() if len(mentions) == 1]
        names = [value.name() for value in loose]
        crowded = [mentions for mentions in self._mentions.values() if len(mentions) > 2]
        for mentions in crowded:
            users = listed((f"{value.label} (line {value.line})" for value in mentions), "and")
            self._root.problems.add(
                mentions[-1].line,
                f"joint {quoted(mentions[0].name())} is named {len(mentions)} times: by {users}",
                "a joint connects exactly two ends, so rename the others or add a turnout",
            )
        # An end that could not be read may be the partner that a loose one lacks.
        for value, name in zip(loose, names, strict=True) if self._joints_known else ():
            others = [other for other in names if other != name]
            near = nearest(name, [*others, BUFFER]) or (others[0] if len(others) == 1 else None)
            hint = f" (did you mean {quoted(near)}?)" if near else ""
            self._root.problems.add(
                value.line,
                f"joint {quoted(name)} is named only once, by {value.label}",
                f'name it at the end that it meets{hint}, or write "buffer" for a dead end',
            )
        return self._joints_known and not loose and not crowded
