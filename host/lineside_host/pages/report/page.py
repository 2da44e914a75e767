"""Writes a run as one HTML page that needs no server and no internet."""

from pathlib import Path

from lineside_host.errors import BadInput
from lineside_host.layout.model import Layout
from lineside_host.pages.diagram.page import assemble, page_scale
from lineside_host.pages.diagram.railway import railway_diagram
from lineside_host.pages.report.bands import bands
from lineside_host.pages.report.replay import train_replay
from lineside_host.sim.recording import Recording

FORMAT = 1
MAX_EVENTS = 2000


def write_report(layout: Layout, recording: Recording, path: str | Path) -> None:
    page = assemble(
        Path(__file__).parent / "static",
        ("run.js", "charts.js", "page.js"),
        layout.name,
        _data(layout, recording),
    )
    try:
        Path(path).write_text(page, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"cannot write the report to {path}: {error.strerror}") from error


def _data(layout: Layout, recording: Recording) -> dict[str, object]:
    # In the diagram's order. A diamond's name gives its track `a`, and `b` comes next.
    drawn = (*layout.sections, *layout.turnouts, *(d for d in layout.diamonds for _ in "ab"))
    pieces = {piece.name: n for n, piece in reversed(list(enumerate((*drawn, *layout.links))))}
    summary = recording.summary
    events = [event for event in recording.events if event.source != "referee"]
    return {
        "format": FORMAT,
        "diagram": railway_diagram(layout, [(each.section, each.up) for each in layout.signals]),
        "scale": page_scale(layout),
        "summary": {key: value for key, value in summary.items() if key != "trains"},
        "trains": [
            {
                "name": train.name,
                "length": train.length_mm,
                "topSpeed": train.top_speed_mm_s,
                "figures": summary["trains"][train.name],
                "laps": recording.laps.get(train.name, []),
                "halts": [
                    [halt.t, halt.until, halt.place]
                    for halt in recording.halts
                    if halt.train == train.name and halt.place
                ],
                **train_replay(recording.samples[train.name], pieces),
            }
            for train in layout.trains
        ],
        "throws": [
            [[round(t, 1), lie] for t, name, lie in recording.throws if name == turnout.name]
            for turnout in layout.turnouts
        ],
        "signals": recording.signals,
        "crossings": [
            [layout.crossings.index(crossing), shows]
            for crossing, shows in zip(layout.worked_crossings, recording.crossings, strict=True)
        ],
        "sensors": [[sensor.section, sensor.at_mm] for sensor in layout.sensors]
        + [[detector.section, None] for detector in layout.detectors],
        "stations": [[place.section, place.from_mm, place.to_mm] for place in layout.stations],
        "bands": [list(band.items()) for band in bands(layout)],
        "events": [[round(e.t, 1), e.source, e.text] for e in events[:MAX_EVENTS]],
        "eventsLeftOut": max(0, len(events) - MAX_EVENTS),
    }
