"""Spaces the nodes of a strip from left to right, as closely as their track and labels allow."""

from collections import defaultdict, deque
from itertools import pairwise

from lineside_host.pages.diagram.geometry import PITCH
from lineside_host.pages.diagram.rows import assign_rows, toe_of
from lineside_host.pages.diagram.unroll import Node, Stretch, Strip

_TOE = 28
_HAIR = 0.001  # too little to see, and enough to keep two nodes in order
_PAST_DIAGONAL = 14
_GAP = 44  # between things that follow each other on a row

Gaps = dict[Node, list[tuple[Node, float]]]  # the least distance from a node to others


def arrange(strip: Strip) -> None:
    """Sets each node's `x` and each stretch's `y`."""
    _space(
        strip, defaultdict(list)
    )  # a first pass with no rows yet, to learn what lies beside what
    order = {node: rank for rank, node in enumerate(sorted(strip.nodes, key=lambda n: n.x))}
    assign_rows(strip, order)
    _space(strip, _row_gaps(strip, order))


def rise(stretch: Stretch, node: Node) -> float:
    """The height, and so the width, of the diagonal that joins a stretch to a node."""
    if stretch.leg_at(node) != "reverse":
        return 0
    return abs(stretch.y - toe_of(node).y) or PITCH / 2


def lead(stretch: Stretch, node: Node) -> float:
    """How much of a stretch's width belongs to the turnout at one end."""
    leg = stretch.leg_at(node)
    if leg == "reverse":
        return rise(stretch, node) + (_PAST_DIAGONAL if stretch.width else 0)
    if leg == "normal":
        return PITCH + _PAST_DIAGONAL if stretch.width else PITCH / 2
    return _HAIR if stretch.within_diamond else _TOE


def _space(strip: Strip, gaps: Gaps) -> None:
    for node in strip.nodes:
        if node.kind != "edge":
            gaps[strip.left].append((node, PITCH))
            gaps[node].append((strip.right, PITCH))
    for s in strip.stretches:
        gaps[s.left].append((s.right, lead(s, s.left) + s.width + lead(s, s.right)))

    def slackness(s: Stretch) -> tuple[bool, bool, bool, float]:
        at_edge = "edge" in (s.left.kind, s.right.kind)
        crossover = (s.left_leg, s.right_leg, s.width) == ("reverse", "reverse", 0)
        return at_edge, not s.within_diamond, not crossover, s.width

    for s in sorted(strip.stretches, key=slackness):  # pin each at the least length now possible
        gaps[s.right].append((s.left, -_distances(gaps, s.left)[s.right]))
    for node, x in _distances(gaps, strip.left).items():
        node.x = x


def _distances(gaps: Gaps, origin: Node) -> dict[Node, float]:
    """How far right of `origin` each node must be."""
    found = {origin: 0.0}
    waiting = deque([origin])
    while waiting:
        node = waiting.popleft()
        for other, gap in gaps[node]:
            if other not in found or found[node] + gap > found[other] + 1e-6:
                found[other] = found[node] + gap
                if other not in waiting:
                    waiting.append(other)
    return found


def _row_gaps(strip: Strip, order: dict[Node, int]) -> Gaps:
    """Keeps everything that touches a row in its order, and apart."""
    touches: dict[int, list[tuple[Node, float]]] = defaultdict(list)
    for node in sorted(strip.nodes, key=order.__getitem__):
        if node.kind == "edge":
            continue
        levels = [stretch.y for stretch in node.stretches]
        for y in range(int(min(levels)), int(max(levels)) + 1, PITCH // 2):
            offset = 0.0
            if node.kind == "turnout":
                toe = toe_of(node)
                offset = abs(y - toe.y) * (1 if toe.right is node else -1)
            if y % PITCH == 0:
                touches[y].append((node, offset))
    gaps: Gaps = defaultdict(list)
    diamonds = {(s.left, s.right) for s in strip.stretches if s.within_diamond}
    for row in touches.values():
        for (a, a_offset), (b, b_offset) in pairwise(row):
            if (a, b) not in diamonds:
                gaps[a].append((b, a_offset + _GAP - b_offset))
    return gaps
