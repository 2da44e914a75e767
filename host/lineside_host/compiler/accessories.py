"""The tables for what the supervisor works at the trackside: drives, lamps and crossings.

A pin is (the address of its chip or 0 for the board, its number). A table that would be empty is
left out, and so is the firmware that reads it: the board imports only what `PARTS` names.
"""

from lineside.signalling.track import signal_of
from lineside_host.compiler.track import table
from lineside_host.layout.hardware.wires import track_wires
from lineside_host.layout.model import Layout, Pin, Turnout, WorkedCrossing


def accessory_tables(layout: Layout) -> dict[str, object]:
    tables: dict[str, object] = {
        "PARTS": _parts(layout),
        "TURNOUT_WIRING": table(
            _turnout_row(index, turnout)
            for index, turnout in enumerate(layout.turnouts)
            if not turnout.moves_with
        ),
    }
    if layout.signals:
        tables["SIGNAL_WIRING"] = table(
            (signal_of(each.section, each.up), each.active_low, pin_rows(*each.lamps.values()))
            for each in layout.signals
        )
    if layout.worked_crossings:
        tables["CROSSING_WIRING"] = table(map(_crossing_row, layout.worked_crossings))
    if layout.scale:  # for the monitor, which has no layout file; a board has no floats
        tables["SCALE"] = {"ratio": f"{layout.scale.ratio:g}", "unit": layout.scale.unit}
    return tables


def _parts(layout: Layout) -> tuple[str, ...]:
    turnouts = layout.turnouts
    used = {
        "coils": any(turnout.coils for turnout in turnouts),
        "relay": any(turnout.relay for turnout in turnouts),
        "servo": layout.has_servos,
        "frog": any(turnout.frog for turnout in turnouts),
        "feedback": any(turnout.feedback for turnout in turnouts),
        "pca9685": any(wire.pin.is_channel for wire in track_wires(layout)),
        "signals": layout.signals,
        "scale": layout.scale,
        "crossings": layout.worked_crossings,
    }
    return tuple(part for part, is_used in used.items() if is_used)


def pin_rows(*pins: Pin | None) -> list[tuple[int, int]]:
    return [(pin.address or 0, pin.number) for pin in pins if pin]


def _turnout_row(index: int, turnout: Turnout) -> tuple[object, ...]:
    """Its index, the kind of drive, what that is made from, `throw`, the frog, and feedback."""
    low = turnout.active_low
    if turnout.servo:
        drive = "servo", (*pin_rows(turnout.servo), turnout.angles, turnout.throw_ms)
    elif turnout.relay:
        drive = "relay", (*pin_rows(turnout.relay), low)
    else:
        drive = "coils", (pin_rows(*turnout.coils or ()), low, turnout.pulse_ms)
    frog = turnout.frog and (*pin_rows(turnout.frog), low, turnout.throw_ms)
    return index, *drive, turnout.throw_ms, frog, pin_rows(*turnout.feedback or ())


def _crossing_row(crossing: WorkedCrossing) -> tuple[object, ...]:
    barrier = crossing.barrier and (*pin_rows(crossing.barrier), crossing.angles, crossing.throw_ms)
    place = crossing.name, crossing.section, crossing.from_mm, crossing.to_mm
    return place, crossing.warning_ms, pin_rows(*crossing.lights), crossing.active_low, barrier
