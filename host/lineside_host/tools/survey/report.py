"""A survey's findings, in words and as JSON. Names go in as text, never as markup."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from lineside_host.files.problems import listed
from lineside_host.layout.model import Layout
from lineside_host.tools.survey.corrections import NOTICEABLE_HOLD_MS, Correction
from lineside_host.tools.survey.findings import Findings
from lineside_host.tools.survey.reading import Health
from lineside_host.tools.survey.sources import LAPS

FORMAT = 1

_MOST_LISTED = 12


def as_data(layout: Layout, findings: Findings) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "layout": layout.name,
        "stretches": [asdict(each) for each in findings.stretches],
        "trains": [
            {"name": t.name, "written_mm": t.seen_mm[1] - t.seen_mm[0], "seen_mm": seen_mm}
            for t, seen_mm in zip(layout.trains, findings.seen_mm, strict=True)
        ],
        "sensors": [
            {"name": sensor.name, **asdict(health), "health": _health(health, sensor.hold_ms)}
            for sensor, health in zip(layout.all_sensors, findings.sensors, strict=True)
        ],
        "corrections": [
            asdict(each) | {"figure": str(each.figure), "rivals": list(map(str, each.rivals))}
            for each in findings.corrections
        ],
        "unmeasured": list(map(str, findings.unmeasured)),
        "buffers": findings.buffers,
        "troubles": findings.troubles,
    }


def show(console: Console, layout: Layout, findings: Findings, live: bool) -> None:
    data = as_data(layout, findings)
    stretches = [
        (f"{s.first} to {s.last}", *_compared(s.written_mm, s.measured_mm), s.passes)
        for s in findings.stretches
    ]
    trains = [(t["name"], *_compared(t["written_mm"], t["seen_mm"])) for t in data["trains"]]
    sensors = [(s["name"], s["passes"], s["missed"], s["health"]) for s in data["sensors"]]
    _table(console, ("Stretch, in mm", "Written", "Measured", "Out by", "Passes"), stretches)
    _table(console, ("Train, in mm", "Written", "Seen", "Out by"), trains)
    _table(console, ("Sensor", "Passes", "Missed", "Health"), sensors)
    _show_verdict(console, layout, findings)
    _show_gaps(console, findings, live)


def _show_verdict(console: Console, layout: Layout, findings: Findings) -> None:
    for text in findings.troubles:
        console.print(Text(f"Trouble {text}", "red"))
    odd = [f"{each.first} to {each.last}" for each in findings.stretches if not each.explained]
    sensors_health = zip(layout.all_sensors, findings.sensors, strict=True)
    missing = [sensor.name for sensor, health in sensors_health if health.misses_trains]
    if findings.corrections:
        console.print(Text("Most likely to be wrong:", "bold"))
    elif findings.stretches and not (odd or missing or findings.troubles):
        console.print("What has been measured agrees with the file.")
    for correction in findings.corrections:
        console.print(Text(f"  {_change(correction)}"))
        for note in correction.notes:
            console.print(Padding(Text(note), (0, 0, 0, 6), expand=False))
    if odd:
        console.print(Text(f"No few figures explain {_some(odd)}. Measure there with a tape."))
    if missing:
        text = f"Trains were missed by {_some(missing)}. Check the aim and the wire, and with a "
        console.print(Text(text + "tape the place: a sensor may lie beyond its neighbour."))


def _show_gaps(console: Console, findings: Findings, live: bool) -> None:
    if findings.unmeasured:
        console.print(Text(f"\nNot measured yet: {_some(map(str, findings.unmeasured))}."))
        advice = (
            f"In `lineside monitor`, withdraw all trains but one, and run it for {LAPS} laps."
            if live
            else f"Each train must run about {LAPS} laps."
        )
        console.print(f"{advice} What no train passes needs a tape.")
    if findings.buffers:
        text = f"\nTrains cannot measure from a sensor to a buffer: check {_some(findings.buffers)}"
        console.print(Text(text + " with a tape."))


def _change(correction: Correction) -> str:
    written, measured = (
        f"{amount / 1000:g} s" if correction.figure.key == "hold" else f"{amount} mm"
        for amount in (correction.written, correction.measured)
    )
    aside = "" if correction.writable else " (--write leaves this)"
    return f"{correction.figure}: written {written}, likely {measured}{aside}"


def _health(health: Health, written_hold_ms: int) -> str:
    faults = ["ignored"] if health.ignored else []
    if health.misses_trains:
        faults.append("misses trains")
    if health.hold_ms >= written_hold_ms + NOTICEABLE_HOLD_MS:
        faults.append(f"holds for {health.hold_ms / 1000:g} s")
    return "; ".join(faults) or ("good" if health.passes else "not passed yet")


def _compared(written_mm: int, measured_mm: int | None) -> tuple[int, int | str, str]:
    if measured_mm is None:
        return written_mm, "-", ""
    return written_mm, measured_mm, f"{measured_mm - written_mm:+}"


def _some(names: Iterable[str]) -> str:
    names = list(names)
    more = [f"{len(names) - _MOST_LISTED} more"] if len(names) > _MOST_LISTED else []
    return listed(names[:_MOST_LISTED] + more, "and")


def _table(console: Console, titles: tuple[str, ...], rows: Iterable[Iterable[object]]) -> None:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, title in enumerate(titles):
        table.add_column(title, justify="right" if index and title != "Health" else "left")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    if table.rows:
        console.print(table, "")
