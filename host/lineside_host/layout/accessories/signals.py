"""Reads `[signals]`: lamps for the signals that the track already has."""

from lineside_host.files.problems import quoted
from lineside_host.files.value import Value
from lineside_host.layout.hardware.chips import Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.model import Signal
from lineside_host.layout.track import Track


def read_signals(table: Value, track: Track, plan: PinPlan) -> tuple[Signal, ...]:
    signals: list[Signal] = []
    taken: dict[tuple[int, bool], Value] = {}
    starts = {(route.source, route.source_up) for route in track.routes or ()}
    for entry in table.entries():
        entry.table("section", "end", "red", "green", "yellow", "active_low")
        named, end = entry["section"], entry["end"]
        signal = Signal(
            name=entry.key_name(),
            section=track.section(named),
            up=end.choice(("from", "to")) == "to",
            red=plan.read(entry["red"], Job.LIGHT),
            green=plan.read(entry["green"], Job.LIGHT),
            yellow=plan.read_if_given(entry["yellow"], Job.LIGHT),
            active_low=entry["active_low"].flag(True),
        )
        signals.append(signal)
        if not (named.ok and end.ok):
            continue
        place = signal.section, signal.up
        section = quoted(track.sections[signal.section].name)
        if track.routes is not None and place not in starts:
            end.reject(
                f"has no signal, since no route starts at that end of {section}",
                "choose an end that leads on to another section",
            )
        elif (other := taken.setdefault(place, entry)) is not entry:
            end.reject(
                f"of {section} has lamps already: {other.label}, on line {other.line}",
                "keep one; a repeater can share its pins",
            )
    return tuple(signals)
