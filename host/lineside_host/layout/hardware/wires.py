"""Every wire between the supervisor's pins or expanders and the track."""

from collections.abc import Iterator
from typing import NamedTuple

from lineside_host.layout.model import Layout, Pin, Signal, Turnout, WorkedCrossing

_WAYS = ("normal", "reverse")


class Wire(NamedTuple):
    pin: Pin
    signal: str
    destination: str
    high_is_on: bool = False  # of an output


def track_wires(layout: Layout) -> Iterator[Wire]:
    for turnout in layout.turnouts:
        others = [other.name for other in layout.turnouts if other.moves_with == turnout.name]
        also = f"; the same drive moves {', '.join(others)}" if others else ""
        for wire in _turnout_wires(turnout):
            yield wire._replace(destination=wire.destination + also)
    for sensor in layout.sensors if layout.sections else ():  # a faulty file may have none
        place = f"{layout.sections[sensor.section].name} at {sensor.at_mm} mm"
        level = "low" if sensor.active_low else "high"
        yield Wire(sensor.pin, sensor.name, f"sensor on {place} ({level} under a train)")
    for detector in layout.detectors if layout.sections else ():
        level = "low" if detector.active_low else "high"
        place = f"{layout.sections[detector.section].name} ({level} with a locomotive there)"
        yield Wire(detector.pin, detector.name, f"current detector for {place}")
    for signal in layout.signals:
        yield from _signal_wires(signal)
    for crossing in layout.worked_crossings:
        yield from _crossing_wires(crossing)


def chip_addresses(layout: Layout) -> list[int]:
    """Of every expander and PCA9685."""
    return sorted({wire.pin.address for wire in track_wires(layout) if wire.pin.address})


def _output(pin: Pin, signal: str, destination: str, active_low: bool) -> Wire:
    level = "low" if active_low else "high"
    return Wire(pin, signal, f"{destination} ({level} is on)", not active_low)


def _turnout_wires(turnout: Turnout) -> Iterator[Wire]:
    name, low = turnout.name, turnout.active_low
    for way, pin in zip(_WAYS, turnout.coils or (), strict=False):
        yield _output(pin, f"{name} {way}", f"driver of the turnout's {way} coil", low)
    if turnout.relay:
        yield _output(turnout.relay, f"{name} relay", "relay, held on for reverse", low)
    if turnout.servo:
        yield Wire(turnout.servo, f"{name} servo", "signal wire of the turnout's servo")
    if turnout.frog:
        yield _output(turnout.frog, f"{name} frog", "the frog's relay, held on for reverse", low)
    for way, pin in zip(_WAYS, turnout.feedback or (), strict=False):
        yield Wire(pin, f"{name} is {way}", f"contact to ground, closed when the blades lie {way}")


def _signal_wires(signal: Signal) -> Iterator[Wire]:
    common = "the lamp power switch" if signal.needs_lamp_power else _common(signal.active_low)
    for colour, pin in signal.lamps.items():
        destination = f"{colour} LED, through 330 ohms to {common}"
        yield _output(pin, f"{signal.name} {colour}", destination, signal.active_low)


def _crossing_wires(crossing: WorkedCrossing) -> Iterator[Wire]:
    destination = f"flashing LED, through 330 ohms to {_common(crossing.active_low)}"
    for number, pin in enumerate(crossing.lights, start=1):
        yield _output(pin, f"{crossing.name} light {number}", destination, crossing.active_low)
    if crossing.barrier:
        yield Wire(crossing.barrier, f"{crossing.name} barrier", "signal wire of its servos")


def _common(active_low: bool) -> str:
    return "3.3 V" if active_low else "ground"
