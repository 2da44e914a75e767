"""Reads the lights and the barrier of a level crossing."""

from dataclasses import replace

from lineside_host.files.quantity import TIME
from lineside_host.files.value import Value
from lineside_host.layout.drives import read_angles, read_sweep_ms
from lineside_host.layout.hardware.chips import Job
from lineside_host.layout.hardware.pins import PinPlan
from lineside_host.layout.model import Pin, Place, WorkedCrossing

CROSSING_KEYS = ("lights", "barrier", "angles", "warning", "throw", "active_low")

_WARNING_S = 3
_LONGEST_WARNING_S = 30
_BARRIER_SWEEP_S = 2
_ONLY_WITH = {
    "angles": ("barrier",),
    "throw": ("barrier",),
    "active_low": ("lights",),
    "warning": ("lights", "barrier"),
}


def is_worked(entry: Value) -> bool:
    return entry["lights"].given or entry["barrier"].given


def with_works(place: Place, entry: Value, plan: PinPlan) -> Place:
    """The crossing, with any lights and barrier that its entry gives it."""
    for key, parts in _ONLY_WITH.items():
        if entry.ok and entry[key].given and not any(entry[part].given for part in parts):
            entry[key].warn(f"does nothing without `{'` or `'.join(parts)}`", "remove it")
    if not is_worked(entry):
        return place
    lights = _read_lights(entry["lights"], plan)
    barrier = plan.read_if_given(entry["barrier"], Job.SERVO)
    warning_s = entry["warning"].quantity(TIME, 0, _LONGEST_WARNING_S, _WARNING_S if lights else 0)
    return WorkedCrossing(
        **vars(replace(place, halts=entry["dwell"].given)),
        lights=lights,
        active_low=entry["active_low"].flag(True),
        warning_ms=round(1000 * warning_s),
        barrier=barrier,
        angles=read_angles(entry["angles"]) if barrier else None,
        throw_ms=read_sweep_ms(entry["throw"], _BARRIER_SWEEP_S) if barrier else 0,
    )


def _read_lights(value: Value, plan: PinPlan) -> tuple[Pin, ...]:
    if not value.given:
        return ()
    items = value.items() if isinstance(value.data, list) else [value]
    if value.ok and len(items) not in (1, 2):
        value.reject("is not one pin or two", "list two, which flash in turn, or one")
        return ()
    return tuple(plan.read(item, Job.LIGHT) for item in items)
