"""Spells a proposal out as a commented layout file."""

import json
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lineside_host.files.problems import printable, shortened
from lineside_host.layout.model import Pin, Point, Section
from lineside_host.tools.xtrackcad.proposal import Proposal
from lineside_host.tools.xtrackcad.scales import Sizes

_WIDTH = 100
_INDENT = "    "


@dataclass(frozen=True)
class Heading:
    source: str  # the plan's file name
    name: str
    sizes: Sizes
    notes: dict[str, list[str]]  # by their caption


def layout_text(heading: Heading, proposal: Proposal) -> str:
    blocks = [_top(heading), _sections(proposal), _turnouts(proposal), _diamonds(proposal)]
    blocks += [_sensors(proposal), _stations(proposal), _train(heading, proposal)]
    blocks.append(_drawing(proposal))
    return "\n\n".join(text for block in blocks if (text := "\n".join(block))) + "\n"


def note_lines(notes: dict[str, list[str]], width: int = _WIDTH) -> Iterator[str]:
    for caption, items in notes.items():
        if items:
            yield f"{caption}:"
        for item in items:
            yield from textwrap.wrap(
                printable(item), width, initial_indent="  - ", subsequent_indent=_INDENT
            )


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _text(text: str) -> str:
    """JSON's escapes are all TOML's too. A layout reads curly quotes as straight ones."""
    curly = {ord(quote): f"\\u{ord(quote):04x}" for quote in "“”„‟«»"}
    return json.dumps(text, ensure_ascii=False).translate(curly)


def _pin(pin: Pin) -> str:
    return f'"0x{pin.address:02X}:{pin.number}"'


def _table(rows: Iterable[tuple[str, list[str], str]]) -> Iterator[str]:
    """Each row is a name, its keys and a remark. The keys line up in columns."""
    rows = [(name, [f"{key}," for key in keys[:-1]] + keys[-1:], note) for name, keys, note in rows]
    name_width = max((len(name) for name, _, _ in rows), default=0)
    for name, keys, note in rows:
        cells = [
            key.ljust(max(len(other[column]) for _, other, _ in rows if column < len(other) - 1))
            for column, key in enumerate(keys[:-1])
        ]
        line = f"{name:{name_width}} = {{ {' '.join([*cells, keys[-1]])} }}"
        yield f"{line}  # {shortened(note)}" if note else line


def _array(key: str, items: Iterable[str]) -> Iterator[str]:
    items = list(items)
    if len(line := f"{key} = [{', '.join(items)}]") <= _WIDTH:
        yield line
        return
    yield f"{key} = ["
    line = ""
    for item in items:
        if len(f"{_INDENT}{line} {item},") > _WIDTH:
            yield _INDENT + line
            line = ""
        line = f"{line} {item},".lstrip()
    yield from (_INDENT + line, "]")


def _top(heading: Heading) -> Iterator[str]:
    yield from _comment(
        f"A Lineside layout, imported from the XTrackCAD plan {heading.source}. The track is as "
        "planned, so measure what you have built. The sensors, the pins and the train are "
        "proposals: change them to suit, and run `lineside check` again. Numbers are mm, mm/s and "
        "seconds."
    )
    if notes := [f"# {line}" for line in note_lines(heading.notes, _WIDTH - 2)]:
        yield from ("#", *notes)
    yield from ("", "format = 1", f"name = {_text(heading.name)}")
    if heading.sizes.scale:
        yield f"scale = {json.dumps(heading.sizes.scale)}"
    yield from ("", "[supervisor]", 'board = "pico2"')


def _sections(proposal: Proposal) -> Iterator[str]:
    def row(section: Section, *more: str) -> tuple[str, list[str], str]:
        ends = f'from = "{section.from_joint}"', f'to = "{section.to_joint}"'
        return section.name, [*ends, f"length = {section.length_mm}", *more], ""

    pieces = proposal.track.pieces
    yield "# A section holds one train at a time. The two ends that name a joint are connected."
    yield "[sections]"
    yield from _table(map(row, pieces.sections))
    if pieces.links:
        yield "# Links have no signals. These are too short for the train to stand clear in."
        yield from _table(row(link, "link = true") for link in pieces.links)


def _turnouts(proposal: Proposal) -> Iterator[str]:
    rows = []
    for turnout in proposal.track.pieces.turnouts:
        keys = [f'{end} = "{getattr(turnout, end)}"' for end in ("toe", "normal", "reverse")]
        keys += f"length = {turnout.length_mm}", f"clearance = {turnout.clearance_mm}"
        match [_pin(pin) for pin in proposal.drives.get(turnout.name, ())]:
            case [normal, reverse]:
                keys.append(f"coils = [{normal}, {reverse}]")
            case [relay]:
                keys.append(f"relay = {relay}")
            case _:
                keys.append(f'with = "{turnout.moves_with}"')
        rows.append((turnout.name, keys, proposal.track.titles[turnout.name]))
    if rows:
        yield from _comment(
            "Each has its number in XTrackCAD, where t12 is T12, and a letter if one piece made "
            "several. Normal is the straighter leg. The length is the shorter leg's, and the rest "
            "of the other is in the next section. Give each the drive that it really has: `coils`, "
            "`relay` or `servo`."
        )
        yield from ("[turnouts]", *_table(rows))


def _diamonds(proposal: Proposal) -> Iterator[str]:
    rows = []
    for diamond in proposal.track.pieces.diamonds:
        keys = [f"a = {json.dumps(diamond.a)}", f"b = {json.dumps(diamond.b)}"]
        keys += f"length = {diamond.length_mm}", f"clearance = {diamond.clearance_mm}"
        rows.append((diamond.name, keys, proposal.track.titles[diamond.name]))
    if rows:
        yield from ("# Tracks that cross on the flat.", "[diamonds]", *_table(rows))


def _sensors(proposal: Proposal) -> Iterator[str]:
    sections = proposal.track.pieces.sections
    yield '# `at` counts from the section\'s `from` end. "0x20:3" is bit 3 of the PCF8574 at 0x20.'
    yield "[sensors]"
    rows = []
    for sensor in proposal.sensors:
        section = f'section = "{sections[sensor.section].name}"'
        rows.append(
            (sensor.name, [section, f"at = {sensor.at_mm}", f"pin = {_pin(sensor.pin)}"], "")
        )
    yield from _table(rows)


def _stations(proposal: Proposal) -> Iterator[str]:
    rows = []
    for station in proposal.stations:
        keys = [f'section = "{proposal.track.pieces.sections[station.section].name}"']
        keys += f"from = {station.from_mm}", f"to = {station.to_mm}"
        rows.append((station.name, [*keys, f"dwell = {station.dwell_ms // 1000}"], ""))
    if rows:
        yield from ("# Where the train halts and turns back.", "[stations]", *_table(rows))


def _train(heading: Heading, proposal: Proposal) -> Iterator[str]:
    working, sections = proposal.working, proposal.track.pieces.sections
    runs = "out and back" if working.shuttles else "round and round"
    yield f"# One train, which runs {runs}. Add a table like this for each of yours."
    yield "[trains.train1]"
    yield f"length = {proposal.train_mm}  # over everything: locomotive and wagons"
    yield f"top_speed = {heading.sizes.speed_mm_s}"
    yield from _array("route", (f'"{sections[index].name}"' for index in working.sections))
    yield f'heading = "{"up" if working.passes[0][1] else "down"}"'


def _drawing(proposal: Proposal) -> Iterator[str]:
    def point(at: Point) -> str:
        return f"[{at[0]}, {at[1]}]"

    drawing = proposal.track.drawing
    yield "# Only for the diagram: millimetres across and down from the plan's top left corner."
    yield from ("[drawing]", "to_scale = true", "", "[drawing.joints]")
    yield from (f"{name} = {point(at)}" for name, at in drawing.joints.items())
    if drawing.corners:
        yield from ("", "[drawing.corners]")
    for name, corners in drawing.corners.items():
        yield from _array(name, map(point, corners))
