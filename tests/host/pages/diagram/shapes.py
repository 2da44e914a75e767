"""Track plans of every usual shape, as layouts with no trains."""

import random
from dataclasses import replace

from lineside_host.layout.model import BUFFER, Drawing, Section, Turnout
from lineside_host.layout.reader import load

_BASE = replace(load("club"), sensors=(), stations=(), trains=())


def track(text):
    """`name from to` is a section, `name toe normal reverse` a turnout, and | a buffer."""
    rows = [[BUFFER if word == "|" else word for word in row.split()] for row in text.split(",")]
    return replace(
        _BASE,
        sections=tuple(Section(*row, 1000) for row in rows if len(row) == 3),
        turnouts=tuple(Turnout(*row, 200) for row in rows if len(row) == 4),
    )


def tangle(seed, turnouts):
    """Turnout legs joined at random, directly or by sections: legal track, however unlikely."""
    chance = random.Random(seed)
    legs = [[f"j{n}{leg}" for leg in "tnr"] for n in range(turnouts)]
    loose = [(n, leg) for n in range(turnouts) for leg in range(3)]
    chance.shuffle(loose)
    sections = ["spare | |"]
    while loose:
        n, leg = loose.pop()
        other = loose.pop() if loose and chance.random() < 0.7 else None
        count = chance.choice([0, 1, 1, 2]) if len(sections) < 63 else 0
        joints = [legs[n][leg], *(f"k{n}{leg}{k}" for k in range(count))]
        if other:
            legs[other[0]][other[1]] = joints[-1]
        elif count:
            joints[-1] = "|"
        else:
            legs[n][leg] = "|"
        for k in range(count):
            ends = chance.sample(joints[k : k + 2], 2)
            sections.append(f"s{len(sections)} {' '.join(ends)}")
    return track(",".join([*sections, *(f"T{n} {' '.join(own)}" for n, own in enumerate(legs))]))


def _loops(count, closed):
    parts = [] if closed else ["start | j0"]
    for n in range(count):
        ahead = "j0" if closed and n == count - 1 else f"j{n + 1}"
        parts += [f"in{n} j{n} a{n} b{n}", f"main{n} a{n} c{n}", f"loop{n} b{n} d{n}"]
        parts += [f"out{n} e{n} c{n} d{n}", f"line{n} e{n} {ahead}"]
    return track(",".join(parts if closed else [*parts, f"end j{count} |"]))


def _ladder(count, through, leg="normal"):
    parts = ["approach | a0", *(["exit b0 |"] if through else [])]
    for n in range(count):
        for side in "ab" if through else "a":
            onward, road = f"{side}{n + 1}", f"{side}r{n}"
            legs = f"{onward} {road}" if leg == "normal" else f"{road} {onward}"
            parts.append(f"{side.upper()}{n} {side}{n} {legs}")
        parts.append(f"road{n} ar{n} {f'br{n}' if through else '|'}")
    return track(",".join([*parts, f"last a{count} {f'b{count}' if through else '|'}"]))


def _ring(count):
    return track(",".join(f"block{n} j{n} j{(n + 1) % count}" for n in range(count)))


def _partly_drawn(name, joints, corners=None):
    return replace(load(name), drawing=Drawing(joints, corners or {}))


_OVAL = load("passing-loop").drawing

SHAPES = {
    "passing-loop": load("passing-loop"),
    "passing-loop undrawn": _partly_drawn("passing-loop", {}),
    "branch-line": load("branch-line"),
    "club": load("club"),
    "one section": track("only | |"),
    "ring of one": _ring(1),
    "ring": _ring(4),
    "ring of 64": _ring(64),
    "line of loops": _loops(16, closed=False),
    "oval of loops": _loops(16, closed=True),
    "oval of three": _loops(3, closed=True),
    "fan": _ladder(5, through=False),
    "ladder": _ladder(4, through=False, leg="reverse"),
    "through yard": _ladder(4, through=True, leg="reverse"),
    "through fan": _ladder(4, through=True),
    "reversing loop": track("stem | a, T a b c, out b d, far d e, back e c"),
    "dog bone": track("west p q, W a p q, middle a m, more m b, E b r s, east r s"),
    "triangle": track("x | a, A a b c, ab b d, B e d f, y e |, ac c g, bc f h, C i g h, z i |"),
    "double oval": track(
        "o1 a b, X1 b c x, o2 c d, Y2 e d y, o3 e a, i1 f g, X2 h g x, i2 h i, Y1 i j y, i3 j f"
    ),
    "oval with sidings": track(
        "a1 a b, T b c s, a2 c d, U e d t, a3 e a, V s u v, shed u |, coal v |, dock | t"
    ),
    "oval with a chord": track("a1 a b, T b c s, a2 c d, U d e t, a3 e a, chord s t"),
    "scissors": track("up | a, A a b x, B c b y, p1 c |, down | d, C d e y, D f e x, p2 f |"),
    "separate": track("r1 a b, r2 b a, s1 | c, s2 c |, t1 | d, T d e f, t2 e |, t3 f |"),
    "joints only": _partly_drawn("passing-loop", _OVAL.joints),
    "one turnout drawn": _partly_drawn("passing-loop", {j: _OVAL.joints[j] for j in "AEF"}),
    "ends drawn": _partly_drawn("branch-line", {"A": (0, 0), "H": (100, 0)}),
    "buffers left out": _partly_drawn(
        "branch-line",
        dict(A=(0, 0), B=(4, 0), C=(6, 0), D=(6, 1), E=(11, 0), F=(11, 1), G=(13, 0), H=(17, 3)),
        {"upper": ((17, 0),)},
    ),
}
