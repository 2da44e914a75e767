"""Draws a board's state for the live monitor. Names go in as text, never as markup."""

from typing import Any

from rich.columns import Columns
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from lineside_host.layout.model import Scale
from lineside_host.monitor.session import Session
from lineside_host.monitor.speeds import scale_of
from lineside_host.monitor.wording import (
    UNUSED,
    accessories,
    fields,
    identity,
    listed,
    records,
    section_use,
    speed_of,
    speed_unit,
    warnings,
    whereabouts,
    words,
)

_ALARM = "bold white on red"
_MODE_STYLES = {
    "running": "bold black on green",
    "unsafe": _ALARM,
    "stopped": _ALARM,
    "degraded": "bold black on yellow",
}
_WEAK_LINK_PERCENT = 70
_MOST_SECTIONS_SHOWN = 12  # past this, unused sections are only counted


def board_view(session: Session) -> RenderableType:
    status = session.status
    parts: list[RenderableType] = [_heading(session)]
    problems = session.hello.get("selftest") if session.hello else None
    if isinstance(problems, list):
        parts += [Text(f"self-test: {words(problem)}", "bold red") for problem in problems]
    body = (
        _railway(status, scale_of(session.hello))
        if "trains" in status
        else [_pairs(dict(fields(status)))]
    )
    frame = Table.grid(expand=True)
    frame.add_row(Group(*body), style="dim" if session.trouble else None)
    return Group(*parts, Text(), frame)


def _heading(session: Session) -> Text:
    heading = Text(identity(session.hello) if session.hello else "board", "bold")
    heading.append(f" on {words(session.console.device)}  ", "not bold")
    if session.trouble:
        heading.append(f" {session.trouble.upper()} ", _ALARM)
    elif "mode" in session.status:
        mode = words(session.status["mode"])
        heading.append(f" {mode.upper()} ", _MODE_STYLES.get(mode, "reverse"))
        heading.append("  local control" if session.status.get("local") else "")
    return heading


def _railway(status: dict[str, Any], scale: Scale | None) -> list[RenderableType]:
    trains = Table(box=None, pad_edge=False, header_style="bold")
    for title in ("Train", "State", "Front"):
        trains.add_column(title)
    for title in (speed_unit(scale), "Link"):
        trains.add_column(title, justify="right")
    for train in records(status, "trains"):
        link = train.get("link_percent")
        weak = not isinstance(link, int) or link < _WEAK_LINK_PERCENT
        trains.add_row(
            Text(words(train.get("name"))),
            Text(words(train.get("state"))),
            Text(whereabouts(train)),
            Text(speed_of(train, scale)),
            Text(f"{words(link)} %", "red" if weak else "green"),
        )

    uses = {words(item.get("name")): section_use(item) for item in records(status, "sections")}
    if len(uses) > _MOST_SECTIONS_SHOWN:
        used = {name: use for name, use in uses.items() if use not in UNUSED}
        rest = "unknown" if "unknown" in uses.values() else "free"
        uses = used | {f"{len(uses) - len(used)} others": rest}
    turnouts = {
        words(item.get("name")): words(item.get("position") or "unknown")
        + (", locked" if item.get("locked") else "")
        for item in records(status, "turnouts")
    }
    track = Table.grid(padding=(0, 2), expand=True)
    track.add_column(style="bold", width=9)
    track.add_column(ratio=1)
    track.add_row("Sections", _pairs(uses))
    track.add_row("Turnouts", _pairs(turnouts))
    for title, states in accessories(status).items():
        track.add_row(title.capitalize(), _pairs(states))
    track.add_row("Covered", Text(words(status.get("covered")), "not bold"))
    if ignored := listed(status, "ignored"):
        track.add_row("Ignored", Text(words(ignored), "not bold yellow"))
    for text in warnings(status):
        track.add_row("Warning", Text(text, "not bold yellow"))
    return [trains, Text(), track]


def _pairs(values: dict[str, str]) -> Columns:
    cells = [
        Text.assemble((f"{label}: ", "cyan"), (value, "dim" if value == "free" else ""))
        for label, value in values.items()
    ]
    return Columns(cells, padding=(0, 3))
