"""Reads a panel file, which gives each element of someone's yard its place and its bits."""

import re
from pathlib import Path

from lineside.genisys.frames import DATA_BYTES, Dialect
from lineside_host.files.problems import printable
from lineside_host.files.value import Value, fold
from lineside_host.genisys.dialects import dialect_named
from lineside_host.layout.model import Point
from lineside_host.pages.diagram.geometry import LEGS, length
from lineside_host.pages.diagram.picture import Picture
from lineside_host.pages.panel.yard import (
    ASPECTS,
    TRACK_STATES,
    Bit,
    Button,
    Condition,
    Element,
    Yard,
)

FORMAT = 1
KINDS = ("tracks", "turnouts", "signals", "lamps", "buttons")
MAX_ELEMENTS = 200  # of each kind

_SQUARE = 32  # diagram units in one square of the file's grid
_REACH = 200  # squares from the origin
_MAX_TRACK = 4000  # squares, in all
_MAX_BIT = DATA_BYTES * 8
_FACINGS = {"right": (1.0, 0.0), "left": (-1.0, 0.0), "up": (0.0, -1.0), "down": (0.0, 1.0)}


def is_panel_file(root: Value) -> bool:
    return not root["sections"].given and any(root[key].given for key in ("panel", *KINDS))


def read_yard(root: Value) -> Yard:
    root["format"].version(FORMAT)
    root.table("format", "name", "panel", *KINDS)
    for kind in KINDS:
        if len(root[kind].entries()) > MAX_ELEMENTS:
            root[kind].error(f"has more than {MAX_ELEMENTS} entries", "split the panel in two")
            root.problems.raise_any()
    if not any(root[kind].entries() for kind in KINDS):
        root.error(
            "has nothing to show", "add [tracks], [turnouts], [signals], [lamps] or [buttons]"
        )
    panel = root["panel"].table("station", "dialect", "crc_start", "local")
    reader = _Reader()
    name = root["name"].name(printable(Path(root.problems.file).stem), 80)
    line = panel["station"].integer(1, 255, default=1), _dialect(panel), _condition(panel["local"])
    elements = (
        [reader.track(entry) for entry in root["tracks"].entries()],
        [reader.turnout(entry) for entry in root["turnouts"].entries()],
        [reader.signal(entry) for entry in root["signals"].entries()],
        [reader.lamp(entry) for entry in root["lamps"].entries()],
        [reader.button(entry) for entry in root["buttons"].entries()],
    )
    root.problems.raise_any()
    return Yard(name, *line, reader.picture.finish(), *elements)


class _Reader:
    """Reads each element's bits, and puts the element in the picture."""

    def __init__(self) -> None:
        self.picture = Picture()
        self._track_left = _MAX_TRACK * _SQUARE

    def track(self, entry: Value) -> Element:
        entry.table("path", "buffer", *TRACK_STATES)
        path = [_point(point) for point in entry["path"].items()]
        buffer = entry["buffer"].choice(("none", "start", "end", "both"), default="none")
        if length(path):
            self._spend(entry, length(path))
            self.picture.track(entry.key_name(), path)
            for end, towards in (("start", path[::-1]), ("end", path)):
                if buffer in (end, "both"):
                    self.picture.buffer(towards)
        elif path or entry["path"].data == []:
            entry["path"].error("has no length", "give two or more points, as [[0, 0], [4, 0]]")
        return {key: _condition(entry[key], required=key == "occupied") for key in TRACK_STATES}

    def turnout(self, entry: Value) -> Element:
        lies = ("is_normal", "is_reverse")
        entry.table("at", *LEGS, *lies, *TRACK_STATES)
        heart = _point(entry["at"])
        legs = [[heart, _point(entry[leg])] for leg in LEGS]
        for leg, path in zip(LEGS, legs, strict=True):
            if entry["at"].ok and entry[leg].ok and not length(path):
                entry[leg].error("is the same point as `at`", "give the far end of that leg")
        self._spend(entry, sum(map(length, legs)))
        self.picture.turnout(entry.key_name(), legs)
        return {key: _condition(entry[key], required=key in lies) for key in (*lies, *TRACK_STATES)}

    def signal(self, entry: Value) -> Element:
        entry.table("at", "facing", *ASPECTS)
        aspects = {key: _condition(entry[key]) for key in ASPECTS}
        if entry.ok and not any(entry[key].given for key in ASPECTS):
            entry.error("has no aspect", "give the bit of at least one, as red = 17")
        way = _FACINGS[entry["facing"].choice(tuple(_FACINGS))]
        heads = 2 if aspects["red_over_yellow"] else 1
        self.picture.signal(entry.key_name(), _point(entry["at"]), way, heads, named=True)
        return aspects

    def lamp(self, entry: Value) -> Condition:
        entry.table("at", "colour", "lit")
        colour = entry["colour"].choice(("green", "red", "yellow"))
        self.picture.lamp(entry.key_name(), _point(entry["at"]), colour)
        return _condition(entry["lit"], required=True)

    def button(self, entry: Value) -> Button:
        entry.table("at", "control", "lit", "any_mode")
        self.picture.button(entry.key_name(), _point(entry["at"]))
        control = entry["control"].integer(1, _MAX_BIT)
        return Button(control, _condition(entry["lit"]), entry["any_mode"].flag(False))

    def _spend(self, entry: Value, track: float) -> None:
        self._track_left -= track
        if self._track_left < 0:
            entry.error(f"takes the track past {_MAX_TRACK} squares in all", "draw it smaller")
            entry.problems.raise_any()


def _point(value: Value) -> Point:
    x, y = [part.number(-_REACH, _REACH) * _SQUARE for part in value.items(2)] or (0.0, 0.0)
    return x, y


def _condition(value: Value, required: bool = False) -> Condition:
    """A bit, "not" and a bit, or a list of those which must all hold."""
    if not value.given and not required:
        return frozenset()
    parts = value.items() if isinstance(value.data, list) else [value]
    if not parts:
        value.error("is an empty list", "give at least one bit")
    bits = set()
    for part in parts:
        negated = isinstance(part.data, str) and re.fullmatch(r"not ?(.*)", fold(part.data))
        if negated:
            part.data = negated[1]
        bits.add(Bit(part.integer(1, _MAX_BIT), not negated))
    return frozenset(bits)


def _dialect(panel: Value) -> Dialect:
    name = panel["dialect"].choice(("standard", "capture"), default="standard")
    crc_start = panel["crc_start"].integer(0, 0xFFFF, default=dialect_named(name).crc_start)
    if crc_start not in (0, 0xFFFF):
        panel["crc_start"].reject("is not where a CRC starts", "use 0 or 0xFFFF")
        crc_start = 0
    return dialect_named(name, f"{crc_start:x}")
