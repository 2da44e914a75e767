"""Reads `[detectors]`: a current detector for each of some sections."""

from collections.abc import Sequence

from lineside_host.files.problems import quoted
from lineside_host.files.quantity import TIME
from lineside_host.files.value import Value, fold
from lineside_host.layout.hardware.chips import Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.model import MAX_HOLD_S, Detector, Sensor
from lineside_host.layout.track import Track

_MAX_DELAY_S = 1


def read_detectors(
    table: Value, track: Track, plan: PinPlan, sensors: Sequence[Sensor]
) -> tuple[Detector, ...]:
    detectors: list[Detector] = []
    watched: dict[int, str] = {}
    for entry in table.entries():
        entry.table("section", "pin", "active_low", "delay", "hold")
        name, section = entry.key_name(), track.section(entry["section"])
        if fold(name) in (fold(sensor.name) for sensor in sensors):
            entry.problems.add(entry.line, f"{entry.label} has a sensor's name", "rename one")
        if entry["section"].ok and watched.setdefault(section, name) != name:
            entry["section"].reject(
                f"already has detector {quoted(watched[section])}", "give each section only one"
            )
        detectors.append(
            Detector(
                name,
                section,
                plan.read(entry["pin"], Job.INPUT),
                entry["active_low"].flag(True),
                round(1000 * entry["delay"].quantity(TIME, 0, _MAX_DELAY_S, 0.25)),
                round(1000 * entry["hold"].quantity(TIME, 0, MAX_HOLD_S, 0)),
            )
        )
    return tuple(detectors)
