"""Decides which figures to change, and to what, and what a person must check with a tape."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lineside_host.files.problems import listed
from lineside_host.layout.model import Layout
from lineside_host.tools.survey.fit import LEAST_ERROR_MM, Errors, Explanation, Fit, is_catalogued
from lineside_host.tools.survey.stretches import Figure, at_of, length_of

NOTICEABLE_HOLD_MS = 200  # the supervisor times a hold in steps of 50 ms, by the radio's reports
_TRAIN_SHARE = 0.02  # of a train's length, which is measured by the track's


@dataclass(frozen=True)
class Correction:
    """In millimetres, or in milliseconds for a `hold`."""

    figure: Figure
    written: int
    measured: int
    notes: tuple[str, ...] = ()
    writable: bool = True
    rivals: tuple[Figure, ...] = ()  # figures that would explain the measurements as well


def is_possible(layout: Layout, errors: Errors) -> bool:
    """Whether every piece keeps some length, and every sensor stays in its section."""
    pieces = enumerate(layout.pieces)
    lengths_mm = (piece.length_mm + errors.get(length_of(layout, n), 0) for n, piece in pieces)
    return min(lengths_mm) >= 1 and min(_runs_mm(layout, errors), default=0) >= -LEAST_ERROR_MM


def safest(layout: Layout, fit: Fit) -> Explanation:
    """The best explanation, or one that fits as well and is safe whichever is true."""
    chosen = fit.best()
    for _ in chosen.errors:
        safer = (
            rival
            for rival in fit.rivals(chosen)
            if _catalogued(rival) <= _catalogued(chosen)
            and _is_safe(layout, rival, chosen)
            and not _is_safe(layout, chosen, rival)
        )
        chosen = next(safer, chosen)
    return chosen


def track_corrections(
    layout: Layout, chosen: Explanation, rivals: Sequence[Explanation]
) -> Iterator[Correction]:
    """The largest first, each with any that it makes necessary."""
    written = {length_of(layout, n): piece.length_mm for n, piece in enumerate(layout.pieces)}
    written |= {at_of(layout, n): sensor.at_mm for n, sensor in enumerate(layout.sensors)}
    measured = {figure: round(mm + chosen.errors.get(figure, 0)) for figure, mm in written.items()}
    # Noise may put a sensor that is at the very end of its section just outside it.
    for index, sensor in enumerate(layout.sensors):
        at, length = at_of(layout, index), length_of(layout, sensor.section)
        if at in chosen.errors:
            measured[at] = max(0, min(measured[at], measured[length]))
        measured[length] = max(measured[length], measured[at])
    for figure in sorted(chosen.errors, key=lambda each: -abs(chosen.errors[each])):
        others = _nearest_without(figure, chosen, rivals)
        # A maker's length is so much less likely to be wrong that it does not hold up a change.
        likely = [each for each in others if _catalogued(each) <= _catalogued(chosen)]
        writable = all(_is_safe(layout, chosen, each) for each in likely)
        instead = [each for other in others for each in other.errors if each not in chosen.errors]
        notes = (
            *_doubts(layout, chosen, others, written, writable),
            *_shared_marks(layout, figure),
        )
        yield Correction(
            figure, written[figure], measured[figure], notes, writable, (*dict.fromkeys(instead),)
        )
        if writable:
            yield from _marks_past_the_end(layout, figure, measured[figure])


def train_corrections(
    layout: Layout, index: int, seen_mm: int, shorten: bool
) -> Iterator[Correction]:
    train = layout.trains[index]
    first_mm, last_mm = train.seen_mm
    error_mm = seen_mm - (last_mm - first_mm)
    if abs(error_mm) <= LEAST_ERROR_MM + _TRAIN_SHARE * seen_mm:
        return
    length, seen = (Figure("trains", train.name, key) for key in ("length", "seen"))
    if train.unseen_mm[1]:
        note = "Sensors see only part of this train, so they cannot say which end is wrong. "
        note += "Measure its `length` and `seen` again."
        yield Correction(seen, last_mm, last_mm + error_mm, (note,), False)
        return
    writable = error_mm > 0 or shorten
    note = (
        f"Sensors see only {seen_mm} mm of it, but they may be missing its nose or its tail. "
        "Measure it over its couplings. If it is as short as they say, add --shorten-trains. If "
        "not, keep its `length`, and give the stretch that sensors see, counted from the end that "
        f"leads when the motor runs forward: `seen = [{first_mm - error_mm}, {last_mm}]` if it is "
        "the nose that they miss."
    )
    notes = () if writable else (note,)
    yield Correction(length, train.length_mm, train.length_mm + error_mm, notes, writable)
    if first_mm and writable:
        yield Correction(seen, last_mm, last_mm + error_mm, ("It reaches to the train's tail.",))


def hold_corrections(layout: Layout, index: int, hold_ms: int) -> Iterator[Correction]:
    """A hold is only ever raised, since one that is written too long does no harm."""
    sensor = layout.sensors[index]
    if hold_ms >= sensor.hold_ms + NOTICEABLE_HOLD_MS:
        yield Correction(Figure("sensors", sensor.name, "hold"), sensor.hold_ms, hold_ms)


def _runs_mm(layout: Layout, errors: Errors) -> Iterator[float]:
    """How far a train would think that it can run from each sensor, to each end of the section."""
    for index, sensor in enumerate(layout.sensors):
        section = layout.sections[sensor.section]
        at_mm = sensor.at_mm + errors.get(at_of(layout, index), 0)
        yield at_mm
        yield section.length_mm + errors.get(length_of(layout, sensor.section), 0) - at_mm


def _is_safe(layout: Layout, believed: Explanation, true: Explanation) -> bool:
    """Whether trains that believe the one stop short of every signal and buffer of the other."""
    runs_mm = zip(_runs_mm(layout, believed.errors), _runs_mm(layout, true.errors), strict=True)
    return all(thought < real + LEAST_ERROR_MM for thought, real in runs_mm)


def _catalogued(explanation: Explanation) -> int:
    return sum(map(is_catalogued, explanation.errors))


def _nearest_without(
    figure: Figure, chosen: Explanation, rivals: Sequence[Explanation]
) -> list[Explanation]:
    """The rivals that do without a figure, and differ in as little else as they can."""
    apart = [(len(e.errors.keys() - chosen.errors), e) for e in rivals if figure not in e.errors]
    return [each for count, each in apart if count == min(count for count, _ in apart)]


def _doubts(
    layout: Layout,
    chosen: Explanation,
    others: Sequence[Explanation],
    written: dict[Figure, int],
    writable: bool,
) -> Iterator[str]:
    for other in others:
        errors = [(f, mm) for f, mm in other.errors.items() if f not in chosen.errors]
        rival = listed((f"{f} = {written[f] + mm:.0f}" for f, mm in errors), "and")
        if not writable:
            advice = "No one change is safe for both, so measure them."
        elif _is_safe(layout, chosen, other):
            advice = "Trains stop short enough with this change, whichever is true."
        else:
            advice = "A maker's length is seldom wrong, but check it before trains run."
        yield f"{rival} would fit as well. {advice}"


def _marks(layout: Layout, section: int) -> Iterator[tuple[Figure, int]]:
    """What is placed along a section, besides its sensors. Either end of a place may be `to`."""
    for table, places in (("stations", layout.stations), ("crossings", layout.crossings)):
        for place in places:
            if place.section == section:
                yield Figure(table, place.name, "from"), place.from_mm
                yield Figure(table, place.name, "to"), place.to_mm
    for site in layout.radio.sites:
        if site.section == section:
            yield Figure("radio.sites", site.name, "at"), site.at_mm


def _shared_marks(layout: Layout, figure: Figure) -> Iterator[str]:
    for index, sensor in enumerate(layout.sensors):
        for mark, at_mm in _marks(layout, sensor.section) if at_of(layout, index) == figure else ():
            if at_mm == sensor.at_mm:
                yield (
                    f"{mark.table}.{mark.name} shares the old mark, and is left there, since "
                    "trains cannot measure it. If it really is at the sensor, move it too."
                )


def _marks_past_the_end(layout: Layout, figure: Figure, length_mm: int) -> Iterator[Correction]:
    for index, section in enumerate(layout.sections):
        for mark, at_mm in _marks(layout, index) if length_of(layout, index) == figure else ():
            if at_mm > length_mm:
                note = f"It would lie past the end of {section.name}. Measure where it really is."
                yield Correction(mark, at_mm, length_mm, (note,))
