"""Restates a layout with only sections and turnouts, which is all that the planners know.

To be drawn, each link and each track of a diamond is a section that needs no room for signals. To
be laid out automatically, a diamond is two turnouts toe to toe, since that makes its tracks meet.
"""

from dataclasses import replace

from lineside_host.layout.model import Diamond, Layout, Section, Turnout
from lineside_host.pages.diagram.geometry import Plan, tidy
from lineside_host.pages.diagram.runs import HalfDiamond, Run, Unsignalled, railways


def plain_layout(layout: Layout) -> Layout:
    """Its sections are the layout's, then tracks `a` and `b` of each diamond, then the links."""
    ways = [
        Unsignalled(diamond.name, *joints, diamond.length_mm)
        for diamond in layout.diamonds
        for joints in (diamond.a, diamond.b)
    ]
    links = [Unsignalled(**vars(link)) for link in layout.links]
    return replace(layout, sections=(*layout.sections, *ways, *links), links=())


class Schematic:
    """A plain layout with its diamonds as turnouts, but for those in the middle of a scissors."""

    def __init__(self, plain: Layout) -> None:
        first = next((i for i, s in enumerate(plain.sections) if isinstance(s, Unsignalled)), 0)
        runs = [run for railway in railways(plain) for run in railway]
        self._halves: dict[int, int] = {}  # by the index of a track `a`: the first of its turnouts
        turnouts = list(plain.turnouts)
        for number, diamond in enumerate(plain.diamonds):
            if not _is_scissors(runs, first + 2 * number):
                self._halves[first + 2 * number] = len(turnouts)
                turnouts += _halves(diamond)
        gone = {*self._halves, *(index + 1 for index in self._halves)}
        self._kept = [index for index in range(len(plain.sections)) if index not in gone]
        sections: tuple[Section, ...] = tuple(plain.sections[index] for index in self._kept)
        self.layout = replace(plain, sections=sections, turnouts=tuple(turnouts))

    def restored(self, plan: Plan) -> Plan:
        """A plan of this, as a plan of the plain layout."""
        sections = {self._kept[index]: path for index, path in plan.sections.items()}
        legs = dict(plan.legs)
        for first_way, half in self._halves.items():
            if (half, "toe") in legs:
                middle = legs.pop((half, "toe")) + legs.pop((half + 1, "toe"))[::-1]
                for way, leg in enumerate(("normal", "reverse"), first_way):
                    path = legs.pop((half, leg))[::-1] + middle + legs.pop((half + 1, leg))
                    sections[way] = tidy(path)
        return Plan(sections, legs)


def _halves(diamond: Diamond) -> list[Turnout]:
    middle = f"\n{diamond.name}"  # no joint of a file can be called this
    ends = zip(diamond.a, diamond.b, strict=True)
    return [HalfDiamond(diamond.name, middle, a, b, diamond.length_mm) for a, b in ends]


def _is_scissors(runs: list[Run], first_way: int) -> bool:
    """Whether both tracks are crossovers between the same two lines, and so cross unaided."""
    one, other = (
        [turnout for turnout, leg in run.legs() if leg == "reverse"]
        for way in (first_way, first_way + 1)
        for run in [next((run for run in runs if way in dict(run.links)), Run(None, [], None))]
    )
    straights = [set(run.legs()) for run in runs]
    joined = [{(a, "normal"), (b, "normal")} in straights for a in one for b in other]
    return len({*one, *other}) == 4 and sum(joined) == 2
