"""All that a survey found, from one or more readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import fmean

from lineside_host.layout.model import BUFFER, Layout
from lineside_host.tools.survey import corrections
from lineside_host.tools.survey.corrections import Correction
from lineside_host.tools.survey.fit import LEAST_ERROR_MM, Explanation, Fit
from lineside_host.tools.survey.reading import Health, Measured, Reading
from lineside_host.tools.survey.stretches import Figure, Stretch, at_of, length_of

_ODD_DEVIATIONS = 3


@dataclass(frozen=True)
class StretchFinding:
    """Both ways over it, and every train, together."""

    first: str
    last: str
    written_mm: int
    measured_mm: int
    passes: int
    explained: bool  # it agrees with the file, once that is corrected


@dataclass(frozen=True)
class Findings:
    stretches: list[StretchFinding]
    seen_mm: list[int | None]  # by train
    sensors: list[Health]
    corrections: list[Correction]
    unmeasured: list[Figure]  # which further running could measure
    buffers: list[str]  # sections that end at one, which no train can measure up to
    troubles: list[str]


def find(layout: Layout, readings: Sequence[Reading], shorten_trains: bool = False) -> Findings:
    fit = Fit(readings, partial(corrections.is_possible, layout))
    chosen = corrections.safest(layout, fit)
    seen_mm = [_seen_mm(readings, chosen, train) for train in range(len(layout.trains))]
    sensors = [_health(readings, sensor) for sensor in range(len(layout.all_sensors))]
    found = list(corrections.track_corrections(layout, chosen, fit.rivals(chosen)))
    for train, length_mm in enumerate(seen_mm):
        if length_mm:
            found += corrections.train_corrections(layout, train, length_mm, shorten_trains)
    for sensor, health in enumerate(sensors[: len(layout.sensors)]):
        found += corrections.hold_corrections(layout, sensor, health.hold_ms)
    return Findings(
        list(_stretches(layout, readings, fit, chosen)),
        seen_mm,
        sensors,
        found,
        _unmeasured(layout, readings, seen_mm),
        [each.name for each in layout.sections if BUFFER in (each.from_joint, each.to_joint)],
        [text for reading in readings for text in reading.troubles],
    )


def _stretches(
    layout: Layout, readings: Sequence[Reading], fit: Fit, chosen: Explanation
) -> Iterator[StretchFinding]:
    alike: dict[object, list[tuple[float, Measured]]] = {}
    for scale, reading in zip(chosen.scales, readings, strict=True):
        for each in reading.stretches:
            alike.setdefault((each.stretch.ends, each.stretch.written_mm), []).append((scale, each))
    for group in alike.values():
        stretch, passes = group[0][1].stretch, [each.passes for _, each in group]
        measured_mm = round(fmean([scale * each.length_mm for scale, each in group], passes))
        odd_mm = max(LEAST_ERROR_MM, _ODD_DEVIATIONS * fit.noise_mm(measured_mm))
        yield StretchFinding(
            layout.all_sensors[stretch.first.sensor].name,
            layout.all_sensors[stretch.last.sensor].name,
            stretch.written_mm,
            measured_mm,
            sum(passes),
            abs(measured_mm - _corrected_mm(stretch, chosen)) <= odd_mm,
        )


def _corrected_mm(stretch: Stretch, chosen: Explanation) -> float:
    return stretch.written_mm + sum(n * chosen.errors.get(each, 0) for each, n in stretch.terms)


def _seen_mm(readings: Sequence[Reading], chosen: Explanation, train: int) -> int | None:
    scaled = zip(chosen.scales, (reading.seen_mm[train] for reading in readings), strict=True)
    return max((round(scale * seen_mm) for scale, seen_mm in scaled if seen_mm), default=None)


def _health(readings: Sequence[Reading], sensor: int) -> Health:
    healths = [reading.sensors[sensor] for reading in readings]
    # Until a train has been measured, a hold cannot be told from a train that is longer.
    timed = [reading.sensors[sensor] for reading in readings if any(reading.seen_mm)]
    return Health(
        sum(each.passes for each in healths),
        sum(each.missed for each in healths),
        max((each.hold_ms for each in timed), default=0),
        any(each.ignored for each in healths),
    )


def _unmeasured(
    layout: Layout, readings: Sequence[Reading], seen_mm: Sequence[int | None]
) -> list[Figure]:
    stretches = [each.stretch for reading in readings for each in reading.stretches]
    measured = {figure for stretch in stretches for figure, _ in stretch.terms}
    lengths = [length_of(layout, n) for n, s in enumerate(layout.sections) if s.to_joint != BUFFER]
    places = [at_of(layout, index) for index in range(len(layout.sensors))]
    trains = [
        Figure("trains", train.name, "length")
        for train, length_mm in zip(layout.trains, seen_mm, strict=True)
        if not length_mm
    ]
    return [figure for figure in (*lengths, *places) if figure not in measured] + trains
