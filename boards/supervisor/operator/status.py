"""How each train, section and turnout stands, for the console and the code line."""

import json

from boards.supervisor import railway as modes
from boards.supervisor.tracking.path import OFF_ROUTE
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes

if TYPE_CHECKING:
    from collections.abc import Iterator

    from boards.supervisor.railway import Railway
    from boards.supervisor.tracking.train import Train
    from boards.supervisor.traffic.journey import Journey

_SILENT = const(0)
_FAULT = const(1)
_FINDING = const(2)
_NOT_FOUND = const(3)
_BY_HAND = const(4)
_RUNNING = const(5)
_PARKED = const(6)
_STOPPED = const(7)
_DWELLING = const(8)
_OFF_ITS_ROUTE = const(9)
_WAITING = const(10)
TRAIN_STATES = (
    "not answering",
    "faulty",
    "finding itself",
    "not yet found",
    "driven by hand",
    "running",
    "parked",
    "stopped",
    "at a halt",
    "off its route",
    "waiting",
)
POSITIONS = (None, "normal", "reverse")


def train_state(railway: "Railway", journey: "Journey") -> int:
    """An index into TRAIN_STATES."""
    train = journey.train
    if train.is_silent():
        return _SILENT
    if train.fault:
        return _FAULT
    if not train.placed:
        return _FINDING if train.creeping and railway.mode == modes.FINDING else _NOT_FOUND
    if journey.by_hand:
        return _BY_HAND
    if train.speed_mm_s:
        return _RUNNING
    if railway.mode == modes.PARKED or (journey.parked and railway.mode == modes.PARKING):
        return _PARKED
    if railway.mode != modes.RUNNING and railway.mode != modes.PARKING:
        return _STOPPED
    if journey.dwelling:
        return _DWELLING
    return _OFF_ITS_ROUTE if train.path.spans[-1].visit == OFF_ROUTE else _WAITING


def front_section(train: "Train") -> int:
    """The section that the front is in, or has just left, or -1."""
    return train.path.section_at(train.position.best_mm).piece if train.placed else -1


def front_is_up(train: "Train") -> bool:
    return train.placed and train.path.section_at(train.position.best_mm).up


def front_at_mm(train: "Train") -> int:
    """Where in that section, from its `from` end."""
    if not train.placed:
        return 0
    span = train.path.section_at(train.position.best_mm)
    front_mm = max(span.enter_mm, min(span.clear_mm, train.position.best_mm))
    return front_mm - span.enter_mm if span.up else span.clear_mm - front_mm


def describe(railway: "Railway") -> "Iterator[str]":
    """The answer to `status`, as pieces of one line of JSON."""
    track = railway.track
    yield '{"status": {"mode": "%s"' % modes.MODES[railway.mode]
    yield ', "local": ' + json.dumps(railway.local)
    yield from _listed("trains", (_describe_train(railway, each) for each in railway.journeys))
    yield from _listed(
        "sections", (_describe_section(railway, i) for i in range(len(track.sections)))
    )
    yield from _listed(
        "turnouts", (_describe_turnout(railway, i) for i in range(len(track.turnouts)))
    )
    yield from _listed("covered", (s.name for s in track.sensors if railway.box.covered[s.index]))
    yield "}}"


def _listed(key: str, items: "Iterator[object]") -> "Iterator[str]":
    yield ', "%s": [' % key
    comma = ""
    for item in items:
        yield comma + json.dumps(item)
        comma = ", "
    yield "]"


def _describe_section(railway: "Railway", index: int) -> dict:
    marks = railway.interlocking.marks[index]
    owners = [t.name for t in railway.trains for span in t.path.spans if span.piece == index]
    return {
        "name": railway.track.sections[index].name,
        "owner": owners[0] if owners else None,
        "occupied": bool(
            railway.interlocking.occupied[index] or marks & (codes.OBSTRUCTED | codes.SIMULATED)
        ),
        "blocked": bool(marks & (codes.BLOCK | codes.MAINTENANCE)),
    }


def _describe_turnout(railway: "Railway", index: int) -> dict:
    return {
        "name": railway.track.turnouts[index].name,
        "position": POSITIONS[railway.interlocking.detected[index]],
        "locked": bool(railway.interlocking.locked_by[railway.track.first_turnout + index]),
    }


def _describe_train(railway: "Railway", journey: "Journey") -> dict:
    train = journey.train
    position = train.position
    return {
        "name": train.name,
        "state": TRAIN_STATES[train_state(railway, journey)],
        "section": railway.track.piece_name(front_section(train)) if train.placed else None,
        "at_mm": front_at_mm(train),
        "up": front_is_up(train),
        "doubt_mm": (position.high_mm - position.low_mm) // 2,
        "speed_mm_s": position.true_speed_mm_s(train.speed_mm_s),
        "link_percent": train.link.quality_percent,
        "radio": train.link.radio,
    }
