"""What a run leaves behind for its report, all from true positions."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

SAMPLE_S = 0.1

Span = tuple[str, float, float]
"""A piece of track by name, and from and to in mm. In a turnout 0 is the toe."""


class Sample(NamedTuple):
    """One train at one moment."""

    t: float
    speed: float  # mm/s, never negative, and exactly 0 at rest
    head: tuple[str, float]  # the leading end: a piece, and mm
    on: tuple[Span, ...]  # from the leading end back; each span has from <= to
    distance_mm: float  # run since the start, both ways added up
    on_track_b: tuple[str, ...] = ()  # the diamonds in `on` that it crosses by their track `b`


class Throw(NamedTuple):
    """A turnout's blades as they lie from `t` on. Every turnout has one at t = 0."""

    t: float
    turnout: str
    position: str | None  # "normal", "reverse", or None while the blades move


class Show(NamedTuple):
    """What a signal's lamps or a crossing show from `t` on, to the nearest sample."""

    t: float
    state: str  # a colour or "dark"; or "open", "warning" or "closed"


class Pass(NamedTuple):
    """A train's leading end reaches a sensor."""

    t: float
    train: str
    sensor: str


class Halt(NamedTuple):
    """A train stands from `t` to `until`, which is None if it never left."""

    t: float
    until: float | None
    train: str
    head: tuple[str, float]
    place: str | None  # the station or crossing whose mark it halted at
    error_mm: float | None  # past that mark, or short of it if negative


class Event(NamedTuple):
    """Something worth a line in a log."""

    t: float
    source: str  # "fault", "referee", or the name of the board that said it
    kind: str
    text: str


@dataclass
class Recording:
    samples: dict[str, list[Sample]] = field(default_factory=dict)  # by train, every SAMPLE_S
    throws: list[Throw] = field(default_factory=list)
    signals: list[list[Show]] = field(default_factory=list)  # in the layout's order
    crossings: list[list[Show]] = field(default_factory=list)  # likewise, the worked ones
    passes: list[Pass] = field(default_factory=list)
    halts: list[Halt] = field(default_factory=list)
    laps: dict[str, list[float]] = field(default_factory=dict)  # by train, when each lap ended
    events: list[Event] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)  # the object that `sim --json` prints
