"""Where each indication and control lies on the supervisor's code line.

The map follows from how many things the layout has, so the board and the host work it out alike.
"""

from boards.supervisor.railway import MODES
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Mapping

STATION = const(1)
VERSION = const(1)

ASPECTS = ("stop", "proceed", "call-on")
SPEED_STEP_MM_S = const(5)
POSITION_STEPS = const(255)  # a position is this many parts of its section, from the `from` end


class Field:
    """The same few bits for each thing of one kind. No value crosses a byte."""

    def __init__(self, kind: str, count: int, start: int, stride: int, width: int) -> None:
        self.kind = kind
        self.count = count
        self.width = width
        self.first_address = start >> 3
        self._start = start
        self._stride = stride
        self._mask = (1 << width) - 1

    def bit(self, index: int = 0) -> int:
        """The number of the lowest bit. Bit 1 is the least significant bit of byte 0."""
        if not 0 <= index < self.count:
            raise IndexError("no %s %d" % (self.kind, index))
        return self._start + index * self._stride + 1

    def address(self, index: int = 0) -> int:
        return (self.bit(index) - 1) >> 3

    def mask(self, index: int = 0) -> int:
        return self._mask << ((self.bit(index) - 1) & 7)

    def index_of(self, bit: int) -> int:
        """Which thing has its lowest bit there, or -1."""
        offset = bit - 1 - self._start
        index = offset // self._stride
        return index if offset % self._stride == 0 and 0 <= index < self.count else -1

    def read(self, image: "Mapping[int, int]", index: int = 0) -> "int | None":
        """The value in a master's image, or None if its byte is unknown."""
        at = self.bit(index) - 1
        byte = image.get(at >> 3)
        return None if byte is None else byte >> (at & 7) & self._mask

    def write(self, image: bytearray, index: int, value: int) -> None:
        at = self._start + index * self._stride
        shift = at & 7
        at >>= 3
        image[at] = image[at] & ~(self._mask << shift) | (value & self._mask) << shift


class Image:
    """The fields that go one way on the line, by name, and the bytes that they take."""

    def __init__(self) -> None:
        self.fields: dict[str, Field] = {}
        self.size = 0

    def __getitem__(self, name: str) -> Field:
        return self.fields[name]

    def add(self, kind: str, count: int, stride: int, *members: "tuple[str, int]") -> None:
        """Lay out `count` records of `stride` bits, each holding the (name, width) members."""
        start = self.size * 8
        for name, width in members:
            self.fields[name] = Field(kind, count, start, stride, width)
            start += width
        self.size += (count * stride + 7) // 8


def _flags(*names: str) -> "list[tuple[str, int]]":
    return [(name, 1) for name in names]


class BitMap:
    def __init__(
        self, sections: int, turnouts: int, routes: int, trains: int, sensors: int
    ) -> None:
        self.indications = image = Image()
        image.add("railway", 1, 8, *_flags(*MODES))
        image.add("railway", 1, 8, ("local", 1), ("valid", 1), ("version", 6))
        image.add("fingerprint", 3, 8, ("fingerprint", 8))  # low byte first
        image.add("railway", 1, 16, ("hazard", 8), ("hazard_subject", 8))
        image.add("railway", 1, 16, ("refusal", 8), ("refusals", 8))
        states = ("occupied", "route_set", "requested", "blocked", "maintenance", "restricted")
        image.add("section", sections, 8, *_flags(*states))
        image.add("signal", 2 * sections, 2, ("aspect", 2))  # numbered by track.signal_of
        lies = ("turnout_normal", "turnout_reverse", "turnout_locked", "turnout_occupied")
        image.add("turnout", turnouts, 4, *_flags(*lies))
        image.add("route", routes, 1, ("route_active", 1))
        image.add(
            "train",
            trains,
            32,
            ("train_section", 8),  # one more than the index; 0 is unknown
            ("train_position", 8),
            ("train_speed", 8),
            ("train_state", 6),
            ("train_up", 1),
            ("train_linked", 1),
        )
        image.add("sensor", sensors, 1, ("covered", 1))

        self.controls = image = Image()
        verbs = ("start", "stop", "park", "clear", "release", "local", "local_on", "local_off")
        image.add("railway", 1, 8, *_flags(*verbs))
        image.add("section", sections, 2, *_flags("block", "unblock"))
        image.add("turnout", turnouts, 2, *_flags("throw_normal", "throw_reverse"))
        for verb in ("set_route", "cancel_route", "call_on"):
            image.add("route", routes, 1, (verb, 1))
        image.add("train", trains, 16, ("drive_speed", 8), ("keep_alive", 1), ("reverse", 1))
