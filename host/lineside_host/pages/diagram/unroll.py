"""Unrolls a railway into a strip on which every train runs either left or right.

An oval is cut open at a seam, which becomes the two edges of the strip. A run that turns a
train about goes out to a bend and comes back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from lineside_host.pages.diagram.runs import End, Run

_NEVER = 1000  # the cost of cutting a diamond in two


@dataclass(eq=False)
class Node:
    """A turnout's heart, a buffer, a bend, or an edge of the strip."""

    kind: str
    stretches: list["Stretch"] = field(default_factory=list)
    x: float = 0


@dataclass(eq=False)
class Stretch:
    """Level track between two nodes. It reaches a turnout's reverse leg by a diagonal."""

    left: Node
    right: Node
    left_leg: str | None
    right_leg: str | None
    width: float  # that its sections need
    y: float = 0
    within_diamond: bool = False  # it has no length, and the lines at its ends should cross

    def leg_at(self, node: Node) -> str | None:
        return self.left_leg if node is self.left else self.right_leg


@dataclass
class Strip:
    left: Node
    right: Node
    nodes: list[Node]
    stretches: list[Stretch]
    parts: dict[Run, list[tuple[Stretch, bool]]]  # of each run, in order; True is rightwards
    seam: list[tuple[Stretch, Stretch]]  # track that leaves on the right, and returns on the left


def unroll(runs: Sequence[Run], widths: Sequence[float]) -> Strip:
    """`widths` is the room that each section of the layout needs."""
    faces_right = _face_turnouts(runs)
    turnouts = {turnout: Node("turnout") for turnout in faces_right}
    left, right = Node("edge"), Node("edge")
    strip = Strip(left, right, [left, right, *turnouts.values()], [], {}, [])
    cut_open = _choose_seam(runs, faces_right)

    def node(kind: str) -> Node:
        strip.nodes.append(Node(kind))
        return strip.nodes[-1]

    def join(a: End | Node, b: End | Node, rightwards: bool, width: float) -> tuple[Stretch, bool]:
        ends = [(e, None) if isinstance(e, Node) else (turnouts[e[0]], e[1]) for e in (a, b)]
        (first, first_leg), (second, second_leg) = ends if rightwards else ends[::-1]
        stretch = Stretch(first, second, first_leg, second_leg, width)
        first.stretches.append(stretch)
        second.stretches.append(stretch)
        strip.stretches.append(stretch)
        return stretch, rightwards

    for run in runs:
        width = sum(widths[section] for section, _ in run.steps)
        rightwards = _leaves_right(run.start, faces_right) if run.start else True
        if run.ring:
            parts = [join(left, right, True, width)]
            strip.seam.append((parts[0][0], parts[0][0]))
        elif run.start and run.end and run in cut_open:
            out, back = (right, left) if rightwards else (left, right)
            parts = [join(run.start, out, rightwards, width / 2)]
            parts.append(join(back, run.end, rightwards, width / 2))
            leaving, returning = parts if rightwards else parts[::-1]
            strip.seam.append((leaving[0], returning[0]))
        elif run.start and run.end and _leaves_right(run.end, faces_right) == rightwards:
            bend = node("bend")
            side = width / 2 + width / max(len(run.steps), 1) / 2 * (len(run.steps) % 2)
            parts = [join(run.start, bend, rightwards, side + 1)]
            parts.append(join(bend, run.end, not rightwards, side + 1))
        else:
            ends = run.start or node("buffer"), run.end or node("buffer")
            parts = [join(*ends, rightwards, width)]
            parts[0][0].within_diamond = run.within_diamond
        strip.parts[run] = parts
    return strip


def _leaves_right(leg: End, faces_right: dict[int, bool]) -> bool:
    return faces_right[leg[0]] == (leg[1] != "toe")


def _face_turnouts(runs: Sequence[Run]) -> dict[int, bool]:
    """Which way each turnout's legs point. Any bend falls to a long run on a reverse leg."""
    first = runs[0]
    if not first.start:
        return {}
    up = min(first.steps, default=(0, True))[1]
    faces_right = {first.start[0]: up == (first.start[1] != "toe")}
    through = [run for run in runs if run.start and run.end]
    through.sort(key=lambda r: (bool(r.steps), sum(leg == "reverse" for _, leg in r.legs())))
    pairs = [pair for run in through for pair in (run.legs(), run.legs()[::-1])]
    while pair := next(
        ((a, b) for a, b in pairs if a[0] in faces_right and b[0] not in faces_right), None
    ):
        known, new = pair
        faces_right[new[0]] = _leaves_right(known, faces_right) == (new[1] == "toe")
    return faces_right


def _choose_seam(runs: Sequence[Run], faces_right: dict[int, bool]) -> list[Run]:
    """The runs to cut so that no circuit is left: few, and in open country."""
    onward: dict[int, list[tuple[Run, int]]] = {turnout: [] for turnout in faces_right}
    for run in runs:
        if run.start and run.end:
            for a, b in ((run.start, run.end), (run.end, run.start)):
                if _leaves_right(a, faces_right) and not _leaves_right(b, faces_right):
                    onward[a[0]].append((run, b[0]))

    def seam_behind(root: int) -> list[Run]:
        seam: list[Run] = []
        finished: dict[int, bool] = {}

        def visit(turnout: int) -> None:
            finished[turnout] = False
            for run, ahead in onward[turnout]:
                if ahead not in finished:
                    visit(ahead)
                elif not finished[ahead]:
                    seam.append(run)
            finished[turnout] = True

        for turnout in (root, *onward):
            if turnout not in finished:
                visit(turnout)
        return seam

    def cost(seam: list[Run]) -> float:
        return sum(_NEVER if r.within_diamond else 1 + 1 / (1 + 4 * len(r.steps)) for r in seam)

    return min((seam_behind(root) for root in sorted(onward)), key=cost, default=[])
