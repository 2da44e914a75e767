"""Reads the track of a layout file: sections, turnouts, joints, and positions along them."""

from lineside_host.files.problems import listed, nearest, quoted, suggestion
from lineside_host.files.quantity import LENGTH, PER_CENT, SPEED, TIME
from lineside_host.files.value import Value, fold
from lineside_host.layout.hardware.chips import Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.model import BUFFER, Pin, Section, Turnout
from lineside_host.layout.routes import Route, RouteError, derive_routes

SECTION_MM = (50, 30_000)
SPEED_MM_S = (20, 1500)

_STEEPEST = 10  # per cent
_TURNOUT_KEYS = ("toe", "normal", "reverse", "length", "clearance")
_DRIVE_KEYS = ("coils", "pulse", "relay", "active_low", "feedback")


class Track:
    """The track as read. `routes` is None if errors in it leave the routes unknown."""

    def __init__(self, root: Value, plan: PinPlan) -> None:
        self._root = root
        self._plan = plan
        self._mentions: dict[str, list[Value]] = {}  # of each joint, by its folded name
        self._joints_known = root["sections"].ok and root["turnouts"].ok
        self.section_entries = root["sections"].entries()
        self.sections = tuple(map(self._section, self.section_entries))
        self.turnouts = tuple(map(self._turnout, root["turnouts"].entries()))
        self._index = {fold(section.name): index for index, section in enumerate(self.sections)}
        self.routes = self._derive_routes() if self._joints_pair_up() else None

    def section(self, value: Value, name: str | None = None) -> int:
        """The index of the section that `value` names. After an error, `value.ok` is false."""
        name = value.name() if name is None else name
        if fold(name) in self._index:
            return self._index[fold(name)]
        if value.ok and self.sections:
            remedy = suggestion(name, [section.name for section in self.sections])
            if any(fold(turnout.name) == fold(name) for turnout in self.turnouts):
                remedy = "that is a turnout: name only sections"
            value.error(f"names {quoted(name)}, which is not a section", remedy)
        value.ok = False
        return 0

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
        entry.table("from", "to", "length", "speed_limit", "gradient")
        limit = entry["speed_limit"]
        return Section(
            entry.key_name(),
            self._mention(entry["from"]),
            self._mention(entry["to"]),
            round(entry["length"].quantity(LENGTH, *SECTION_MM)),
            round(limit.quantity(SPEED, *SPEED_MM_S)) if limit.given else None,
            entry["gradient"].quantity(PER_CENT, -_STEEPEST, _STEEPEST, 0.0),
        )

    def _turnout(self, entry: Value) -> Turnout:
        entry.table(*_TURNOUT_KEYS, *_DRIVE_KEYS)
        if self._root["sections"][entry.key].data is not None:
            entry.problems.add(entry.line, f"{entry.label} has a section's name", "rename one")
        self._check_drive(entry)
        relay = self._plan.read(entry["relay"], Job.OUTPUT) if entry["relay"].given else None
        if relay and relay.address is None:
            entry["relay"].warn(
                "is on a board pin, so a reset drops it and may move the blades under a train",
                "put it on an expander, which holds it",
            )
        return Turnout(
            name=entry.key_name(),
            toe=self._mention(entry["toe"]),
            normal=self._mention(entry["normal"]),
            reverse=self._mention(entry["reverse"]),
            length_mm=round(entry["length"].quantity(LENGTH, 20, 2000)),
            clearance_mm=round(entry["clearance"].quantity(LENGTH, 0, 1000, 100)),
            coils=self._pin_pair(entry["coils"], Job.OUTPUT),
            pulse_ms=round(1000 * entry["pulse"].quantity(TIME, 0.02, 0.4, 0.15)),
            relay=relay,
            active_low=entry["active_low"].flag(True),
            feedback=self._pin_pair(entry["feedback"], Job.INPUT),
        )

    def _check_drive(self, entry: Value) -> None:
        coils, relay = entry["coils"], entry["relay"]
        if not entry.ok:
            return
        if coils.given == relay.given:
            entry.problems.add(
                entry.line,
                f"{entry.label} has {'both coils and a relay' if coils.given else 'no drive'}",
                'give it either coils = ["GP6", "GP7"] or relay = "0x20:0"',
            )
        elif relay.given and entry["pulse"].given:
            entry["pulse"].warn("does nothing, since a relay is held", "remove it")

    def _pin_pair(self, value: Value, job: Job) -> tuple[Pin, Pin] | None:
        pins = [self._plan.read(item, job) for item in value.items(2, required=False)]
        return (pins[0], pins[1]) if pins else None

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

    def _derive_routes(self) -> list[Route] | None:
        try:
            return derive_routes(self.sections, self.turnouts)
        except RouteError as error:
            cause, _, remedy = str(error).rpartition("; ")
            self._root.problems.add(self._root["turnouts"].line, cause, remedy)
            return None
