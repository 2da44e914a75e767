"""Splits a layout into its separate railways, and each into runs of plain track."""

from dataclasses import dataclass, field

from lineside_host.layout.model import BUFFER, Layout, Section, Turnout
from lineside_host.pages.diagram.geometry import LEGS

End = tuple[int, str]  # a turnout and a leg, or a section and "from" or "to"


class Unsignalled(Section):
    """A link, or one track of a diamond."""


class HalfDiamond(Turnout):
    """Its normal leg is half of a diamond's track `a`, and its reverse leg half of `b`."""


@dataclass(eq=False)
class Run:
    """Sections end to end between turnout legs or buffers (None). It may have no sections."""

    start: End | None
    steps: list[tuple[int, bool]]  # each section, and whether the run goes up it
    end: End | None
    ring: bool = False
    # In place of `steps`, unsignalled track between two turnouts, which is given no room.
    links: list[tuple[int, bool]] = field(default_factory=list)
    within_diamond: bool = False  # it joins the two halves of one

    def legs(self) -> list[End]:
        return [leg for leg in (self.start, self.end) if leg]


def joint_ends(layout: Layout) -> dict[str, list[End]]:
    """The two ends that meet at each joint."""
    ends: dict[str, list[End]] = {}
    for index, section in enumerate(layout.sections):
        ends.setdefault(section.from_joint, []).append((index, "from"))
        ends.setdefault(section.to_joint, []).append((index, "to"))
    for index, turnout in enumerate(layout.turnouts):
        for leg in LEGS:
            ends.setdefault(getattr(turnout, leg), []).append((index, leg))
    ends.pop(BUFFER, None)
    return ends


def railways(layout: Layout) -> list[list[Run]]:
    """The runs of each railway that no track joins to another, in the order of the file."""
    groups: list[list[Run]] = []
    for run in _runs(layout):
        turnouts = {turnout for turnout, _ in run.legs()}
        joined = [g for g in groups if any(t in turnouts for r in g for t, _ in r.legs())]
        groups = [group for group in groups if group not in joined]
        groups.append([*(other for group in joined for other in group), run])
    for group in groups:
        group.sort(key=_first_section)
    return sorted(groups, key=lambda group: _first_section(group[0]))


def _first_section(run: Run) -> float:
    return min((section for section, _ in run.steps), default=float("inf"))


def _runs(layout: Layout) -> list[Run]:
    across = {a: b for pair in joint_ends(layout).values() for a, b in (pair, pair[::-1])}
    runs: list[Run] = []
    legs_done: set[End] = set()
    sections_done: set[int] = set()

    def follow(start: End | None, entry: End | None) -> None:
        steps: list[tuple[int, bool]] = []
        while entry and entry[1] not in LEGS and entry[0] not in sections_done:
            section, up = entry[0], entry[1] == "from"
            steps.append((section, up))
            sections_done.add(section)
            entry = across.get((section, "to" if up else "from"))
        ring = entry is not None and entry[1] not in LEGS
        run = Run(start, steps, None if ring else entry, ring)
        if start and entry and all(isinstance(layout.sections[i], Unsignalled) for i, _ in steps):
            run.steps, run.links = [], steps
            run.within_diamond = (
                start[1] == "toe" and type(layout.turnouts[start[0]]) is HalfDiamond
            )
        runs.append(run)
        legs_done.update(run.legs())

    for turnout in range(len(layout.turnouts)):
        for leg in LEGS:
            if (turnout, leg) not in legs_done:
                follow((turnout, leg), across.get((turnout, leg)))
    ends = [(index, end) for index in range(len(layout.sections)) for end in ("from", "to")]
    for end in sorted(ends, key=lambda end: end in across):  # buffers first; what is left is a ring
        if end[0] not in sections_done:
            follow(None, end)
    return runs
