"""A supervisor's answer to `survey`, checked against the layout that it should have come from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lineside_host.errors import Failure
from lineside_host.layout.model import Layout
from lineside_host.tools.survey.stretches import Stretch, Way, stretches_from

_MISSED_SHARE = 0.1  # a sensor that misses fewer may only have met a lost radio report


@dataclass(frozen=True)
class Measured:
    stretch: Stretch
    length_mm: int
    passes: int


@dataclass(frozen=True)
class Health:
    """Of a sensor. Its passes include those that it missed."""

    passes: int
    missed: int
    hold_ms: int
    ignored: bool

    @property
    def misses_trains(self) -> bool:
        return self.missed > _MISSED_SHARE * self.passes


@dataclass(frozen=True)
class Reading:
    """Its lengths share one small error of scale, since trains learn theirs from the file."""

    stretches: tuple[Measured, ...]
    seen_mm: tuple[int | None, ...]  # by train
    sensors: tuple[Health, ...]
    troubles: tuple[str, ...] = ()  # what went wrong while it was being taken


def read_answer(layout: Layout, answer: Mapping[str, Any]) -> Reading:
    try:
        if difference := next(_differences(layout, answer), None):
            raise _other_measurements(difference)
        return Reading(
            tuple(_measured(layout, each) for each in answer["stretches"]),
            tuple(int(train["seen_mm"] or 0) or None for train in answer["trains"]),
            tuple(
                Health(int(s["passes"]), int(s["missed"]), int(s["hold_ms"]), bool(s["ignored"]))
                for s in answer["sensors"]
            ),
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        raise Failure(
            "The supervisor's survey cannot be read. Flash it from this version of Lineside."
        ) from None


def _other_measurements(difference: str) -> Failure:
    return Failure(
        f"The supervisor was flashed from other measurements: {difference}. Survey with the file "
        "that it was flashed from, or flash it from this one and run a few laps."
    )


def _differences(layout: Layout, answer: Mapping[str, Any]) -> Iterator[str]:
    sections = {each.name: each.length_mm for each in layout.sections}
    trains = {each.name: each.seen_mm[1] - each.seen_mm[0] for each in layout.trains}
    places = {each.name: each.at_mm for each in layout.sensors}
    places |= {each.name: 0 for each in layout.detectors}
    for table, key, label, written in (
        ("sections", "length_mm", "length", sections),
        ("sensors", "at_mm", "place", places),
        ("sensors", "written_hold_ms", "hold", {s.name: s.hold_ms for s in layout.all_sensors}),
        ("trains", "written_mm", "seen length", trains),
    ):
        flashed = {each["name"]: each[key] for each in answer[table]}
        if list(flashed) != list(written):
            yield f"it has other {table}"
        for name, figure in written.items():
            if flashed[name] != figure:
                yield (
                    f"it has {flashed[name]} {key[-2:]} as the {label} of {name}, "
                    f"and the file has {figure}"
                )


def _measured(layout: Layout, entry: Mapping[str, Any]) -> Measured:
    names = [sensor.name for sensor in layout.all_sensors]
    first, last = (Way(names.index(entry[e]), bool(entry[f"{e}_up"])) for e in ("from", "to"))
    written_mm = int(entry["written_mm"])
    # Between two detectors, the supervisor's figures include the run during their delays.
    top_mm_s = max(train.top_speed_mm_s for train in layout.trains)
    delay_ms = max((each.delay_ms for each in layout.detectors), default=0)
    delay_mm = top_mm_s * delay_ms // 1000 + 1 if first.sensor >= len(layout.sensors) else 0
    for stretch in stretches_from(layout, first, written_mm + delay_mm):
        if stretch.last == last and abs(stretch.written_mm - written_mm) <= delay_mm:
            length_mm = stretch.written_mm + int(entry["measured_mm"]) - written_mm
            return Measured(stretch, length_mm, int(entry["passes"]))
    raise _other_measurements(
        f"it has {written_mm} mm from {entry['from']} to {entry['to']}, and the file does not"
    )
