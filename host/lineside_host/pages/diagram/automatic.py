"""Lays out one railway that has no drawing, in the manner of a signal-box diagram."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from lineside_host.pages.diagram.columns import arrange, lead, rise
from lineside_host.pages.diagram.fold import Fold
from lineside_host.pages.diagram.geometry import Path, Plan, chamfered, cut, length, tidy
from lineside_host.pages.diagram.rows import toe_of
from lineside_host.pages.diagram.runs import Run
from lineside_host.pages.diagram.unroll import Node, Stretch, Strip, unroll

_AFTER_CURVE = 44  # room for a signal between a curve and the next joint
_LINKS = 36  # taken from the legs of two turnouts, for whatever lies between them


def automatic_plan(runs: Sequence[Run], widths: Sequence[float]) -> Plan:
    strip = unroll(runs, widths)
    arrange(strip)
    fold = Fold(strip)
    plan = Plan()
    for run in runs:
        path = _run_path(strip, fold, run)
        total = length(path)
        (first, rightwards), (last, still_rightwards) = strip.parts[run][0], strip.parts[run][-1]
        start = _leg_length(first, first.left if rightwards else first.right)
        end = total - _leg_length(last, last.right if still_rightwards else last.left)
        if not run.steps:
            start = end = (start + end) / 2 if run.end else total
        if run.links:
            half = min(_LINKS / 2, start / 2, (total - end) / 2)
            start, end = start - half, end + half
        if run.start:
            plan.legs[run.start] = cut(path, 0, start)
        if run.end:
            plan.legs[run.end] = cut(path, end, total)[::-1]
        plain = cut(path, start, end)
        joints = _joints(plain, [widths[section] for section, _ in run.steps])
        if run.links:
            joints = [length(plain) * n / len(run.links) for n in range(len(run.links) + 1)]
        for (section, up), (a, b) in zip(run.steps or run.links, pairwise(joints), strict=False):
            plan.sections[section] = cut(plain, a, b)[:: 1 if up else -1]
    return plan


def _leg_length(stretch: Stretch, node: Node) -> float:
    if node.kind != "turnout":
        return 0
    return lead(stretch, node) + rise(stretch, node) * (math.sqrt(2) - 1)


def _run_path(strip: Strip, fold: Fold, run: Run) -> Path:
    """The whole run on the page, from the heart of one turnout to the heart of the next."""
    path: Path = []
    for stretch, rightwards in strip.parts[run]:
        points = [(stretch.left.x + rise(stretch, stretch.left), stretch.y)]
        points.append((stretch.right.x - rise(stretch, stretch.right), stretch.y))
        if stretch.left_leg == "reverse":
            points.insert(0, (stretch.left.x, toe_of(stretch.left).y))
        if stretch.right_leg == "reverse":
            points.append((stretch.right.x, toe_of(stretch.right).y))
        placed = fold.path(points, stretch.y)
        for leaving, returning in strip.seam:
            if leaving is stretch:
                placed += fold.seam(leaving.y, returning.y)
        path += placed if rightwards else placed[::-1]
    if run.ring:
        start = path[0][0] + _AFTER_CURVE / 2, path[0][1]
        path = [start, *path[1:], start]
    return chamfered(path, 22) if len(strip.parts[run]) > 1 else tidy(path)


def _joints(path: Path, widths: Sequence[float]) -> list[float]:
    """The distance along a run to each joint, such that each section has some level track."""
    marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(path))]
    levels = [
        (marks[index] + (_AFTER_CURVE if index else 0), marks[index + 1])
        for index, (a, b) in enumerate(pairwise(path))
        if abs(a[1] - b[1]) < 0.01 and marks[index + 1] - marks[index] > _AFTER_CURVE
    ] or [(0.0, marks[-1])]
    counts = [0] * len(levels)
    for _ in widths:
        room = [(end - start) / (n + 1) for (start, end), n in zip(levels, counts, strict=True)]
        counts[room.index(max(room))] += 1
    joints: list[float] = []
    for (start, end), count in zip(levels, counts, strict=True):
        shares = widths[len(joints) : len(joints) + count]
        joints += [start + (end - start) * sum(shares[:n]) / sum(shares) for n in range(count)]
    return [0.0, *joints[1:], marks[-1]]
